import { clsx } from "clsx";
import type { ComponentProps, ReactNode } from "react";

/** For a setting that takes effect at once. Give it an `aria-label`. */
export function Switch({ on, ...props }: ComponentProps<"button"> & { on: boolean }): ReactNode {
  return (
    <button
      type="button"
      role="switch"
      aria-checked={on}
      className={clsx(
        "flex h-6 w-10 shrink-0 items-center rounded-full p-1 disabled:opacity-50",
        on ? "justify-end bg-accent-solid" : "bg-line-strong",
      )}
      {...props}
    >
      <span className="size-4 rounded-full bg-white shadow-xs" />
    </button>
  );
}
