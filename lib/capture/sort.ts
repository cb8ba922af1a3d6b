import { countRows, integer, query, sql, union, type Query, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { item } from "@/db/handles";
import { batchCounts, batches, changes, items } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { addCapturedBatches } from "@/lib/journal/batches";
import { addChanges } from "@/lib/journal/changes";
import { countDeleted } from "@/lib/journal/counts";
import { sameRecord } from "@/lib/store/conditions";
import { parkGrantsOfCaptures } from "@/lib/store/grants";
import { groupsOf, type Group } from "@/lib/store/groups";
import { deleteItems, insertItems, relatedAmong } from "@/lib/store/items";
import { keepObjectsOfCaptures } from "@/lib/store/large-objects";
import { recordCaptures } from "./events";
import { groupIntoEntries, type SortedItems } from "./group";
import {
  countStatements,
  countWaiting,
  joiningInbox,
  takeRound,
  vacuumInbox,
  type Captures,
  type Round,
} from "./inbox";
import { announceLargeBatches } from "./large-batches";
import { unpack } from "./unpack";
import { dropAccountedFor, giveTenants, unpackChanges, type CaughtChanges } from "./unpack-changes";

const lock = sql`hashtext('salvage.collect')`;
const whileAPageWaits = { rows: 10_000, statements: 1000, lock: "300ms" };

/**
 * Keeps others from sorting, or from shortening the journal, until the transaction ends. `wait` stands in for the
 * transaction's `lock_timeout`, for this lock alone.
 */
export async function holdSorting(work: Work, wait?: string): Promise<void> {
  const take = sql`select pg_advisory_xact_lock(${lock})`;
  if (wait === undefined) return void (await work.run(take));
  const { usual } = await work.row(
    sql<{ usual: string }>`select current_setting('lock_timeout') as usual, set_config('lock_timeout', ${wait}, true)`,
  );
  await work.run(take);
  await work.run(sql`select set_config('lock_timeout', ${usual}, true)`);
}

/** Sorts one round of what the triggers caught into the bin and the journal. Says whether there may be more. */
export async function sortCaptures(work: Work): Promise<boolean> {
  if ((await countWaiting(work.tx, 1)) === 0) return false;
  await holdSorting(work);
  return sortRound(work);
}

/** As `sortCaptures`, but only if that is quick. A backlog is left to the worker. */
export async function sortFewCaptures(work: Work): Promise<boolean> {
  const { rows, statements } = whileAPageWaits;
  const count = await countWaiting(work.tx, rows + 1);
  if (count === 0 || count > rows) return count > 0;
  if ((await countStatements(work.tx, statements + 1)) > statements) return true;
  return !(await holdSortingSoon(work)) || sortRound(work);
}

/** The worker may be sorting the very rows that a page is to show, and with so few it is soon done. */
async function holdSortingSoon(work: Work): Promise<boolean> {
  if (await work.exists(sql`select where pg_try_advisory_xact_lock(${lock})`)) return true;
  try {
    await work.savepoint(() => holdSorting(work, whileAPageWaits.lock));
    return true;
  } catch (error) {
    if (databaseError(error)?.code === "55P03") return false;
    throw error;
  }
}

/** Sorts all that waits, or as many rounds as there are until `signal` stops it. */
export async function sortAllCaptures(current: Current, signal?: AbortSignal): Promise<void> {
  const { db } = current.installation;
  // Most callers find nothing waiting, and one statement is cheaper than a pass through the door.
  if ((await countWaiting(db, 1)) === 0) return;
  while ((await maintain(current, sortCaptures, { patient: true })) && !signal?.aborted);
  await vacuumInbox(db);
}

interface Deletes {
  sorted: SortedItems;
  groups: Group[];
}

async function sortRound(work: Work): Promise<boolean> {
  const round = await takeRound(work);
  const deletes = round.captures && (await sortDeletes(work, round.captures));
  const changed = round.changes && (await unpackChanges(work, round.changes));
  await storeBatches(work, round, deletes?.sorted, changed);
  if (deletes) await storeDeletes(work, round, deletes);
  if (changed) await storeChanges(work, round, changed);
  await work.noteGrowth(batchCounts, round.transactions.size);
  await announceLargeBatches(work, round.transactions);
  return round.full;
}

async function sortDeletes(work: Work, captures: Captures): Promise<Deletes> {
  const caught = await joiningInbox(work, () => unpack(work, captures));
  const groups = await groupsOf(work, caught);
  return { groups, sorted: await groupIntoEntries(work, caught, groups) };
}

async function storeBatches(
  work: Work,
  round: Round,
  sorted?: SortedItems,
  changed?: CaughtChanges | null,
): Promise<void> {
  const { transactions } = round;
  const origins = [round.captures, round.changes].flatMap((each) => {
    if (!each) return [];
    const { batchId, at, actor, reason, role, application } = each;
    const address = sql`${each === round.changes ? sql`host(${each.address})` : each.address}`;
    return query`select ${{ batchId, at, actor, reason, role, application, address }} from ${each}`;
  });
  const kinds = [
    ...(sorted ? [kindsIn(sorted, sql`'delete'`, sql`${sorted.state} = 'moved'`)] : []),
    ...(changed ? [kindsIn(changed, changed.kind, sql`true`)] : []),
  ];
  if (kinds.length === 0) return;

  const told = union(origins).named("told");
  const first = (name: "actor" | "reason" | "role" | "application" | "address", length = 200): SQL<string | null> => {
    const given = sql`array_agg(${told[name]} order by ${told.at}) filter (where ${told[name]} <> '')`;
    return sql`left((${given})[1], ${integer(length)})`;
  };
  const who = { actor: first("actor"), reason: first("reason", 2000) };
  const connection = { role: first("role"), application: first("application"), address: first("address") };
  const origin = query`select ${{ id: told.batchId, ...who, ...connection }} from ${told} group by 1`.named("origin");
  const rows = union(kinds).named("caught");
  const countOf = (kind: string): SQL<number | null> => sql`nullif(count(*) filter (where ${rows.kind} = ${kind}), 0)`;
  const sizes = query`select ${{ id: rows.batchId, deleted: countOf("delete"), updated: countOf("update") }}
    from ${rows} group by 1`.named("sizes");
  const outside = query`select ${{ ...origin.fields, ...sizes.fields, at: transactions.discardedAt }}
    from ${transactions} join ${origin} on ${origin.id} = ${transactions.batchId} join ${sizes} on ${sizes.id} = ${origin.id}
    where not ${transactions.own}`;
  await addCapturedBatches(work.tx, outside.named("outside"));
  await work.noteGrowth(batches, transactions.size);
}

function kindsIn(
  rows: SQL & { batchId: SQL<string> },
  kind: SQL,
  which: SQL,
): Query<{ batchId: string; kind: unknown }> {
  return query`select ${{ batchId: rows.batchId, kind }} from ${rows} where ${which}`;
}

async function storeDeletes(work: Work, { transactions }: Round, { sorted, groups }: Deletes): Promise<void> {
  const { id, batchId, discardedAt, moment, caughtAt, tableId, tenant } = sorted;
  const marks = { truncated: sql`nullif(${sorted.truncated}, false)`, derived: sql`nullif(${sorted.derived}, false)` };
  const insert = insertItems(sorted, { id, batchId, discardedAt, moment, caughtAt, ...marks }, relatedAmong(sorted));
  // A large join shuffles the rows, and each would then go to another page of every index.
  await work.run(sql`${insert} order by ${id}`);
  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  const isEarlierCut = sql`${sorted.state} = 'cut' and ${item.state} = 'cut' and ${sameRecord(item, sorted)}
    and ${item.shapeId} = ${sorted.shapeId} and (${item.discardedAt}, ${item.id}) < (${discardedAt}, ${id})`;
  await deleteItems(work, isEarlierCut, sorted);

  await keepObjectsOfCaptures(work, groups, sorted, transactions);
  await parkGrantsOfCaptures(work, sorted);
  await recordCaptures(work, sorted, groups);
  const counts = query`select ${{ batchId, tableId, tenant, count: countRows }} from ${sorted}
    where ${sorted.state} = 'moved' group by 1, 2, 3`;
  await countDeleted(work.tx, counts);
  await work.noteGrowth(items, sorted.size);
}

async function storeChanges(work: Work, { transactions }: Round, caught: CaughtChanges): Promise<void> {
  if (await work.exists(sql`select from ${transactions} where ${transactions.own}`))
    await dropAccountedFor(work, caught);
  await giveTenants(work, caught);
  const { sentAt: _, depth, place, ...values } = caught.fields;
  const derived = sql`nullif(${depth} > 1, false)`;
  await addChanges(
    work.tx,
    query`select ${{ ...values, derived }} from ${caught} order by ${caught.batchId}, ${caught.at}, ${place}`,
  );
  await work.noteGrowth(changes, caught.size);
}
