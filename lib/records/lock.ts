import { all, countRows, integer, query, type SQL } from "@/db";
import { readable, writable } from "@/lib/access/scopes";
import { hasGivenKey, refTo, type Column, type Ref, type Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { leftInPlace } from "./left-in-place";
import { selected } from "./matching";
import type { RecordSelection } from "./query";
import { findRow, rowsAsUser } from "./reach";
import { notFound, versionOf } from "./record";
import { snapshotOf, type Snapshot } from "./snapshot";

export type Locked = Snapshot & { version: string };

export interface BulkRequest {
  selection: RecordSelection;
  /** How many records the user saw. If more are selected by now, nothing is changed. */
  atMost?: number;
}

/** Records that the user may only read are skipped. */
type Selected = { locked: Locked[]; skipped: number };

/** A custom action is given all of its keys at once. */
const mostAtOnce = 50_000;

/** Locks one record that the user may change, or says why they cannot. */
export async function lockRecord(work: Work, resource: Resource, key: string, columns: Column[]): Promise<Locked> {
  const ref = refTo(resource);
  const [row] = await lockRows(work, ref, hasGivenKey(work.current, ref, [key]), columns);
  const left = row && (await leftInPlace(work, resource, [row.publicKey])).has(row.publicKey);
  if (left)
    throw new Refusal("conflict", `This ${resource.noun.one} goes with a record in the bin. Restore that first.`);
  if (row) return row;

  const seen = await findRow(work, ref, key, readable(work.current, ref), { ours: writable(work.current, ref) });
  if (!seen) throw notFound(resource);
  const who = seen.ours ? "The database's row-level security lets you" : "You may";
  throw new Refusal("forbidden", `${who} read this ${resource.noun.one}, but not change it.`);
}

/** Locks the records of a bulk request, and refuses it if more match now than the user saw. */
export async function lockSelection(work: Work, ref: Ref, request: BulkRequest): Promise<Selected> {
  const locked = await lockRecords(work, ref, selected(work.current, ref, request.selection), []);
  return { locked, skipped: await countSkipped(work, ref, request, locked.length) };
}

/** How many of a request's records are not among the `locked`. Refuses it if more match now than the user saw. */
export async function countSkipped(work: Work, ref: Ref, request: BulkRequest, locked: number): Promise<number> {
  const { selection, atMost = Infinity } = request;
  const seen = all(readable(work.current, ref), selected(work.current, ref, selection));
  const counting = query`select ${{ count: countRows }} from ${ref.from} where ${seen}`;
  const { count } = await work.asUser(() => work.row(counting));
  if (Math.max(count, locked) <= atMost) return Math.max(0, count - locked);
  const more = `${counted(count, ref.resource.noun)} match now, not ${atMost}`;
  throw new Refusal("changed", `${more}, so nothing was changed. Look at the list again.`);
}

/** Locks those of the selected records that the user may change. */
export async function lockRecords(work: Work, ref: Ref, where: SQL | undefined, columns: Column[]): Promise<Locked[]> {
  const locked = await lockRows(work, ref, where, columns);
  if (locked.length > mostAtOnce) {
    const message = `At most ${counted(mostAtOnce, ref.resource.noun)} can be changed at once. Narrow the selection.`;
    throw new Refusal("invalid", message);
  }
  const keys = locked.map((row) => row.publicKey);
  const left = await leftInPlace(work, ref.resource, keys);
  return locked.filter((row) => !left.has(row.publicKey));
}

function lockRows(work: Work, ref: Ref, selection: SQL | undefined, columns: Column[]): Promise<Locked[]> {
  const statement = query`
    select ${{ ...snapshotOf(ref, columns), version: versionOf(ref) }} from ${ref.from}
    where ${all(writable(work.current, ref), selection)}
    limit ${integer(mostAtOnce + 1)} for no key update`;
  return rowsAsUser(work, statement);
}
