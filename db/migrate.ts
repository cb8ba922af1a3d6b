import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { readMigrationFiles, type MigrationMeta } from "drizzle-orm/migrator";
import { oneRow, rows, run, type Database, type Executor, type Transaction } from "./client";
import { databaseError } from "./errors";
import { migrationLock } from "./migration-lock";
import { packageRoot } from "./package-root";
import { keepSchemasOurs, revokeDefaultGrants } from "./privileges";
import { adoptSchemaOnly } from "./schema-only";
import { identifier, integer, textArray } from "./sql";

const ownFolder = join(packageRoot, "db/migrations");

class NewerSchemaError extends Error {
  override name = "NewerSchemaError";
}

class BlockedMigrationError extends Error {
  override name = "BlockedMigrationError";
}

interface MigrateOptions {
  migrationsFolder?: string;
  /** How long to keep trying a migration that cannot get its locks. */
  patienceMs?: number;
  /** Called each time that a migration gives way to another transaction. */
  onWait?: () => void;
}

// While DDL waits for its lock on the inbox, every protected delete of the owner's app waits behind it.
const lockWait = "200ms";
const longestPauseMs = 2000;

/**
 * Creates or updates the schema `salvage`. In an upgrade each migration commits alone, so that a lock on the inbox is
 * never held during a later backfill. Of several processes that start together, one applies each. Says whether
 * there was anything to do.
 */
export async function migrate(db: Database, options: MigrateOptions = {}): Promise<boolean> {
  const { migrationsFolder = ownFolder, patienceMs = 120_000, onWait } = options;
  const migrations = readMigrationFiles({ migrationsFolder });
  let applied = await version(db, migrations.length);
  const wasBehind = applied < migrations.length;
  let waitedMs = 0;
  while (applied < migrations.length) {
    try {
      applied = await db.transaction((tx) => applyNext(tx, migrations), { isolationLevel: "read committed" });
      waitedMs = 0;
    } catch (error) {
      if (!["55P03", "40P01"].includes(databaseError(error)?.code ?? "")) throw error;
      if (waitedMs >= patienceMs) throw await blocked(db);
      onWait?.();
      const pauseMs = Math.min(200 + waitedMs / 4, longestPauseMs);
      waitedMs += await pause(pauseMs, pauseMs);
    }
  }
  await keepSchemasOurs(db);
  return wasBehind;
}

/** Gives the version that the schema then has. */
async function applyNext(tx: Transaction, migrations: MigrationMeta[]): Promise<number> {
  await tx.execute(sql`select set_config('lock_timeout', '0', true), ${migrationLock}`);
  let applied = await version(tx, migrations.length);
  if (applied === 0) {
    await makeSchema(tx);
    applied = requireKnown(await adoptSchemaOnly(tx), migrations.length);
    for (const [index, { hash }] of migrations.slice(0, applied).entries()) await record(tx, index + 1, hash);
    if (applied > 0) return applied;
  }
  // No app writes to a new installation yet, so that is made whole or not at all.
  for (const next of migrations.slice(applied, applied === 0 ? undefined : applied + 1)) {
    await clearOfVacuum(tx, next);
    await tx.execute(sql`select set_config('lock_timeout', ${lockWait}, true)`);
    for (const statement of next.sql) await tx.execute(sql.raw(statement));
    await record(tx, ++applied, next.hash);
  }
  // A dump without data leaves salvage.migrations empty, and keeps this.
  await tx.execute(sql`create or replace function salvage.schema_version() returns integer
    language sql as 'select ${integer(applied)}'`);
  await revokeDefaultGrants(tx);
  return applied;
}

/** Autovacuum gives way only to someone who has waited a second. This lock waits that long without blocking any writer. */
async function clearOfVacuum(tx: Transaction, migration: MigrationMeta): Promise<void> {
  const altered = [...migration.sql.join("").matchAll(/ALTER TABLE "salvage"\."(\w+)"/g)].map(([, name]) => name ?? "");
  const tables = sql<{ name: string }>`
    select tablename as name from pg_tables where schemaname = 'salvage' and tablename = any(${textArray(altered)})`;
  const present = await rows(tx, tables);
  await tx.execute(sql`set local lock_timeout = '3s'`);
  for (const { name } of present)
    await tx.execute(sql`lock table ${identifier("salvage", name)} in share update exclusive mode`);
}

async function makeSchema(tx: Transaction): Promise<void> {
  // CREATE SCHEMA IF NOT EXISTS would ask for a privilege that a role with a ready-made schema does not need.
  const present = await run(tx, sql`select from pg_namespace where nspname = 'salvage'`);
  if (!present) await tx.execute(sql`create schema salvage`);
  await tx.execute(sql`create table if not exists salvage.migrations (
    version integer primary key, hash text not null, applied_at timestamptz not null default now())`);
}

async function record(tx: Transaction, version: number, hash: string): Promise<void> {
  await tx.execute(sql`insert into salvage.migrations (version, hash) values (${version}, ${hash})`);
}

async function version(executor: Executor, known: number): Promise<number> {
  const table = sql`select from pg_tables where schemaname = 'salvage' and tablename = 'migrations'`;
  if ((await run(executor, table)) === 0) return 0;
  const latest = sql<{ applied: number }>`select coalesce(max(version), 0) as applied from salvage.migrations`;
  return requireKnown((await oneRow(executor, latest)).applied, known);
}

function requireKnown(applied: number, known: number): number {
  if (applied <= known) return applied;
  throw new NewerSchemaError(
    `This database's salvage schema is version ${applied}, and this Salvage knows only up to ${known}. Upgrade Salvage.`,
  );
}

async function blocked(db: Database): Promise<BlockedMigrationError> {
  const holders = sql<{ processes: string | null }>`
    select string_agg(distinct l.pid::text, ', ') as processes
    from pg_locks l join pg_class c on c.oid = l.relation join pg_database d on d.oid = l.database
    where d.datname = current_database() and c.relnamespace = 'salvage'::regnamespace and l.granted`;
  const { processes } = await oneRow(db, holders);
  return new BlockedMigrationError(
    `Salvage could not upgrade its schema, because an open transaction${processes ? ` (process ${processes})` : ""} is using its tables, ` +
      "and it will not block your app by waiting. Nothing is lost: run this again once that transaction has ended.",
  );
}
