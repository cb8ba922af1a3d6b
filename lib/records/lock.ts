import { all, integer, query, type SQL } from "@/db";
import { readable, writable } from "@/lib/access/scopes";
import { hasKey, refTo, type Column, type Ref, type Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { leftInPlace } from "./left-in-place";
import { findRow, rowsAsUser } from "./reach";
import { notFound, versionOf } from "./record";
import { snapshotOf, type Snapshot } from "./snapshot";

export type Locked = Snapshot & { version: string };

/** Their old values are kept for the history, so they pass through memory. */
const mostAtOnce = 50_000;

/** Locks one record that the user may change, or says why they cannot. */
export async function lockRecord(work: Work, resource: Resource, key: string, columns: Column[]): Promise<Locked> {
  const ref = refTo(resource);
  const [row] = await lockRows(work, ref, hasKey(ref, [key]), columns);
  const left = row && (await leftInPlace(work, resource, [row.publicKey])).has(row.publicKey);
  if (left)
    throw new Refusal("conflict", `This ${resource.noun.one} goes with a record in the bin. Restore that first.`);
  if (row) return row;

  const seen = await findRow(work, ref, key, readable(work.current, ref), { ours: writable(work.current, ref) });
  if (!seen) throw notFound(resource);
  const who = seen.ours ? "The database's row-level security lets you" : "You may";
  throw new Refusal("forbidden", `${who} read this ${resource.noun.one}, but not change it.`);
}

/** Locks those of the selected records that the user may change. */
export async function lockRecords(work: Work, ref: Ref, where: SQL | undefined, columns: Column[]): Promise<Locked[]> {
  const locked = await lockRows(work, ref, where, columns);
  if (locked.length > mostAtOnce) {
    throw new Refusal(
      "invalid",
      `At most ${counted(mostAtOnce, ref.resource.noun)} can be changed at once. Narrow the selection.`,
    );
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
