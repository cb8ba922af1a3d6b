import { sql } from "drizzle-orm";
import { Logger, runMigrations, type SharedOptions } from "graphile-worker";
import { oneRow } from "@/db/client";
import type { Installation } from "@/lib/context/installation";
import { log } from "@/lib/context/log";

/** Creates or updates the queue's own schema, `salvage_jobs`. */
export async function migrateQueue(installation: Installation): Promise<void> {
  await installation.db.transaction(async (tx) => {
    await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.migrate'))`);
    // Finding this table, the queue skips a CREATE SCHEMA that a role with a ready-made schema may not run.
    const { missing } = await oneRow<{ missing: boolean }>(
      tx,
      sql`select to_regnamespace('salvage_jobs') is null as missing`,
    );
    if (missing) await tx.execute(sql`create schema salvage_jobs`);
    await tx.execute(sql`create table if not exists salvage_jobs.migrations (
      id int primary key, ts timestamptz not null default now(), breaking boolean not null default false)`);
  });
  await runMigrations(await queueOptions(installation));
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
    const { ssl } = await oneRow<{ ssl: boolean }>(db, sql`select ssl from pg_stat_ssl where pid = pg_backend_pid()`);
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
