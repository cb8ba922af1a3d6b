import { getTableName } from "drizzle-orm";
import {
  assignments,
  bool,
  integer,
  isAmong,
  jsonb,
  list,
  query,
  returnedBy,
  routine,
  sql,
  union,
  updateIn,
  withQuery,
} from "@/db";
import type { Fields, SQL } from "@/db";
import { oneRow, type Database, type Executor } from "@/db/client";
import { capture, capturedChange, capturedRow, knownTable, nextBatchId, shape } from "@/db/handles";
import { capturedChanges, capturedRows, captures } from "@/db/schema";
import type { Registered, Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { ownBatchOf } from "@/lib/journal/batches";
import { storeShape } from "@/lib/journal/shapes";
import { ofTable, ofTables } from "@/lib/store/conditions";

// The triggers of `protect` only append to the inbox. Whatever takes rows out of it is here.

/** Each round reads the whole inbox once, so a long backlog is taken in larger rounds. */
const transactionsPerRound = { least: 5000, most: 100_000, share: 5 };

/** How many captured rows wait to be sorted, up to about `most`. */
export async function countWaiting(executor: Executor, most: number): Promise<number> {
  const limit = integer(most);
  // A part of a bulk statement lies out of line, and its length is known without reading it.
  const rowsInPart = sql`case when pg_column_size(${capturedChange.after}) > 2000 then 500 else 1 end`;
  const count = sql<number>`((select count(*) from (select from ${capturedRow} limit ${limit}) deleted)
    + (select count(*) from (select from ${capture} where ${capture.soleRow} is not null limit ${limit}) deleted)
    + (select coalesce(sum(size), 0) from (select ${rowsInPart} from ${capturedChange} limit ${limit}) changed(size)))::int`;
  return (await oneRow(executor, routine(query`select ${{ count }}`))).count;
}

export const anyWaiting = sql<boolean>`(exists (select from ${capturedRow}) or exists (select from ${capturedChange}))`;

/** How many captured statements wait, up to twice `most`. Each may become a batch, which costs as much as several rows. */
export async function countStatements(executor: Executor, most: number): Promise<number> {
  const counts = [capture, capturedChange].map(
    (table) => sql`(select count(*) from (select from ${table} limit ${integer(most)}) some_of)`,
  );
  return (await oneRow(executor, query`select ${{ count: sql<number>`(${sql.join(counts, sql` + `)})::int` }}`)).count;
}

const inbox = [capturedRows, captures, capturedChanges];

/**
 * Every look at the inbox reads past its sorted rows until they are vacuumed, and autovacuum comes once a minute at best.
 * A vacuum blocks no write, but giving disk space back takes a short lock. So that is done only while the app is quiet.
 */
export async function vacuumInbox(db: Database): Promise<void> {
  const oids = sql`array[${list(inbox.map((table) => sql`${`salvage.${getTableName(table)}`}::regclass`))}]::oid[]`;
  const { large, inUse } = await oneRow(
    db,
    query`select ${{
      large: sql<boolean>`(select sum(pg_table_size(oid)) > 1e6 from unnest(${oids}) oid)`,
      inUse: sql<boolean>`exists (select from pg_locks where relation = any(${oids}) and mode = 'RowExclusiveLock'
        and database = (select oid from pg_database where datname = current_database()))`,
    }}`,
  );
  if (!large) return;
  const quiet = !inUse && (await countWaiting(db, 1)) === 0;
  await db.execute(sql`vacuum (skip_locked, truncate ${bool(quiet)}) ${list(inbox.map((table) => sql`${table}`))}`);
}

/**
 * The planner knows the inbox as it was last vacuumed, which is empty, and would join it to a round one row at a time.
 * That takes minutes for a backlog.
 */
export async function joiningInbox<T>(work: Work, statements: () => Promise<T>): Promise<T> {
  await work.run(sql`set local enable_nestloop = off`);
  const result = await statements();
  await work.run(sql`set local enable_nestloop to default`);
  return result;
}

/** Deletes from this table have been caught, and are not yet in the bin. */
export function hasCaptures(resource: Resource): SQL {
  return sql`exists (select from ${capture} where ${ofTable(capture, resource)})`;
}

/** Inserts into these tables, or updates of them, have been caught and are not yet in the journal. */
export function hasChangeCaptures(resources: Resource[]): SQL<boolean> {
  return sql`exists (select from ${capturedChange} where ${ofTables(capturedChange, resources)})`;
}

type InBatch = Record<"batchId" | "discardedAt", string>;
export type Captures = Scratch<typeof captures.$inferSelect & InBatch & { moment: number }>;
export type ChangeCaptures = Scratch<typeof capturedChanges.$inferSelect & InBatch>;

/** Each becomes a batch, unless it was one of Salvage's `own` and has one. */
export type Transactions = Scratch<InBatch & Record<"xid" | "began", string> & { own: boolean }>;

export interface Round {
  transactions: Transactions;
  /** Null where the round has none. */
  captures: Captures | null;
  changes: ChangeCaptures | null;
  /** Others may still wait. */
  full: boolean;
}

/** Takes the captures of the oldest transactions out of the inbox. Deleted rows stay there until `dropCapturedRows`. */
export async function takeRound(work: Work): Promise<Round> {
  await refileSwapped(work);
  const caught = union(
    [capture, capturedChange].map((table) => {
      const { xid, began, at } = table;
      return query`select ${{ xid, began, at, deletes: bool(table === capture) }} from ${table}`;
    }),
  ).named("caught");
  const { least, most, share } = transactionsPerRound;
  const waiting = query`select ${{
    xid: caught.xid,
    began: caught.began,
    discardedAt: sql<string>`max(${caught.at})`,
    deletes: sql<boolean>`bool_or(${caught.deletes})`,
    changes: sql<boolean>`not bool_and(${caught.deletes})`,
    waiting: sql<number>`(count(*) over ())::int`,
    place: sql`row_number() over (order by max(${caught.at}))`,
  }} from ${caught} group by 1, 2`.named("waiting");
  const taken = sql`least(greatest(${waiting.waiting} / ${integer(share)}, ${integer(least)}), ${integer(most)})`;
  const oldest = query`select ${{ ...waiting.fields, ownBatch: ownBatchOf(waiting) }}
    from ${waiting} where ${waiting.place} <= ${taken} order by ${waiting.place} offset 0`.named("oldest");
  const { ownBatch, place: _, ...facts } = oldest.fields;
  const batch = {
    batchId: sql<string>`coalesce(${ownBatch}, ${nextBatchId})`,
    own: sql<boolean>`${ownBatch} is not null`,
  };
  const transactions = await work.scratch(query`select ${{ ...batch, ...facts }} from ${oldest}`);

  const has = await work.row(
    query`select ${{
      deletes: sql<boolean | null>`bool_or(${transactions.deletes})`,
      changes: sql<boolean | null>`bool_or(${transactions.changes})`,
      more: sql<boolean | null>`max(${transactions.waiting}) > count(*)`,
    }} from ${transactions}`,
  );
  return joiningInbox(work, async () => ({
    transactions,
    captures: has.deletes ? await takeCaptures(work, transactions) : null,
    changes: has.changes ? await takeChanges(work, transactions) : null,
    full: has.more ?? false,
  }));
}

/** The condition, and the end of a RETURNING list, by which a round takes its rows out of either table of the inbox. */
function ofRound(
  { xid, began }: Record<"xid" | "began", SQL>,
  transactions: Transactions,
): { where: SQL; inBatch: Fields<InBatch> } {
  const where = sql`${xid} = ${transactions.xid} and ${began} = ${transactions.began}`;
  return { where, inBatch: { batchId: transactions.batchId, discardedAt: transactions.discardedAt } };
}

function takeChanges(work: Work, transactions: Transactions): Promise<ChangeCaptures> {
  const { where, inBatch } = ofRound(capturedChange, transactions);
  const deletion = query`delete from ${capturedChange} using ${transactions} where ${where}
    returning ${{ ...capturedChange.fields, ...inBatch }}`;
  return work.scratch(returnedBy(deletion));
}

function takeCaptures(work: Work, transactions: Transactions): Promise<Captures> {
  const { where, inBatch } = ofRound(capture, transactions);
  const deletion = query`delete from ${capture} using ${transactions} where ${where}
    returning ${{ ...capture.fields, ...inBatch }}`;
  const caught = withQuery("caught", deletion);
  const { batchId, at, depth, truncated } = caught;
  // A moment numbers a batch's captures in the order in which their rows went. A delete inside a trigger is caught before
  // the statement that set it off, although it came after. The tables of one TRUNCATE share a moment.
  const nextOuter = sql`min(${at}) filter (where coalesce(${depth}, 1) = 1)
    over (partition by ${batchId} order by ${at} desc)`;
  const inOrder = sql`(partition by ${batchId} order by outer_at, nested, ${at})`;
  const moment = sql<number>`(count(*) filter (where not same_truncate) over ${inOrder})::int`;
  return work.scratch(query`
    with caught as (${deletion}), placed as (
      select *, coalesce(${depth}, 1) > 1 as nested, coalesce(${nextOuter}, ${at}) as outer_at from caught
    ), marked as (
      select *, coalesce(${truncated} and lag(${truncated}) over ${inOrder}, false) as same_truncate from placed caught
    )
    select ${{ ...caught.fields, moment }} from marked caught`);
}

export function isRowOfCapture({ xid, id }: Captures): SQL {
  return sql`${capturedRow.xid} = ${xid} and ${capturedRow.captureId} = ${id}`;
}

export async function dropCapturedRows(work: Work, captures: Captures): Promise<void> {
  // Without this the inbox takes us for a release that knows no sole rows, and refuses.
  await work.run(sql`set local salvage.sorting = 'sole rows'`);
  await work.run(sql`delete from ${capturedRow} using ${captures} where ${isRowOfCapture(captures)}`);
}

/** Until its triggers are renewed, a table that was swapped in files its deletes under the id that it had before. */
async function refileSwapped(work: Work): Promise<void> {
  if (!(await work.exists(sql`select from ${knownTable} where ${knownTable.swap} is not null`))) return;
  await work.run(sql`update ${capture} set ${assignments(capture, { tableId: knownTable.id })} from ${knownTable}
    where ${capture.tableId} = (${knownTable.swap}->>'successorId')::int
      and ${knownTable.relation}::oid = coalesce(pg_partition_root(${capture.relation})::oid, ${capture.relation})`);
}

/**
 * The same for its inserts and updates, once, as Salvage notices the swap. What a trigger wrote stays behind, since that
 * is how a migration repeats the old table's changes in the new one.
 */
export async function refileSwappedChanges(work: Work, swapped: Registered[]): Promise<void> {
  const heirs = new Map(swapped.flatMap(({ id, swap }) => (swap?.successorId ? [[swap.successorId, id]] : [])));
  if (heirs.size === 0) return;
  const { tableId, shapeId, depth } = capturedChange;
  const isDirect = sql`${isAmong(tableId, [...heirs.keys()])} and ${depth} = 1`;
  const used =
    await work.rows(query`select ${{ id: shape.id, from: shape.tableId, origin: shape.origin, columns: shape.columns }}
    from ${shape} where ${shape.id} in (select ${shapeId} from ${capturedChange} where ${isDirect})`);
  const copies: SQL[] = [];
  for (const { id, from, ...given } of used)
    copies.push(
      sql`when ${shapeId} = ${integer(id)} then ${await storeShape(work.tx, heirs.get(from) ?? from, given)}`,
    );
  const values = {
    tableId: sql`(${jsonb(Object.fromEntries(heirs))} ->> ${tableId}::text)::int`,
    shapeId: sql`case ${sql.join(copies, sql` `)} when true then ${shapeId} end`,
  };
  await work.run(updateIn(capturedChange, values, isDirect));
}
