import { countRows, integer, query, sql, type SQL } from "@/db";
import { capture, item } from "@/db/handles";
import { items } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { addCapturedBatches } from "@/lib/journal/batches";
import { sameRecord } from "@/lib/store/conditions";
import { parkGrantsOfCaptures } from "@/lib/store/grants";
import { groupsOf } from "@/lib/store/groups";
import { deleteItems, insertItems, relatedAmong } from "@/lib/store/items";
import { keepObjectsOfCaptures } from "@/lib/store/large-objects";
import { recordCaptures } from "./events";
import { groupIntoEntries, type SortedItems } from "./group";
import { countWaiting, takeRound, type Captures } from "./inbox";
import { unpack } from "./unpack";

const lock = sql`hashtext('salvage.collect')`;
const rowsWhileAPageWaits = 100_000;

/** Sorts one round of the deletes that triggers caught into the bin. Says whether there may be more. */
export async function sortCaptures(work: Work): Promise<boolean> {
  if ((await countWaiting(work.tx, 1)) === 0) return false;
  await work.run(sql`select pg_advisory_xact_lock(${lock})`);
  return sortRound(work);
}

/** As `sortCaptures`, but only if that is quick. */
export async function sortFewCaptures(work: Work): Promise<boolean> {
  const count = await countWaiting(work.tx, rowsWhileAPageWaits + 1);
  if (count === 0 || count > rowsWhileAPageWaits) return count > 0;
  return !(await work.exists(sql`select where pg_try_advisory_xact_lock(${lock})`)) || sortRound(work);
}

export async function sortAllCaptures(current: Current): Promise<void> {
  while (await maintain(current, sortCaptures, { patient: true }));
}

async function sortRound(work: Work): Promise<boolean> {
  const { transactions, captures, full } = await takeRound(work);
  const caught = await unpack(work, captures);
  const groups = await groupsOf(work, caught);
  const sorted = await groupIntoEntries(work, caught, groups);
  await storeBatches(work, captures, sorted);
  await storeItems(work, sorted);
  await keepObjectsOfCaptures(work, groups, sorted, transactions);
  await parkGrantsOfCaptures(work, sorted);
  await recordCaptures(work, sorted, groups);
  await work.noteGrowth(items, sorted.size);
  return full && work.exists(sql`select from ${capture}`);
}

async function storeBatches(work: Work, captures: Captures, sorted: SortedItems): Promise<void> {
  const first = (name: "actor" | "reason" | "role" | "application" | "address", length = 200): SQL<string | null> => {
    const given = sql`array_agg(${captures[name]} order by ${captures.at}) filter (where ${captures[name]} <> '')`;
    return sql`left((${given})[1], ${integer(length)})`;
  };
  const who = { actor: first("actor"), reason: first("reason", 2000) };
  const connection = { role: first("role"), application: first("application"), address: first("address") };
  const sizes = query`select ${{ id: sorted.batchId, deleted: countRows }} from ${sorted}
    where ${sorted.state} = 'moved' group by 1`.named("sizes");
  const outside = query`select ${{ ...sizes.fields, at: captures.discardedAt, ...who, ...connection }}
    from ${captures} join ${sizes} on ${sizes.id} = ${captures.batchId} group by 1, 2, 3`;
  await addCapturedBatches(work.tx, outside.named("outside"));
}

async function storeItems(work: Work, sorted: SortedItems): Promise<void> {
  const { id, batchId, discardedAt, moment } = sorted;
  const origin = { id, batchId, discardedAt, moment, truncated: sql`nullif(${sorted.truncated}, false)` };
  await work.run(insertItems(sorted, origin, relatedAmong(sorted)));
  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  const isEarlierCut = sql`${sorted.state} = 'cut' and ${item.state} = 'cut' and ${sameRecord(item, sorted)}
    and ${item.shapeId} = ${sorted.shapeId} and (${item.discardedAt}, ${item.id}) < (${discardedAt}, ${id})`;
  await deleteItems(work, isEarlierCut, sorted);
}
