import { clsx } from "clsx";
import type { ComponentProps, ReactNode } from "react";

export function Input({ className, ...props }: ComponentProps<"input">): ReactNode {
  return <input className={clsx("control h-8", className)} {...props} />;
}

export function Textarea({ className, ...props }: ComponentProps<"textarea">): ReactNode {
  return <textarea className={clsx("control field-sizing-content max-h-80 py-1.25", className)} {...props} />;
}

export function Select({ className, ...props }: ComponentProps<"select">): ReactNode {
  return <select className={clsx("control h-8 max-w-full pl-1.5", className)} {...props} />;
}

/** With children it brings its own label; without, give it an `aria-label`. */
export function Checkbox({ children, className, ...props }: ComponentProps<"input">): ReactNode {
  return (
    <label className={clsx("flex cursor-pointer items-start gap-2", className)}>
      <input type="checkbox" className="my-[3px] size-3.5 shrink-0 accent-accent-solid" {...props} />
      {children && <span className="min-w-0">{children}</span>}
    </label>
  );
}
