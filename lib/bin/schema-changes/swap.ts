import { eq } from "drizzle-orm";
import { integer, jsonb, query, sql } from "@/db";
import { hold, item, journalled } from "@/db/handles";
import { tables } from "@/db/schema";
import type { Registered } from "@/lib/catalog";
import { updateRegistry } from "@/lib/catalog/registry";
import type { Work } from "@/lib/door/work";
import { refileChanges } from "@/lib/journal/changes";
import { handOverShapes } from "@/lib/journal/shapes";
import { ofTable } from "@/lib/store/conditions";
import { extendHolds, isOnCopy, updateHolds } from "@/lib/store/holds";
import { dropItems, recount, updateItems } from "@/lib/store/items";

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
    const seen = sql`case when ${tables.swap}->>'retiredId' = ${String(id)} and ${tables.swap}->>'successorId' is null
      then ${tables.lastSeen} || ${jsonb({ configuredAs, masked })} else ${jsonb(lastSeen)} end`;
    await updateRegistry(tx, { lastSeen: seen }, eq(tables.id, retiredId));
  }
  await updateRegistry(tx, { swap: { ...swap, pending: false } }, eq(tables.id, id));
}

function copyHolds(work: Work, from: number, to: number): Promise<void> {
  const heirs = query`select ${{ holdId: hold.id, itemId: sql<string>`0`, tableId: integer(to), key: hold.key }}
    from ${hold} where ${ofTable(hold, { id: from })} and ${hold.key} is not null and not ${isOnCopy}`;
  return extendHolds(work, heirs);
}

/** The successor's flagged rows are no longer under this id, and are taken in anew under the one that it has now. */
async function leaveId(work: Work, id: number): Promise<void> {
  const inPlace = await work.scratch(query`select ${{ id: item.id, entryId: item.entryId }} from ${item}
    where ${ofTable(item, { id })} and ${item.state} in ('flagged', 'left')`);
  await dropItems(work, inPlace);
}

/** No table is left to the successor's old id, so its copies go with the table. */
async function inherit(work: Work, from: number, to: number): Promise<void> {
  await updateItems(work, { tableId: to }, ofTable(item, { id: from }));
  const retainedAs = sql`${item.retainedAs} || ${jsonb({ tableId: to })}`;
  await updateItems(work, { retainedAs }, sql`${item.retainedAs} @> ${jsonb({ tableId: from })}`);
  await updateHolds(work, { tableId: to }, ofTable(hold, { id: from }));
  // Its changes are the migration's own backfill, or repeat those of the old table. Without a shape no undo applies them.
  await refileChanges(work.tx, { shapeId: null }, ofTable(journalled, { id: from }));
  await handOverShapes(work.tx, from, to);
  await recount(work, sql`select ${item.entryId} from ${item} where ${ofTable(item, { id: to })}`);
}
