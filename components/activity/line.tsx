import { clsx } from "clsx";
import type { ReactNode } from "react";
import { Time } from "@/components/ui/time";

export const lineButton = { size: "small", className: "min-h-6! text-xs" } as const;

interface Props {
  actor: ReactNode;
  /** What follows the actor's name. */
  did: ReactNode;
  marks?: ReactNode;
  reason: string | null;
  at: string;
  /** The time has a column of its own, so that what stands before it lines up from row to row. */
  inColumns?: boolean;
  beforeTime?: ReactNode;
  afterTime?: ReactNode;
  /** They go below all else, and look as `lineButton` says. */
  buttons?: ReactNode;
  children?: ReactNode;
}

/** Who did what and when, as one item of the activity or of a timeline. */
export function Line({
  actor,
  did,
  marks,
  reason,
  at,
  inColumns,
  beforeTime,
  afterTime,
  buttons,
  children,
}: Props): ReactNode {
  return (
    <li className="flex flex-col gap-1.5 px-4 py-2.5 wrap-anywhere">
      <div className="flex items-start gap-1">
        <div className="flex min-w-0 flex-1 flex-wrap items-start justify-between gap-x-3">
          <p className="min-w-0 flex-1 basis-56">
            <span className="font-medium">{actor}</span> {did}
            {marks}
            {reason && <span className="text-muted"> · {reason}</span>}
          </p>
          <span className={clsx("flex h-5 items-center gap-2 text-xs text-muted", inColumns && "ml-auto")}>
            {beforeTime}
            <span className={inColumns ? "md:w-28 md:text-right" : undefined}>
              <Time value={at} absolute="unless-recent" />
            </span>
          </span>
        </div>
        {afterTime}
      </div>
      {children}
      <div className="flex flex-wrap gap-1.5 empty:hidden">{buttons}</div>
    </li>
  );
}
