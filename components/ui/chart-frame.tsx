import { clsx } from "clsx";
import type { ReactNode } from "react";

interface Props {
  /** The value at the top of the axis. */
  top: number;
  /** The labels of its two ends in time. */
  from: string;
  to: string;
  className: string;
  /** The bars, as list items. */
  children: ReactNode;
}

/** The axes around a bar chart. Plain elements, not a chart library, so that it is in the server's HTML and a bar can be a link. */
export function ChartFrame({ top, from, to, className, children }: Props): ReactNode {
  return (
    <div className="grid grid-cols-[auto_minmax(0,1fr)] gap-x-2 gap-y-1 text-xs text-muted">
      <div aria-hidden className="-my-2 flex flex-col justify-between text-right">
        <span>{top.toLocaleString("en")}</span>
        <span>0</span>
      </div>
      <ol className={clsx("flex border-t border-b border-t-line/60", className)}>{children}</ol>
      <div aria-hidden className="col-start-2 flex justify-between">
        <span>{from}</span>
        <span>{to}</span>
      </div>
    </div>
  );
}
