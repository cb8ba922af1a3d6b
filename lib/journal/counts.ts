import { aliased, assignments, insertInto, integer, query, sql, updateIn, withQuery } from "@/db";
import type { Query, SQL } from "@/db";
import type { Executor } from "@/db/client";
import { batch, batchCount, journalHour } from "@/db/handles";

// What each batch did to each table, and the same by the hour.

export type Counted = Query<
  { batchId: string; tableId: number; tenant: string | null } & Record<
    "inserted" | "updated" | "deleted" | "bytes",
    number
  >
>;

/** The row of a batch and that of its counts, with their indexes. */
const bytesOfBatch = 270;

/** The end of a WITH clause, and its statement, that add to the counts of batches which exist already. */
export function addingCounts(given: Counted): SQL {
  const each = given.named("each");
  const total = (value: SQL): SQL => sql`sum(${value})`;
  const summed = query`select ${{
    batchId: each.batchId,
    tableId: each.tableId,
    tenant: each.tenant,
    inserted: total(each.inserted),
    updated: total(each.updated),
    deleted: total(each.deleted),
    bytes: sql`${total(each.bytes)} + case when ${total(each.bytes)} > 0 then ${integer(bytesOfBatch)} else 0 end`,
  }} from ${each} group by 1, 2, 3`.named("summed");
  const placed = query`select ${{ ...summed.fields, at: batch.createdAt, outside: sql`${batch.action} is null` }}
    from ${summed} join ${batch} on ${batch.id} = ${summed.batchId}`;
  const { outside, ...counts } = withQuery("placed", placed).fields;

  const more = aliased(batchCount, "excluded");
  const added = Object.fromEntries(measures.map((name) => [name, sql`${batchCount[name]} + ${more[name]}`]));
  const { batchId: _, at, tableId, tenant, ...amounts } = counts;
  const sums = Object.fromEntries(Object.entries(amounts).map(([name, value]) => [name, total(value)]));
  const byHour = query`select ${{ hour: hourOf(at), tableId, tenant, outside, ...sums }} from placed group by 1, 2, 3, 4`;
  return sql`placed as (${placed}), counted as (
      ${insertInto(batchCount, query`select ${counts} from placed order by ${counts.batchId}`)}
      on conflict on constraint batch_counts_once do update set ${assignments(batchCount, added)}
    ) ${insertInto(journalHour, byHour)}`;
}

export const measures = ["inserted", "updated", "deleted", "bytes"] as const;

export function hourOf(at: SQL): SQL<string> {
  return sql`date_trunc('hour', ${at}, 'UTC')`;
}

export type Deleted = Query<{ batchId: string | null; tableId: number; tenant: string | null; count: number }>;

/** Counts rows that went to the bin. */
export async function countDeleted(tx: Executor, given: Deleted): Promise<void> {
  const rows = given.named("gone");
  const none = integer(0);
  const place = { batchId: sql<string>`${rows.batchId}`, tableId: rows.tableId, tenant: rows.tenant };
  const counted = query`select ${{ ...place, inserted: none, updated: none, deleted: rows.count, bytes: none }} from ${rows}`;
  await tx.execute(sql`with ${addingCounts(counted)}`);
}

/** Notes that some of those are gone for good, so that an undo of their batch can say so. */
export async function countPurged(tx: Executor, given: Deleted): Promise<void> {
  const rows = given.named("gone");
  const isTheirs = sql`${batchCount.batchId} = ${rows.batchId} and ${batchCount.tableId} = ${rows.tableId}
    and ${batchCount.tenant} is not distinct from ${rows.tenant}`;
  await tx.execute(
    updateIn(batchCount, { purged: sql`coalesce(${batchCount.purged}, 0) + ${rows.count}` }, isTheirs, rows),
  );
}
