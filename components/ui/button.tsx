import { clsx } from "clsx";
import type { ComponentProps, ReactNode } from "react";
import { LoaderCircle } from "./icons";
import { Link } from "./link";

const sizes = { normal: undefined, small: "small", icon: "square" };

interface Look {
  /** The dangerous ones are only for what cannot be undone. app/controls.css has the look of each. */
  variant?: "primary" | "secondary" | "ghost" | "danger" | "danger-quiet";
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
  return clsx("button", variant, sizes[size], className);
}
