import { aliased, assignments, blank, insertInto, integer, list, query, sql, union, updateIn, withQuery } from "@/db";
import type { Query, RowOf, SQL } from "@/db";
import { oneRow, run, type Executor } from "@/db/client";
import { batch, batchCount, journalHour } from "@/db/handles";
import { isOutside } from "./batches";

// What each batch did to each table, and the same by the hour.

export type Counted = Query<
  { batchId: string; tableId: number; tenant: string | null } & Record<
    "inserted" | "updated" | "deleted" | "bytes",
    number
  >
>;

/** The row of a batch and that of its counts, with their indexes. */
const bytesOfBatch = 287;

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
  const placed = query`select ${{ ...summed.fields, at: batch.createdAt, outside: isOutside }}
    from ${summed} join ${batch} on ${batch.id} = ${summed.batchId}`;
  const counted = withQuery("placed", placed);
  const { outside: _, ...counts } = counted.fields;
  return sql`placed as (${placed}), counted as (
      ${insertInto(batchCount, query`select ${counts} from ${counted} order by ${counts.batchId}`)}
      on conflict ${sameCount} do update set ${assignments(batchCount, added)}
    ) ${insertInto(journalHour, hoursOf(counted, 1))}`;
}

type Amounts = Record<"inserted" | "updated" | "deleted" | "bytes", SQL>;

function eachMeasure(amount: (name: keyof Amounts) => SQL): Amounts {
  return {
    inserted: amount("inserted"),
    updated: amount("updated"),
    deleted: amount("deleted"),
    bytes: amount("bytes"),
  };
}

/** For a conflict with a count that exists. */
const sameCount = sql`(batch_id, table_id, coalesce('=' || tenant, ''))`;
const more = aliased(batchCount, "excluded");
const added = eachMeasure((name) => sql`${batchCount[name]} + ${more[name]}`);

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
  await run(tx, sql`with ${addingCounts(counted)}`);
}

/** Notes that some of those are gone for good, so that an undo of their batch can say so. */
export async function countPurged(tx: Executor, given: Deleted): Promise<void> {
  const rows = given.named("gone");
  const isTheirs = sql`${batchCount.batchId} = ${rows.batchId} and ${batchCount.tableId} = ${rows.tableId}
    and ${batchCount.tenant} is not distinct from ${rows.tenant}`;
  await run(
    tx,
    updateIn(batchCount, { purged: sql`coalesce(${batchCount.purged}, 0) + ${rows.count}` }, isTheirs, rows),
  );
}

/** Takes the batches whose ids a query gives out of the counts. */
export async function dropCounts(tx: Executor, ids: SQL): Promise<void> {
  const deletion = taking(sql`${batchCount.batchId} in (${ids})`);
  await run(tx, sql`with taken as (${deletion}) ${insertInto(journalHour, hoursOf(withQuery("taken", deletion), -1))}`);
}

/** As `dropCounts`, but their deleted rows, which are the bin's, stay counted. */
export async function dropCountsOfChanges(tx: Executor, ids: SQL): Promise<void> {
  const isTheirs = sql`${batchCount.batchId} in (${ids})`;
  const changes = query`select ${{ ...batchCount.fields, deleted: integer(0), outside: isOutside }}
    from ${batchCount} join ${batch} on ${batch.id} = ${batchCount.batchId} where ${isTheirs}`.named("changes");
  await run(tx, insertInto(journalHour, hoursOf(changes, -1)));
  await run(tx, sql`delete from ${batchCount} where ${isTheirs} and ${batchCount.deleted} = 0`);
  await run(tx, updateIn(batchCount, { inserted: 0, updated: 0, bytes: 0 }, isTheirs));
}

/** Moves the counts that meet a condition, all of which have a tenant, to those that have none. */
export async function forgetTenantsOfCounts(tx: Executor, which: SQL): Promise<void> {
  const taken = withQuery("taken", taking(which));
  const { batchId, at, tableId } = taken;
  const sums = { ...eachMeasure((name) => sql`sum(${taken[name]})`), purged: sql`sum(${taken.purged})` };
  const purged = sql`nullif(coalesce(${batchCount.purged}, 0) + coalesce(${more.purged}, 0), 0)`;
  await run(
    tx,
    sql`with taken as (${taking(which)}), counted as (
      ${insertInto(batchCount, query`select ${{ batchId, at, tableId, ...sums }} from ${taken} group by 1, 2, 3`)}
      on conflict ${sameCount} do update set ${assignments(batchCount, { ...added, purged })}
    ) ${insertInto(journalHour, union([hoursOf(taken, -1), hoursOf(taken, 1, blank.text)]))}`,
  );
}

function taking(which: SQL): Query<RowOf<typeof batchCount.fields> & { outside: boolean }> {
  return query`delete from ${batchCount} using ${batch} where ${batch.id} = ${batchCount.batchId} and ${which}
    returning ${{ ...batchCount.fields, outside: isOutside }}`;
}

type Counts = SQL & Amounts & Record<"at" | "tableId" | "tenant" | "outside", SQL>;

/** The rows that add these counts to their hours, or take them off. */
function hoursOf(
  counts: Counts,
  sign: 1 | -1,
  tenant: SQL = counts.tenant,
): Query<Record<keyof typeof journalHour.fields, unknown>> {
  const place = { hour: hourOf(counts.at), tableId: counts.tableId, tenant, outside: counts.outside };
  const sums = eachMeasure((name) => sql`${integer(sign)} * sum(${counts[name]})`);
  return query`select ${{ ...place, ...sums }} from ${counts} group by 1, 2, 3, 4`;
}

/** Upkeep: leaves one row for each hour, table and tenant, and none where all has been dropped. */
export async function mergeHours(executor: Executor): Promise<void> {
  const other = aliased(journalHour, "other");
  const scattered = sql`select ${other.hour}, ${other.tableId} from ${other}
    group by 1, 2, ${other.outside}, ${other.tenant} having count(*) > 1`;
  const deletion = query`delete from ${journalHour} where (${journalHour.hour}, ${journalHour.tableId}) in (${scattered})
    returning ${journalHour.fields}`;
  const taken = withQuery("taken", deletion);
  const sums = eachMeasure((name) => sql`sum(${taken[name]})`);
  const { hour, tableId, outside, tenant } = taken;
  const merged = query`select ${{ hour, tableId, outside, tenant, ...sums }} from ${taken} group by 1, 2, 3, 4
    having (${list(Object.values(sums))}) <> (0, 0, 0, 0)`;
  await executor.execute(sql`with taken as (${deletion}) ${insertInto(journalHour, merged)}`);
}

/** In bytes. The size limit leaves Salvage's own changes out, since they would crowd out those that it can drop. */
export async function sizeOfOutsideChanges(executor: Executor): Promise<number> {
  const bytes = sql<number>`coalesce(sum(${journalHour.bytes}), 0)::float8`;
  return (await oneRow(executor, query`select ${{ bytes }} from ${journalHour} where ${journalHour.outside}`)).bytes;
}
