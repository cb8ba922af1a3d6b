import { integer, sql, type SQL } from "@/db";
import type { Database, Transaction } from "@/db/client";

// Each transaction of a run holds an advisory lock, by which its server process is found. A process id that was noted
// earlier would not do: a pool or a pooler gives that process to someone else when the transaction ends.

export async function markTransaction(tx: Transaction, runId: string): Promise<void> {
  const [first, second] = keysOf(runId);
  await tx.execute(sql`select pg_advisory_xact_lock_shared(${first}, ${second})`);
}

/** Only for the process that has the run in hand, which must keep the transaction open until this has returned. */
export async function interruptStatement(db: Database, runId: string): Promise<void> {
  await db.execute(sql`select pg_cancel_backend(pid) ${marked(runId)}`);
}

/** Rolls back what a dead or frozen process has left open, and so frees the rows that it holds. */
export async function terminateTransaction(db: Database, runId: string): Promise<void> {
  await db.execute(sql`select pg_terminate_backend(pid, 2000) ${marked(runId)}`);
}

function marked(runId: string): SQL {
  const [first, second] = keysOf(runId);
  return sql`from pg_locks where locktype = 'advisory' and classid = ${first} and objid = ${second} and objsubid = 2
    and database = (select oid from pg_database where datname = current_database())`;
}

function keysOf(runId: string): [SQL, SQL] {
  const key = (hex: string): SQL => integer(parseInt(hex, 16) >>> 1);
  return [key(runId.slice(0, 8)), key(runId.slice(-8))];
}
