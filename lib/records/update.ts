import { all, countRows, identifier, list, query, sql, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import { ownedBy, readable } from "@/lib/access/scopes";
import { hasKey, refTo, type Column, type Ref, type Resource } from "@/lib/catalog";
import { counted, labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import type { AuditEvent, RecordChange } from "@/lib/journal/events";
import { assigned, checkedAssignments, type Assignments } from "./assignments";
import { belongingColumns } from "./columns";
import type { Saved } from "./create";
import { lockRecord, lockRecords, type Locked } from "./lock";
import { selected } from "./matching";
import type { RecordSelection } from "./query";
import { recordOf } from "./record";
import { snapshotOf, valuesOf, type Snapshot } from "./snapshot";
import type { Given } from "./types";
import { explained, onFields } from "./violations";
import { checkWritten, crossesTenants } from "./written";

interface UpdateRequest {
  /** Only these columns are written. */
  values: Record<string, Given>;
  /** The record's `version` when it was read. If it has changed since, the refusal's `theirs` holds it as it is now. */
  version?: string;
}

export function updateRecord(current: Current, name: string, key: string, request: UpdateRequest): Promise<Saved> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name);
    const assignments = checkedAssignments(current, resource, request.values, "update");
    const row = await lockRecord(change, resource, key, watchedColumns(resource, assignments));
    if (request.version !== undefined && request.version !== row.version) {
      const { cells, version } = await recordOf(change, resource, key);
      throw new Refusal("changed", `Someone else changed this ${resource.noun.one} meanwhile, so nothing was saved.`, {
        theirs: { cells, version },
      });
    }
    const [after = row] = await updateLocked(change, resource, [row], assignments, { action: "updated" });
    return { key: after.publicKey, label: labelOf(resource, after.title, after.publicKey) };
  });
}

interface BulkUpdateRequest {
  selection: RecordSelection;
  values: Record<string, Given>;
  /** How many records the user saw. If more are selected by now, nothing is changed. */
  atMost?: number;
}

/** One statement for them all, so a broken constraint refuses them all. Records that the user may only read are skipped. */
export function updateRecords(
  current: Current,
  name: string,
  request: BulkUpdateRequest,
): Promise<{ updated: number; skipped: number }> {
  return write(current, "records.update", async (change) => {
    const resource = findResource(current, change.catalog, name);
    const assignments = checkedAssignments(current, resource, request.values, "update");
    if (assignments.size === 0) throw new Refusal("invalid", "Give a value for at least one column.");
    const { locked, skipped } = await lockSelection(change, resource, request, watchedColumns(resource, assignments));
    await updateLocked(change, resource, locked, assignments, { action: "updated" });
    return { updated: locked.length, skipped };
  });
}

export async function lockSelection(
  change: Change,
  resource: Resource,
  { selection, atMost = Infinity }: Omit<BulkUpdateRequest, "values">,
  columns: Column[],
): Promise<{ locked: Locked[]; skipped: number }> {
  const ref = refTo(resource);
  const chosen = selected(change.current, ref, selection);
  const locked = await lockRecords(change, ref, chosen, columns);
  const counting = query`select ${{ count: countRows }} from ${ref.from} where ${all(readable(change.current, ref), chosen)}`;
  const { count } = await change.asUser(() => change.row(counting));
  if (Math.max(count, locked.length) > atMost) {
    throw new Refusal(
      "changed",
      `${counted(count, resource.noun)} match now, not ${atMost}, so nothing was changed. Look at the list again.`,
    );
  }
  return { locked, skipped: Math.max(0, count - locked.length) };
}

/** The columns to read when locking rows for `updateLocked`. Config's functions are given the whole record. */
export function watchedColumns(resource: Resource, assignments: Assignments): Column[] {
  return resource.config.validate || (resource.stateColumn && assignments.has(resource.stateColumn))
    ? resource.columns
    : [...assignments.keys()];
}

/** Writes rows that this transaction has locked, checks them, and records those that changed. */
export async function updateLocked(
  change: Change,
  resource: Resource,
  locked: Locked[],
  assignments: Assignments,
  event: Pick<AuditEvent, "action" | "details">,
): Promise<Snapshot[]> {
  const { updated, changes } = await writeLocked(change, resource, locked, assignments);
  if (changes.length > 0) await change.audit({ ...event, resource, changes });
  return updated;
}

/** The same without the event, for an import, which is one event however many parts it has. */
export async function writeLocked(
  change: Change,
  resource: Resource,
  locked: Locked[],
  assignments: Assignments,
): Promise<{ updated: Snapshot[]; changes: RecordChange[] }> {
  if (locked.length === 0 || assignments.size === 0) return { updated: locked, changes: [] };
  const ref = refTo(resource);
  const keys = locked.map((row) => row.key);
  const watched = watchedColumns(resource, assignments);
  const columns = [...assignments.keys()];
  await requireOwnerToHandOver(change, resource, keys, columns);

  const sets = [...assignments].map(
    ([column, value]) => sql`${identifier(column.name)} = ${assigned(change, column, value)}`,
  );
  const where = (of: Ref): SQL => hasKey(of, keys);
  const statement = query`
    update ${ref.from} set ${list(sets)} where ${where(ref)}
    returning ${snapshotOf(ref, watched, change)}`;
  const updated = await explained(change, { resource, assignments, base: { where, replaced: true } }, statement);
  const byKey = new Map(updated.map((row) => [row.key, row]));
  const pairs = locked.map((before) => {
    const after = byKey.get(before.key);
    if (!after)
      throw new Refusal(
        "conflict",
        `A trigger, rule or policy of "${resource.name}" stopped the change, so nothing was saved.`,
      );
    if (before.tenant !== null && before.tenant !== after.tenant) throw crossesTenants(resource);
    const differing = columns.filter(
      (column) => before.texts[watched.indexOf(column)] !== after.texts[watched.indexOf(column)],
    );
    return { before, after, differing };
  });

  const changed = pairs.filter(({ differing }) => differing.length > 0);
  if (changed.length === 0) return { updated, changes: [] };
  // A row that had no tenant and is given one must not keep links into another.
  const placed = pairs.some(({ before, after }) => before.tenant !== after.tenant);
  const checked = placed ? resource.columns : [...new Set(changed.flatMap(({ differing }) => differing))];
  await checkWritten(change, resource, changed, checked, watched);
  const changes = changed.map(({ before, after, differing }) => ({
    key: after.key,
    label: after.title,
    before: valuesOf(before, watched, differing),
    after: valuesOf(after, watched, differing),
  }));
  return { updated, changes };
}

/** Someone with whom a record is merely shared may not make it their own. */
async function requireOwnerToHandOver(
  change: Change,
  resource: Resource,
  keys: string[],
  columns: Column[],
): Promise<void> {
  const touched = belongingColumns(resource.owner).filter((column) => columns.includes(column));
  if (touched.length === 0 || can(change.current, "reach.others")) return;
  const ref = refTo(resource);
  const shared = sql`select from ${ref.from} where ${hasKey(ref, keys)} and (${ownedBy(change.current, ref)}) is not true`;
  if (!(await change.asUser(() => change.exists(shared)))) return;
  throw onFields(touched, `This ${resource.noun.one} is only shared with you, so you cannot change whose it is.`);
}
