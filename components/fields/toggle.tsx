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
        "h-6 shrink-0 rounded px-1.5 text-xs",
        pressed ? "bg-hover font-medium text-ink" : "text-muted hover:bg-hover",
      )}
    >
      {children}
    </button>
  );
}
