import { clsx } from "clsx";
import type { ReactNode } from "react";

interface Props {
  label: string;
  pressed: boolean;
  onClick: () => void;
  children: ReactNode;
}

export function Toggle({ label, pressed, onClick, children }: Props): ReactNode {
  return (
    <button
      type="button"
      aria-label={label}
      title={label}
      aria-pressed={pressed}
      onClick={onClick}
      className={clsx(
        "h-6 shrink-0 rounded border px-1.5 text-xs",
        pressed ? "border-accent/40 bg-accent-soft font-medium text-accent" : "text-muted hover:bg-hover",
      )}
    >
      {children}
    </button>
  );
}
