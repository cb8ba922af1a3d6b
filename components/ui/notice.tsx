import { clsx } from "clsx";
import type { ReactNode } from "react";
import { tones, type Tone } from "./badge";
import { CircleCheck, Info, TriangleAlert } from "./icons";

const icons = { neutral: Info, accent: Info, success: CircleCheck, warning: TriangleAlert, danger: TriangleAlert };

interface Props {
  tone?: Tone;
  title?: ReactNode;
  /** A button that does what the message suggests. */
  action?: ReactNode;
  children?: ReactNode;
}

export function Notice({ tone = "neutral", title, action, children }: Props): ReactNode {
  const Icon = icons[tone];
  return (
    <div
      role={tone === "warning" || tone === "danger" ? "alert" : "status"}
      className={clsx("flex flex-wrap items-center gap-x-4 gap-y-2 rounded-lg px-3 py-2.5", tones[tone])}
    >
      <div className="flex min-w-0 flex-1 basis-64 gap-2.5">
        <Icon className="mt-0.5 size-4 shrink-0" />
        <div className="min-w-0 flex-1 wrap-anywhere text-ink">
          {title && <p className="font-medium">{title}</p>}
          {children}
        </div>
      </div>
      {action}
    </div>
  );
}
