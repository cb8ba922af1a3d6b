import { clsx } from "clsx";
import type { ComponentProps, ReactNode } from "react";

export const tones = {
  neutral: "bg-hover text-muted",
  accent: "bg-accent-soft text-accent",
  success: "bg-success-soft text-success",
  warning: "bg-warning-soft text-warning",
  /** Only for what cannot be undone. */
  danger: "bg-danger-soft text-danger",
};

export type Tone = keyof typeof tones;

/** Besides the tones, colours that only tell one state from another. */
const colours = {
  ...tones,
  blue: "tinted [--hue:245]",
  violet: "tinted [--hue:290]",
  teal: "tinted [--hue:200]",
  olive: "tinted [--hue:115]",
  plum: "tinted [--hue:325]",
};

export type Colour = keyof typeof colours;

export function Badge({
  tone = "neutral",
  className,
  ...props
}: ComponentProps<"span"> & { tone?: Colour }): ReactNode {
  return (
    <span
      className={clsx(
        "inline-flex h-5 shrink-0 items-center gap-1 rounded px-1.5 text-xs font-medium whitespace-nowrap [&_svg]:size-3",
        colours[tone],
        className,
      )}
      {...props}
    />
  );
}
