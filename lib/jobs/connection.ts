import { Logger, runMigrations, type SharedOptions } from "graphile-worker";
import { sql } from "@/db";
import { oneRow, rows, run, type Transaction } from "@/db/client";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";

/** Creates or updates the queue's own schema, `salvage_jobs`. */
export async function migrateQueue(installation: Installation): Promise<void> {
  await installation.db.transaction(async (tx) => {
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.migrate'))`);
    // Finding this table, the queue skips a CREATE SCHEMA that a role with a ready-made schema may not run.
    const missing = await run(tx, sql`select where to_regnamespace('salvage_jobs') is null`);
    if (missing) await tx.execute(sql`create schema salvage_jobs`);
    await tx.execute(sql`create table if not exists salvage_jobs.migrations (
      id int primary key, ts timestamptz not null default now(), breaking boolean not null default false)`);
    await clearSchemaOnly(tx);
  });
  await runMigrations(await queueOptions(installation));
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

export async function queueOptions(installation: Installation): Promise<SharedOptions> {
  return {
    connectionString: await forNodePostgres(installation),
    schema: "salvage_jobs",
    maxPoolSize: 4,
    // Named statements do not survive a pooler's transaction mode.
    noPreparedStatements: true,
    logger: new Logger(() => (level, message) => {
      // A job's own failure is logged by its wrapper.
      const serious = String(level) === "error" && !message.startsWith("Failed task");
      log[serious ? "warn" : "debug"]({ source: "queue" }, message.split("\n")[0]);
    }),
  };
}

/** The queue uses another driver, which reads `sslmode` in its own way and never falls back from TLS. */
async function forNodePostgres({ db, databaseUrl }: Installation): Promise<string> {
  const [address, query] = databaseUrl.split(/\?(.*)/s);
  const parameters = new URLSearchParams(query);
  if (process.env.PGSSLMODE && !parameters.has("sslmode")) parameters.set("sslmode", process.env.PGSSLMODE);
  if (["prefer", "allow"].includes(parameters.get("sslmode") ?? "")) {
    const { ssl } = await oneRow(db, sql<{ ssl: boolean }>`select ssl from pg_stat_ssl where pid = pg_backend_pid()`);
    parameters.set("sslmode", ssl ? "require" : "disable");
  }
  if (parameters.get("sslrootcert") === "system") {
    parameters.delete("sslrootcert");
    parameters.set("sslmode", "verify-full");
  }
  parameters.set("uselibpqcompat", "true");
  parameters.set("application_name", "salvage-worker");
  return `${address}?${parameters}`;
}
