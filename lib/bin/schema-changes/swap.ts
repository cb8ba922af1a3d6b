import { sql } from "drizzle-orm";
import { integer, jsonb } from "@/db/sql";
import type { Registered } from "@/lib/catalog/registry";
import { scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { dropItems, recount } from "@/lib/store/entries";
import { extendHolds, isOnCopy } from "@/lib/store/holds";

/** The entries and grants stay with the id, which has followed the name. This sees to the two other tables of a swap. */
export async function followSwap(work: Work, { id, swap, lastSeen }: Registered): Promise<void> {
  if (!swap) return;
  const { tx, catalog } = work;
  const { successorId, retiredId } = swap;
  // Both tables hold the same records, and a purge of either must spare those that are held.
  if (successorId !== null) await copyHolds(work, successorId, id);
  if (retiredId !== null) await copyHolds(work, id, retiredId);
  if (successorId !== null) await leaveId(work, successorId);
  if (successorId !== null && !catalog.byId.has(successorId)) await inherit(work, successorId, id);
  if (retiredId !== null) {
    // Where two tables have exchanged names, each id keeps its own entries, and so what was last seen of them.
    const { configuredAs = [], masked } = lastSeen;
    const seen = sql`case when swap->>'retiredId' = ${String(id)} and swap->>'successorId' is null
      then last_seen || ${jsonb({ configuredAs, masked })} else ${jsonb(lastSeen)} end`;
    await tx.execute(sql`update salvage.tables set last_seen = ${seen} where id = ${integer(retiredId)}`);
  }
  await tx.execute(
    sql`update salvage.tables set swap = ${jsonb({ ...swap, pending: false })} where id = ${integer(id)}`,
  );
}

/** Until its triggers are renewed, a table that was swapped in files its deletes under the id that it had before. */
export async function refileCaptures({ tx }: Work): Promise<void> {
  await tx.execute(sql`update salvage.captures c set table_id = t.id from salvage.tables t
    where c.table_id = (t.swap->>'successorId')::int
      and t.relation::oid = coalesce(pg_partition_root(c.relation)::oid, c.relation)`);
}

function copyHolds(work: Work, from: number, to: number): Promise<void> {
  return extendHolds(
    work,
    sql`select h.id as hold, 0 as item_id, ${integer(to)} as table_id, h.key from salvage.holds h
      where h.table_id = ${integer(from)} and h.key is not null and not ${isOnCopy}`,
  );
}

/** The successor's flagged rows are no longer under this id, and are taken in anew under the one that it has now. */
async function leaveId(work: Work, id: number): Promise<void> {
  const inPlace = await scratch(
    work,
    sql`select id, entry_id from salvage.items where table_id = ${integer(id)} and state in ('flagged', 'left')`,
  );
  await dropItems(work, inPlace.name);
}

/** No table is left to the successor's old id, so its copies go with the table. */
async function inherit(work: Work, from: number, to: number): Promise<void> {
  for (const table of [sql`salvage.items`, sql`salvage.shapes`, sql`salvage.holds`])
    await work.tx.execute(sql`update ${table} set table_id = ${integer(to)} where table_id = ${integer(from)}`);
  await recount(work, sql`select entry_id from salvage.items where table_id = ${integer(to)}`);
}
