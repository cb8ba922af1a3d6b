import { clsx } from "clsx";
import { LoaderCircle } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { Link } from "./link";

const variants = {
  primary: "border-transparent bg-accent-solid text-white hover:brightness-95",
  secondary: "border-line-strong bg-raised text-ink hover:bg-hover",
  ghost: "border-transparent text-muted hover:bg-hover hover:text-ink",
  /** Only for what cannot be undone. */
  danger: "border-transparent bg-danger-solid text-white hover:brightness-95",
  "danger-quiet": "border-line-strong bg-raised text-danger hover:bg-danger-soft",
};
const sizes = { normal: "min-h-8 px-3", small: "min-h-7 px-2", icon: "size-7" };

interface Look {
  variant?: keyof typeof variants;
  size?: keyof typeof sizes;
  className?: string;
}

type ButtonProps = ComponentProps<"button"> & Look & { pending?: boolean };

export function Button({ variant, size, className, pending, onClick, children, ...props }: ButtonProps): ReactNode {
  // A pending button is not `disabled`, which would drop the keyboard's focus; it only stops acting.
  const behaviour = pending ? ({ type: "button", "aria-disabled": true } as const) : { onClick };
  return (
    <button type="button" className={buttonClass({ variant, size, className })} {...props} {...behaviour}>
      {pending && <LoaderCircle className="animate-spin" />}
      {children}
    </button>
  );
}

export function IconButton({ label, ...props }: ButtonProps & { label: string }): ReactNode {
  return <Button variant="ghost" size="icon" aria-label={label} title={label} {...props} />;
}

export function ButtonLink({ variant, size, className, ...props }: ComponentProps<typeof Link> & Look): ReactNode {
  return <Link className={buttonClass({ variant, size, className })} {...props} />;
}

/** For a plain `<a>` that should look like a button, such as a download. */
export function buttonClass({ variant = "secondary", size = "normal", className }: Look = {}): string {
  return clsx(
    "inline-flex max-w-full shrink-0 items-center justify-center gap-1.5 rounded-md border font-medium",
    "disabled:opacity-50 aria-disabled:opacity-70 [&_svg]:size-3.5 [&_svg]:shrink-0",
    variants[variant],
    sizes[size],
    className,
  );
}
