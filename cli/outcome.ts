import type { Counts } from "@/lib/core/counts";
import type { Outcome } from "@/lib/engine/outcome";
import type { Report } from "./acting";
import { columns } from "./print";

const failuresShown = 20;
export const failuresInJson = 100_000;

/**
 * What a discard, restore or purge did. `others` names further groups of rows, such as those left in place, and
 * `flags` are those that would get refused records through.
 */
export function outcomeReport(
  outcome: Outcome & { warnings?: string[] },
  headline: string,
  others: Record<string, Counts> = {},
  flags: string[] = [],
): Report {
  const { failed, failedCount } = outcome;
  const groups = Object.entries({ "": outcome.rows, ...others });
  const counts = groups.flatMap(([note, rows]) =>
    Object.entries(rows).map(([table, count]) => [`  ${table}`, count.toLocaleString("en"), note]),
  );
  const failures = failed
    .slice(0, failuresShown)
    .map(({ label, record, reason }) => `  ${label} (${record}): ${reason}`);
  if (failedCount > failures.length)
    failures.push(`  and ${(failedCount - failures.length).toLocaleString("en")} more; --json lists them.`);
  const lines = [headline, ...columns(counts), ...outcome.notes, ...(outcome.warnings ?? [])];
  if (failedCount > 0) lines.push(`${failedCount.toLocaleString("en")} refused:`, ...failures);
  if (flags.length > 0) lines.push(`To go on, run it again with: ${flags.join(" ")}`);
  if (outcome.needsApproval) lines.push("This needs an admin's approval.");
  return { json: outcome, lines, failed: failedCount > 0 };
}
