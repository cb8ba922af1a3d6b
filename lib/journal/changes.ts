import {
  aliased,
  all,
  insertInto,
  integer,
  query,
  sql,
  updateIn,
  withQuery,
  type Assigned,
  type Query,
  type SQL,
} from "@/db";
import { run, type Executor } from "@/db/client";
import { journalled } from "@/db/handles";
import type { changes } from "@/db/schema";
import { addingCounts } from "./counts";

export type JournalledChange = typeof changes.$inferSelect;

type NewChanges = Query<Partial<Record<keyof JournalledChange, unknown>>>;

/** A change's share of the journal's two indexes, without its key. */
const bytesInIndexes = 70;

/** Writes changes into batches that exist already, and counts them. */
export async function addChanges(tx: Executor, given: NewChanges): Promise<void> {
  const { batchId, tableId, tenant, kind, key } = journalled;
  const bytes = sql<number>`pg_column_size(${sql.identifier(journalled.alias)}.*) + coalesce(octet_length(${key}), 0)
    + ${integer(bytesInIndexes)}`;
  const insertion = query`${insertInto(journalled, given)} returning ${{ batchId, tableId, tenant, kind, bytes }}`;
  const added = withQuery("added", insertion);
  const updated = sql<number>`(${added.kind} = 'update')::int`;
  const amounts = { inserted: sql<number>`1 - ${updated}`, updated, deleted: integer(0), bytes: added.bytes };
  const place = { batchId: added.batchId, tableId: added.tableId, tenant: added.tenant };
  await run(
    tx,
    sql`with added as (${insertion}), ${addingCounts(query`select ${{ ...place, ...amounts }} from ${added}`)}`,
  );
}

/** A key that is too long for an index leaves its change without a record, where it would fail the sorting of all. */
export function indexable(key: SQL): SQL<string | null> {
  return sql`(case when octet_length(${key}) <= 2600 then ${key} end)`;
}

/** Lets changes follow their records through a migration. */
export async function refileChanges(
  tx: Executor,
  values: Assigned<Pick<JournalledChange, "shapeId" | "key" | "formerKey" | "tenant">>,
  which: SQL,
  from?: SQL,
): Promise<void> {
  await run(tx, updateIn(journalled, values, which, from));
}

/** By `journalled` a record came to hold its key: it was inserted, returned from the bin, or had another until then. */
export const beginsSpan = sql`(${journalled.kind} <> 'update' or ${journalled.formerKey} is not null)`;

/**
 * The insert or the change of key by which the record that held a key at `until` got it, if that came after `since`.
 * `isOfKey` is over `journalled`. A record is followed through the bin, since others may have had its key meanwhile.
 */
export function originOfHolder(isOfKey: SQL, since: SQL, until: SQL): Query<{ batchId: string; kind: string }> {
  const { batchId, kind, wentAt, at } = journalled;
  const lastBefore = (time: SQL): Query<{ batchId: string; kind: string; wentAt: string | null }> =>
    query`(select ${{ batchId, kind, wentAt }} from ${journalled}
      where ${isOfKey} and ${beginsSpan} and ${at} > ${since} and ${at} < ${time} order by ${at} desc limit 1)`;
  const arrival = withQuery("arrivals", lastBefore(until));
  return query`
    with recursive arrivals as (
      ${lastBefore(until)} union all
      select earlier.* from ${arrival}, lateral ${lastBefore(arrival.wentAt)} earlier where ${arrival.kind} = 'return'
    )
    select ${{ batchId: arrival.batchId, kind: arrival.kind }} from ${arrival} where ${arrival.kind} <> 'return'`;
}

type Records = SQL & Record<"tableId" | "key", SQL>;

/** The changes of some records, under the keys that they had before too. `isTheirs` judges one under the last key by its time. */
export function changesOfRecords(
  records: Records,
  isTheirs?: (at: SQL) => SQL,
): Query<Record<"batchId" | "id", string>> {
  const { id, batchId, tableId, key, formerKey, at } = journalled;
  const own = all(sql`${tableId} = ${records.tableId} and ${key} = ${records.key}`, isTheirs?.(at));
  const earlier = aliased(journalled, "earlier");
  // Before the record, a former key may have been that of another, which gave it up in the same way.
  const freedAt = sql`select max(${earlier.at}) from ${earlier}
    where ${earlier.tableId} = theirs."table" and ${earlier.formerKey} = theirs.former and ${earlier.at} < theirs.at`;
  return query`
    with recursive theirs(batch, id, "table", former, at) as (
      select ${batchId}, ${id}, ${tableId}, ${formerKey}, ${at} from ${journalled}, ${records} where ${own}
      union
      select ${batchId}, ${id}, ${tableId}, ${formerKey}, ${at} from theirs
      join ${journalled} on ${tableId} = theirs."table" and ${key} = theirs.former and ${at} < theirs.at
        and ${at} > coalesce((${freedAt}), '-infinity')
    )
    select ${{ batchId: sql<string>`batch`, id: sql<string>`id` }} from theirs`;
}

/** Erases the changes of records that are gone for good. */
export async function eraseChanges(tx: Executor, records: Records, isTheirs: (at: SQL) => SQL): Promise<void> {
  const theirs = changesOfRecords(records, isTheirs).named("theirs");
  await run(
    tx,
    sql`delete from ${journalled} using ${theirs}
    where ${journalled.batchId} = ${theirs.batchId} and ${journalled.id} = ${theirs.id}`,
  );
}

/** Deletes at most so many changes of the batches whose ids a query gives. Says how many. */
export function deleteChanges(tx: Executor, batches: SQL, most: number): Promise<number> {
  const found = aliased(journalled, "found");
  // OFFSET 0 keeps this a lookup by batch, where the limit would tempt the planner to read the whole journal.
  const places = sql`select place from (${batches}) chosen(id) cross join lateral (
    select ctid as place from ${found} where ${found.batchId} = chosen.id offset 0) found limit ${integer(most)}`;
  return run(tx, sql`delete from ${journalled} where ctid = any(array(${places}))`);
}
