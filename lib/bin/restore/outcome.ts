import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { confirmationOf, digestOf, tally, type PlanSummary } from "@/lib/approvals/plan-summary";
import { listed } from "@/lib/catalog/words";
import type { Change } from "@/lib/door/door";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { auditEntries } from "@/lib/engine/action";
import type { RestoreOutcome, RestoreRequest } from "@/lib/engine/outcome";
import type { AuditEvent } from "@/lib/journal/events";
import { inGroup, live, type Group } from "@/lib/store/groups";

export type Restored = Pick<RestoreOutcome, "restored" | "rows" | "confirmation" | "notes" | "warnings" | "rehearsed">;

export async function summarize(
  work: Work,
  chosen: OldScratch,
  taken: OldScratch,
  returning: Group[],
): Promise<PlanSummary> {
  const counts: [string, number][] = [];
  const moved = live(returning, "moved");
  for (const group of live(returning, "moved", "flagged")) {
    const mayHaveCopies = group.state === "flagged" && moved.some(({ resource }) => resource === group.resource);
    counts.push([group.resource.name, group.count - (mayHaveCopies ? await countCopied(work, taken, group) : 0)]);
  }
  return {
    action: "restore",
    ...(await digestOf(work, chosen)),
    rows: tally(counts),
    cut: {},
  };
}

/** A flagged row that was then deleted has two items, and is still one row. */
async function countCopied({ tx }: Work, taken: OldScratch, flagged: Group): Promise<number> {
  const { count } = await oneRow<{ count: number }>(
    tx,
    sql`select count(*)::int from ${taken.name} t where ${isReturning(flagged)} and exists (select from ${taken.name} c
      where c.table_id = t.table_id and c.key = t.key and c.state = 'moved' and c.waits_for is null)`,
  );
  return count;
}

/** A backfill reaches only the rows that are in the table. */
export function addedColumnNotes(returning: Group[]): string[] {
  const notes = live(returning, "moved").flatMap(({ resource, placed }) => {
    const added = resource.columns.filter((column) => !column.generated && !placed.includes(column));
    if (added.length === 0) return [];
    const names = listed(added.map(({ name }) => `"${name}"`));
    return `"${resource.name}" has gained the ${added.length === 1 ? "column" : "columns"} ${names} since the discard, where the returning rows get the default or NULL.`;
  });
  return [...new Set(notes)];
}

export function restoredOf(summary: PlanSummary, notes: string[]): Restored {
  return { restored: summary.records, rows: summary.rows, confirmation: confirmationOf(summary), notes, warnings: [] };
}

/** The item `t` is one of the group's, and does not stay in the bin. */
export function isReturning(group: Group): SQL {
  return sql`${inGroup(group, "t")} and t.waits_for is null`;
}

/** A query for the `table_id` and `key` of each row that returns. */
export function returningRecords(taken: OldScratch): SQL {
  return sql`select table_id, key from ${taken.name} where waits_for is null and state in ('moved', 'flagged')`;
}

export function auditRestore(
  change: Change,
  {
    chosen,
    taken,
    request,
    summary,
  }: { chosen: OldScratch; taken: OldScratch; request: RestoreRequest; summary: PlanSummary },
): Promise<void> {
  const event: AuditEvent = {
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
