import { all, countRows, integer, isoText, query, sql, updateIn, type SQL } from "@/db";
import { batch, batchCount, entry, item, journalled, knownTable } from "@/db/handles";
import { holdSorting } from "@/lib/capture/sort";
import { updateRegistry } from "@/lib/catalog/registry";
import type { Current } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { deleteBatches, markIncomplete } from "@/lib/journal/batches";
import { changesOfRecords, deleteChanges } from "@/lib/journal/changes";
import { dropCounts, dropCountsOfChanges } from "@/lib/journal/counts";
import { forgetUndone, hasUndone } from "@/lib/journal/undone";
import { heldRecords } from "./held";

/** What one transaction takes on, since it keeps the sorting and every undo waiting. */
const stepSize = { batches: 10_000, changes: 100_000 };

export interface Sweep {
  /** Only batches from before this instant are looked at. */
  before: string;
  /** Those whose changes go, over `batch`. */
  losing: SQL;
  /** For the size limit: it stops once so much is freed, and touches no batch that would free nothing. */
  bytes?: number;
  /** Commits with each step that dropped changes, and is given the sum so far. */
  onStep?(work: Work, soFar: Swept): Promise<void>;
}

/** The batches that lost their changes. */
export interface Swept {
  batches: number;
  bytes: number;
  /** The time of the newest. */
  upTo: string;
}

interface Place {
  at: string;
  id: string;
}

type Batches = Scratch<Place & { loses: boolean; changes: number; bytes: number; deleted: boolean }>;

/**
 * Goes through the batches from the oldest. It drops their changes, unless one is a held record's, and then each batch of
 * which nothing is left in the journal or the bin.
 */
export async function sweep(current: Current, given: Sweep): Promise<Swept> {
  let state: State = { swept: { batches: 0, bytes: 0, upTo: "" }, after: { at: "-infinity", id: "0" } };
  for (;;) {
    const next = await maintain(current, (work) => step(work, given, state), { patient: true });
    if (!next) return state.swept;
    state = next;
  }
}

interface State {
  swept: Swept;
  after: Place;
}

async function step(work: Work, given: Sweep, { swept, after }: State): Promise<State | null> {
  const wanted = given.bytes === undefined ? undefined : given.bytes - swept.bytes;
  if (wanted !== undefined && wanted <= 0) return null;
  await holdSorting(work);
  const batches = await nextBatches(work, given, after);
  if (batches.size === 0) return null;
  await spareHeld(work, batches);
  const last = await cutShort(work, batches, wanted);

  const losers = sql`select ${batches.id} from ${batches} where ${batches.loses}`;
  await noteCuts(work, losers);
  // Only the first batch of a step can be this large. It can no longer be undone, and the next steps take the rest.
  if ((await deleteChanges(work.tx, losers, stepSize.changes)) === stepSize.changes) {
    await markIncomplete(work.tx, losers);
    return { swept, after };
  }
  await dropCountsOfChanges(work.tx, losers);
  await dropEmptied(work, batches, wanted === undefined ? undefined : batches.loses);
  await markIncomplete(work.tx, losers);

  const bytes = sql<number>`coalesce(sum(${batches.bytes}), 0)::float8`;
  const upTo = isoText(sql`max(${batches.at})`);
  const lost = await work.row(
    query`select ${{ batches: countRows, bytes, upTo }} from ${batches} where ${batches.loses}`,
  );
  if (lost.batches === 0) return { swept, after: last };
  const soFar = { batches: swept.batches + lost.batches, bytes: swept.bytes + lost.bytes, upTo: lost.upTo };
  await given.onStep?.(work, soFar);
  return { swept: soFar, after: last };
}

function nextBatches(work: Work, { before, losing }: Sweep, after: Place): Promise<Batches> {
  const next = query`select ${{ id: batch.id, at: batch.createdAt, losing }} from ${batch}
    where (${batch.createdAt}, ${batch.id}) > (${after.at}::text::timestamptz, ${after.id}::bigint)
      and ${batch.createdAt} < ${before}::text::timestamptz
    order by ${batch.createdAt}, ${batch.id} limit ${integer(stepSize.batches)}`.named("next");
  const sizes = query`select ${{
    changes: sql<number>`coalesce(sum(${batchCount.inserted} + ${batchCount.updated}), 0)`,
    bytes: sql<number>`coalesce(sum(${batchCount.bytes}), 0)`,
    deleted: sql<boolean>`coalesce(sum(${batchCount.deleted}), 0) > 0`,
  }} from ${batchCount} where ${batchCount.batchId} = ${next.id}`.named("sizes");
  const loses = sql<boolean>`${next.losing} and ${sizes.changes} > 0`;
  const place = { id: next.id, at: sql<string>`${next.at}` };
  return work.scratch(query`select ${{ ...place, loses, ...sizes.fields }} from ${next} cross join lateral ${sizes}`);
}

async function spareHeld(work: Work, batches: Batches): Promise<void> {
  if (!(await work.exists(sql`select from ${batches} where ${batches.loses}`))) return;
  const held = await heldRecords(work);
  if (held.size === 0) return;
  const theirs = changesOfRecords(held).named("theirs");
  await work.run(updateIn(batches, { loses: false }, sql`${batches.id} in (select ${theirs.batchId} from ${theirs})`));
}

/** Leaves as many batches as one step may drop, or as free the bytes that are wanted, and at least one. Gives the last. */
async function cutShort(work: Work, batches: Batches, wanted?: number): Promise<Place> {
  const soFar = (amount: SQL): SQL => sql`sum(case when ${batches.loses} then ${amount} else 0 end) over oldest_first`;
  const tooMany = sql`row_number() over oldest_first > 1 and ${soFar(batches.changes)} >= ${integer(stepSize.changes)}`;
  const freedBefore = sql`${soFar(batches.bytes)} - case when ${batches.loses} then ${batches.bytes} else 0 end`;
  const surplus = sql`${tooMany} or ${wanted === undefined ? sql`false` : sql`${freedBefore} >= ${wanted}::float8`}`;
  const judged = query`select ${{ id: batches.id, surplus }} from ${batches}
    window oldest_first as (order by ${batches.at}, ${batches.id})`.named("judged");
  await work.run(sql`delete from ${batches} using ${judged} where ${judged.id} = ${batches.id} and ${judged.surplus}`);
  return work.row(query`select ${{ at: sql<string>`${batches.at}::text`, id: batches.id }} from ${batches}
    order by ${batches.at} desc, ${batches.id} desc limit 1`);
}

/** An undo that reaches past a table's cut would miss later edits, and is refused. */
async function noteCuts(work: Work, losers: SQL): Promise<void> {
  const cuts = await work.scratch(query`select ${{ tableId: batchCount.tableId, at: sql`max(${batchCount.at})` }}
    from ${batchCount} where ${batchCount.batchId} in (${losers}) and ${batchCount.inserted} + ${batchCount.updated} > 0
    group by 1`);
  const cutAt = sql`greatest(${knownTable.cutAt}, (select ${cuts.at} from ${cuts} where ${cuts.tableId} = ${knownTable.id}))`;
  await updateRegistry(work.tx, { cutAt }, sql`${knownTable.id} in (select ${cuts.tableId} from ${cuts})`);
}

async function dropEmptied(work: Work, batches: Batches, which?: SQL): Promise<void> {
  // OFFSET 0 keeps each of these an index lookup. An undo stays while it tells that another batch was taken back.
  const isEmpty = sql`not exists (select from ${journalled} where ${journalled.batchId} = ${batches.id} offset 0)
    and not exists (select from ${entry} where ${entry.batchId} = ${batches.id} and ${entry.entryId} is null offset 0)
    and (${batches.loses} or not ${hasUndone(batches.id)})`;
  const empty = await work.scratch(query`select ${{ id: batches.id, deleted: batches.deleted }} from ${batches}
    where ${all(which, isEmpty)}`);
  // A related row may wait in another batch's entry. No index finds those, so the bin is read only if there can be any.
  if (await work.exists(sql`select from ${empty} where ${empty.deleted}`))
    await work.run(sql`delete from ${empty}
      where ${empty.id} in (select ${item.batchId} from ${item} where ${item.entryId} is not null)`);

  const ids = sql`select ${empty.id} from ${empty}`;
  await dropCounts(work.tx, ids);
  await forgetUndone(work.tx, ids);
  await deleteBatches(work.tx, ids);
}
