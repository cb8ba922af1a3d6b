import { assignments, countOf, integer, query, sql, withQuery, type SQL } from "@/db";
import { oneRow, type Executor } from "@/db/client";
import { capture, capturedRow, knownTable, nextBatchId } from "@/db/handles";
import type { captures } from "@/db/schema";
import type { Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { ofTable } from "@/lib/store/conditions";

// The triggers of `protect` only append to the inbox. Whatever takes rows out of it is here.

const transactionsPerRound = 5000;

/** How many captured rows wait to be sorted, up to `most`. */
export async function countWaiting(executor: Executor, most: number): Promise<number> {
  return (await oneRow(executor, countOf(sql`select from ${capturedRow} limit ${integer(most)}`))).count;
}

/** Deletes from this table have been caught, and are not yet in the bin. */
export function hasCaptures(resource: Resource): SQL {
  return sql`exists (select from ${capture} where ${ofTable(capture, resource)})`;
}

type InBatch = Record<"batchId" | "discardedAt", string>;
export type Captures = Scratch<typeof captures.$inferSelect & InBatch & { moment: number }>;

export interface Round {
  /** Each becomes a batch. */
  transactions: Scratch<InBatch & Record<"xid" | "began", string>>;
  captures: Captures;
  /** Others may still wait. */
  full: boolean;
}

/** Takes the captures of the oldest transactions out of the inbox. Their rows stay there until `dropCapturedRows`. */
export async function takeRound(work: Work): Promise<Round> {
  await refileSwapped(work);
  const discardedAt = sql<string>`max(${capture.at})`;
  const oldest = query`select ${{ xid: capture.xid, began: capture.began, discardedAt }}
    from ${capture} group by 1, 2 order by 3 limit ${integer(transactionsPerRound)}`.named("oldest");
  const transactions = await work.scratch(query`select ${{ batchId: nextBatchId, ...oldest.fields }} from ${oldest}`);

  const deletion = query`delete from ${capture} using ${transactions}
    where ${capture.xid} = ${transactions.xid} and ${capture.began} = ${transactions.began}
    returning ${{ ...capture.fields, batchId: transactions.batchId, discardedAt: transactions.discardedAt }}`;
  const caught = withQuery("caught", deletion);
  const { batchId, at, depth, truncated } = caught;
  // A moment numbers a batch's captures in the order in which their rows went. A delete inside a trigger is caught before
  // the statement that set it off, although it came after. The tables of one TRUNCATE share a moment.
  const nextOuter = sql`min(${at}) filter (where coalesce(${depth}, 1) = 1)
    over (partition by ${batchId} order by ${at} desc)`;
  const inOrder = sql`(partition by ${batchId} order by outer_at, nested, ${at})`;
  const moment = sql<number>`(count(*) filter (where not same_truncate) over ${inOrder})::int`;
  const numbered = await work.scratch(query`
    with caught as (${deletion}), placed as (
      select *, coalesce(${depth}, 1) > 1 as nested, coalesce(${nextOuter}, ${at}) as outer_at from caught
    ), marked as (
      select *, coalesce(${truncated} and lag(${truncated}) over ${inOrder}, false) as same_truncate from placed caught
    )
    select ${{ ...caught.fields, moment }} from marked caught`);
  return { transactions, captures: numbered, full: transactions.size === transactionsPerRound };
}

export function isRowOfCapture({ xid, id }: Captures): SQL {
  return sql`${capturedRow.xid} = ${xid} and ${capturedRow.captureId} = ${id}`;
}

export async function dropCapturedRows(work: Work, captures: Captures): Promise<void> {
  await work.run(sql`delete from ${capturedRow} using ${captures} where ${isRowOfCapture(captures)}`);
}

/** Until its triggers are renewed, a table that was swapped in files its deletes under the id that it had before. */
async function refileSwapped(work: Work): Promise<void> {
  await work.run(sql`update ${capture} set ${assignments(capture, { tableId: knownTable.id })} from ${knownTable}
    where ${capture.tableId} = (${knownTable.swap}->>'successorId')::int
      and ${knownTable.relation}::oid = coalesce(pg_partition_root(${capture.relation})::oid, ${capture.relation})`);
}
