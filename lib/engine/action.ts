import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer } from "@/db/sql";
import type { OperationName } from "@/lib/access/operations";
import { takeInSelected } from "@/lib/bin/upkeep/reconcile";
import type { Resource } from "@/lib/catalog/types";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { admit, read, write, type Change } from "@/lib/door/door";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { AuditEvent, RecordChange } from "@/lib/journal/events";
import type { EntrySelection, Failure } from "./outcome";

const longestReason = 2000;

/**
 * A preview and its action run the same task. Only the action gets `change`, and passes the door for writes.
 * What the owner's app flagged or deleted within a `selection` is taken in first, and `leftOut` has the tables for
 * which that failed.
 */
export async function previewOrChange<T>(
  current: Current,
  name: OperationName,
  { dryRun, reason, selection }: { dryRun?: boolean; reason?: string; selection?: EntrySelection },
  task: (work: Work, change: Change | null, leftOut: Failure[]) => Promise<T>,
): Promise<T> {
  checkReason(reason ?? "");
  // Without the config a preview would show a plan that no action carries out.
  admit(current, name, { acts: true });
  const leftOut = selection ? await takeInSelected(current, selection) : [];
  return dryRun
    ? read(current, name, (work) => task(work, null, leftOut))
    : write(current, name, (change) => task(change, change, leftOut));
}

export function checkReason(reason: string): void {
  if (reason.length > longestReason) throw new Refusal("invalid", "A reason can have at most 2,000 characters.");
  if (reason.includes("\0")) throw new Refusal("invalid", "A reason cannot hold a NUL character.");
}

/** Writes the event of an action on entries, under their resource if they share one. */
export async function auditEntries(
  change: Change,
  chosen: OldScratch,
  event: AuditEvent,
  { named }: { named: boolean },
): Promise<void> {
  const tables = await rows<{ id: number }>(change.tx, sql`select distinct table_id as id from ${chosen.name} limit 2`);
  const resource = tables.length === 1 ? change.catalog.byId.get(tables[0]?.id ?? 0) : undefined;
  const changes = resource && named ? await firstLabels(change, chosen, resource) : [];
  await change.audit({ ...event, resource, changes, details: { records: chosen.count, ...event.details } });
}

/** The titles of a few chosen records, by which the activity page can name them. */
export function firstLabels(work: Work, chosen: OldScratch, resource: Resource): Promise<RecordChange[]> {
  return rows<RecordChange>(
    work.tx,
    sql`select key, label from ${chosen.name} where table_id = ${integer(resource.id)} and key is not null limit 3`,
  );
}
