import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows, type Executor } from "@/db/client";
import { integer } from "@/db/sql";
import { refileCaptures } from "@/lib/bin/schema-changes/swap";
import { noteGrowth, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { groupsOf } from "@/lib/store/groups";
import { keepObjectsOfCaptures } from "@/lib/store/large-objects";
import { parkGrantsOfCaptures } from "@/lib/store/parked-grants";
import { recordCaptures } from "./events";
import { groupIntoEntries } from "./group";
import { unpack } from "./unpack";

const lock = sql`hashtext('salvage.collect')`;
const transactionsPerRound = 5000;
const rowsWhileAPageWaits = 100_000;

/** Sorts one round of the deletes that triggers caught into the bin. Says whether there may be more. */
export async function collect(work: Work): Promise<boolean> {
  if ((await waiting(work.tx, 1)) === 0) return false;
  await work.tx.execute(sql`select pg_advisory_xact_lock(${lock})`);
  return collectRound(work);
}

/** As `collect`, but only if that is quick. */
export async function collectSome(work: Work): Promise<boolean> {
  const count = await waiting(work.tx, rowsWhileAPageWaits + 1);
  if (count === 0 || count > rowsWhileAPageWaits) return count > 0;
  const { free } = await oneRow<{ free: boolean }>(work.tx, sql`select pg_try_advisory_xact_lock(${lock}) as free`);
  return !free || collectRound(work);
}

/** How many captured rows wait to be sorted, up to `most`. */
export async function waiting(executor: Executor, most: number): Promise<number> {
  const some = sql`select from salvage.captured_rows limit ${integer(most)}`;
  return (await oneRow<{ count: number }>(executor, sql`select count(*)::int from (${some}) c`)).count;
}

async function collectRound(work: Work): Promise<boolean> {
  const { tx } = work;
  await refileCaptures(work);
  const transactions = await scratch(
    work,
    sql`select nextval('salvage.batches_id_seq') as batch, * from (
      select xid, began, max(at) as at from salvage.captures group by 1, 2 order by 3 limit ${integer(transactionsPerRound)}
    ) oldest`,
  );
  const captures = await scratch(
    work,
    sql`with taken as (
      delete from salvage.captures c using ${transactions.name} t where c.xid = t.xid and c.began = t.began
      returning c.*, t.batch, t.at as ended
    ) ${withMoments(sql`taken`)}`,
  );
  const caught = await unpack(work, captures);
  const groups = await groupsOf(work, caught.name);
  const items = await groupIntoEntries(work, caught, groups);
  await store(work, captures, items);
  await keepObjectsOfCaptures(work, groups, items.name, transactions.name);
  await parkGrantsOfCaptures(work, items);
  await recordCaptures(work, items, groups);
  await noteGrowth(work, items.count);
  return (
    transactions.count === transactionsPerRound &&
    (await rows(tx, sql`select from salvage.captures limit 1`)).length > 0
  );
}

/**
 * Numbers the captures of each batch in the order in which their rows went. A delete inside a trigger is caught before
 * the statement that set it off, although it came after. The tables of one TRUNCATE share a moment.
 */
function withMoments(captures: SQL): SQL {
  return sql`select *, (count(*) filter (where not goes_on) over in_order)::int as moment
    from (
      select *, coalesce(truncated and lag(truncated) over in_order, false) as goes_on
      from (
        select *, coalesce(depth, 1) > 1 as nested,
          coalesce(min(at) filter (where coalesce(depth, 1) = 1) over (partition by batch order by at desc), at) as outer_at
        from ${captures}
      ) placed
      window in_order as (partition by batch order by outer_at, nested, at)
    ) marked
    window in_order as (partition by batch order by outer_at, nested, at)`;
}

async function store({ tx }: Work, captures: OldScratch, items: OldScratch): Promise<void> {
  const first = (column: string, length: number): ReturnType<typeof sql> =>
    sql.raw(`left((array_agg(${column} order by at) filter (where ${column} <> ''))[1], ${length})`);
  await tx.execute(sql`
    insert into salvage.batches (id, actor, reason, captured, captured_rows, created_at)
    select batch, coalesce(actor, role), reason, jsonb_build_object('role', role, 'application', application,
        'address', address, 'reportedByApp', actor is not null or reason is not null), count, ended
    from (
      select batch, max(ended) as ended, ${first("actor", 200)} as actor, ${first("reason", 2000)} as reason,
        ${first("role", 200)} as role, ${first("application", 200)} as application, ${first("address", 200)} as address
      from ${captures.name} group by 1
    ) c join (select batch, count(*) from ${items.name} where state = 'moved' group by 1) sizes using (batch)`);

  await tx.execute(sql`
    insert into salvage.items
      (id, entry_id, batch_id, discarded_at, table_id, state, shape_id, key, label, tenant, body, cut_to, related,
        moment, truncated)
    select id, nullif(i.entry, id), batch, ended, table_id, state, shape_id, key, label, tenant, body, cut_to, r.counts,
      moment, nullif(truncated, false)
    from ${items.name} i left join (
      select entry, jsonb_object_agg(table_id, count) as counts from (
        select entry, table_id, count(*) from ${items.name} where id <> entry and state = 'moved' group by 1, 2
      ) c group by 1
    ) r on r.entry = i.id`);

  // The row was pointed elsewhere after an earlier cut, which is therefore no longer ours to undo.
  await tx.execute(sql`delete from salvage.items i using ${items.name} n
    where n.state = 'cut' and i.state = 'cut' and i.table_id = n.table_id and i.key = n.key and i.shape_id = n.shape_id
      and (i.discarded_at, i.id) < (n.ended, n.id)`);
}
