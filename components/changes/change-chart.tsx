"use client";

import type { ReactNode } from "react";
import type { Address } from "@/components/data-table/use-address";
import { useViewer } from "@/components/shell/viewer";
import { ChartFrame } from "@/components/ui/chart-frame";
import { Link } from "@/components/ui/link";
import { formatInstant, wallClock } from "@/components/ui/time-text";
import type { Bar, Chart } from "@/lib/changes/chart";
import { kinds, rowsIn } from "./wording";

// Grey and amber, because a tenant's accent may be any other colour.
const colours = { updated: "bg-accent", inserted: "bg-muted/60", deleted: "bg-warning" };
const number = (count: number): string => count.toLocaleString("en");

/** Each bar is a link to its batches, the largest first, and to a closer look at its stretch of time. */
export function ChangeChart({ chart: { bars, onlyNewest }, address }: { chart: Chart; address: Address }): ReactNode {
  const { timeZone } = useViewer();
  const [first] = bars;
  const last = bars.at(-1);
  if (!first || !last) return null;
  const top = Math.max(4, ...bars.map(rowsIn));
  const withSeconds = Date.parse(first.until) - Date.parse(first.since) < 60_000;
  const when = (time: string): string =>
    formatInstant(new Date(time), timeZone) + (withSeconds ? wallClock(new Date(time), timeZone).slice(-3) : "");
  const inWords = (bar: Bar): string =>
    `From ${when(bar.since)}: ${kinds.flatMap((kind) => (bar[kind] ? `${number(bar[kind])} ${kind}` : [])).join(", ")}`;

  return (
    <section aria-label="Rows changed over time" className="flex shrink-0 flex-col gap-3 border-b px-4 py-3 md:px-6">
      <p className="flex flex-wrap gap-x-5 text-muted">
        {kinds.map((kind) => (
          <span key={kind} className="flex items-center gap-1.5">
            <span className={`size-2 rounded-xs ${colours[kind]}`} />
            <span className="font-medium text-ink">{number(bars.reduce((sum, bar) => sum + bar[kind], 0))}</span> {kind}
          </span>
        ))}
        {onlyNewest && <span>in the newest {number(onlyNewest)} batches alone</span>}
      </p>
      <ChartFrame
        top={top}
        from={when(first.since)}
        to={address.params.has("until") ? when(last.until) : "Now"}
        className="h-14 md:h-20"
      >
        {bars.map((bar) => (
          <li key={bar.since} className="flex min-w-0 flex-1">
            {rowsIn(bar) > 0 && (
              <Link
                href={address.with({ since: bar.since, until: bar.until, order: "largest", after: "", before: "" })}
                aria-label={inWords(bar)}
                title={inWords(bar)}
                className="flex flex-1 flex-col-reverse items-center px-px hover:bg-hover"
              >
                {kinds.map((kind) => (
                  <span
                    key={kind}
                    className={`w-full max-w-6 ${colours[kind]}`}
                    style={{ height: `${(100 * bar[kind]) / top}%`, minHeight: bar[kind] && 2 }}
                  />
                ))}
              </Link>
            )}
          </li>
        ))}
      </ChartFrame>
    </section>
  );
}
