import { sql, type SQL } from "drizzle-orm";
import type { Change, Work } from "@/lib/access/door";
import { confirmationOf, digestOf, tally, type PlanSummary } from "../confirmation";
import { auditEntries } from "../request";
import type { Scratch } from "../scratch";
import { inGroup, live, type Group } from "../stored";
import type { RestoreOutcome, RestoreRequest } from "../types";

export type Restored = Pick<RestoreOutcome, "restored" | "rows" | "confirmation" | "notes" | "warnings" | "rehearsed">;

export async function summarize(work: Work, chosen: Scratch, returning: Group[]): Promise<PlanSummary> {
  return {
    action: "restore",
    ...(await digestOf(work, chosen)),
    rows: tally(live(returning, "moved", "flagged").map(({ resource, count }) => [resource.name, count])),
    cut: {},
  };
}

export function restoredOf(summary: PlanSummary, notes: string[]): Restored {
  return { restored: summary.records, rows: summary.rows, confirmation: confirmationOf(summary), notes, warnings: [] };
}

/** The item `t` is one of the group's, and does not stay in the bin. */
export function isReturning(group: Group): SQL {
  return sql`${inGroup(group, "t")} and t.waits_for is null`;
}

/** A query for the `table_id` and `key` of each row that returns. */
export function returningRecords(taken: Scratch): SQL {
  return sql`select table_id, key from ${taken.name} where waits_for is null and state in ('moved', 'flagged')`;
}

export function auditRestore(
  change: Change,
  {
    chosen,
    taken,
    request,
    summary,
  }: { chosen: Scratch; taken: Scratch; request: RestoreRequest; summary: PlanSummary },
): Promise<void> {
  const event = {
    action: "restored",
    reason: request.reason,
    batch: "batch" in request.selection ? request.selection.batch : undefined,
    details: {
      rows: summary.rows,
      ...(request.dropMissing && { dropMissing: true }),
      ...(request.acceptChanges && { acceptChanges: true }),
    },
    records: returningRecords(taken),
  };
  return auditEntries(change, chosen, event, { named: true });
}
