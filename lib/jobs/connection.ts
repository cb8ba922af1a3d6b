import { setTimeout as pause } from "node:timers/promises";
import { Logger, runMigrations, type SharedOptions } from "graphile-worker";
import { sql } from "@/db";
import { inTransaction, rows, run, type Transaction } from "@/db/client";
import { nodePostgresOn } from "@/db/connection/queue-pool";
import { migrationLock } from "@/db/migration-lock";
import { keepSchemasOurs } from "@/db/privileges";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";

/** Creates or updates the queue's own schema, `salvage_jobs`. */
export async function migrateQueue(installation: Installation): Promise<void> {
  await inTransaction(installation.db, async (tx) => {
    await tx.execute(sql`select ${migrationLock}`);
    // `to_regnamespace` would answer from the session's cache, which a wait for an advisory lock leaves as it was.
    const present = await run(tx, sql`select from pg_namespace where nspname = 'salvage_jobs'`);
    if (!present) await tx.execute(sql`create schema salvage_jobs`);
    // Finding this table, the queue skips a CREATE SCHEMA that a role with a ready-made schema may not run.
    await tx.execute(sql`create table if not exists salvage_jobs.migrations (
      id int primary key, ts timestamptz not null default now(), breaking boolean not null default false)`);
    await clearSchemaOnly(tx);
  });
  while (!(await migrateIfAlone(installation))) await pause(100);
  await keepSchemasOurs(installation.db);
}

/**
 * Two processes that share out the queue's migrations between them now and then fail. The one that comes second must not
 * wait for the lock in the database: behind a pooler it could hold the connection that the first one needs.
 */
function migrateIfAlone(installation: Installation): Promise<boolean> {
  return installation.db.transaction(async (tx) => {
    // This transaction only holds the lock, and is idle while the queue's own connection works.
    await tx.execute(sql`set local idle_in_transaction_session_timeout = 0`);
    const alone = await run(tx, sql`select where pg_try_advisory_xact_lock(hashtext('salvage.queue'))`);
    if (alone) await withQueue(installation, 4, runMigrations);
    return alone > 0;
  });
}

/** A dump without data leaves the queue's tables with no record of their version. Made anew, they have one. */
async function clearSchemaOnly(tx: Transaction): Promise<void> {
  const drops = sql<{ statement: string }>`
    select statement from (
      select 1 as step, format('drop routine if exists %s cascade', oid::regprocedure) as statement from pg_proc
      where pronamespace = 'salvage_jobs'::regnamespace
      union all
      select 2, format('drop table if exists %s cascade', oid::regclass) from pg_class
      where relnamespace = 'salvage_jobs'::regnamespace and relkind = 'r' and relname <> 'migrations'
      union all
      select 3, format('drop type if exists %s cascade', reltype::regtype) from pg_class
      where relnamespace = 'salvage_jobs'::regnamespace and relkind = 'c'
    ) objects where not exists (select from salvage_jobs.migrations) order by step`;
  for (const { statement } of await rows(tx, drops)) await tx.execute(sql.raw(statement));
}

/** Gives `work` the queue's options, with a pool of its own that lasts until it ends. */
export async function withQueue(
  { db }: Installation,
  poolSize: number,
  work: (options: SharedOptions) => Promise<void>,
): Promise<void> {
  const pgPool = nodePostgresOn(db.connector.line, poolSize);
  // A connection that is lost leaves the pool by itself. Without a listener its error would end the process.
  pgPool.on("error", (error) => log.warn({ source: "queue", error }, "a connection was lost"));
  pgPool.on("connect", (client) => client.on("error", () => {}));
  try {
    // Named statements do not survive a pooler's transaction mode.
    await work({ pgPool, schema: "salvage_jobs", noPreparedStatements: true, logger });
  } finally {
    void pgPool.end();
  }
}

const logger = new Logger(() => (level, message) => {
  // A job's own failure is logged by its wrapper.
  const serious = String(level) === "error" && !message.startsWith("Failed task");
  log[serious ? "warn" : "debug"]({ source: "queue" }, message.split("\n")[0]);
});
