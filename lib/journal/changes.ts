import { all, insertInto, integer, query, sql, updateIn, withQuery, type Assigned, type Query, type SQL } from "@/db";
import type { Executor } from "@/db/client";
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
  await tx.execute(
    sql`with added as (${insertion}), ${addingCounts(query`select ${{ ...place, ...amounts }} from ${added}`)}`,
  );
}

/** A key that is too long for an index leaves its change without a record, where it would fail the sorting of all. */
export function indexable(key: SQL): SQL<string | null> {
  return sql`(case when octet_length(${key}) <= 2600 then ${key} end)`;
}

/** Lets changes follow their records to another key, table or tenant. */
export async function refileChanges(
  tx: Executor,
  values: Assigned<Pick<JournalledChange, "tableId" | "key" | "formerKey" | "tenant">>,
  which: SQL,
  from?: SQL,
): Promise<void> {
  await tx.execute(updateIn(journalled, values, which, from));
}

/**
 * Erases the changes of records that are gone for good, under the keys that they had before too. `isTheirs` asks that of
 * a change at this time under a record's last key.
 */
export async function eraseChanges(
  tx: Executor,
  records: SQL & Record<"tableId" | "key", SQL>,
  isTheirs: (at: SQL) => SQL,
): Promise<void> {
  const { id, batchId, tableId, key, formerKey, at } = journalled;
  const own = all(sql`${tableId} = ${records.tableId} and ${key} = ${records.key}`, isTheirs(at));
  await tx.execute(sql`
    with recursive theirs(batch, id, "table", former, at) as (
      select ${batchId}, ${id}, ${tableId}, ${formerKey}, ${at} from ${journalled}, ${records} where ${own}
      union
      select ${batchId}, ${id}, ${tableId}, ${formerKey}, ${at} from theirs
      join ${journalled} on ${tableId} = theirs."table" and ${key} = theirs.former and ${at} < theirs.at
    )
    delete from ${journalled} using theirs where ${batchId} = theirs.batch and ${id} = theirs.id`);
}
