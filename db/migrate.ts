import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { sql } from "drizzle-orm";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { oneRow, type Database, type Executor } from "./client";

// The bundled command line lies elsewhere than this file, and says where the package is.
const ownFolder = (): string =>
  join(process.env.SALVAGE_ROOT ?? join(fileURLToPath(import.meta.url), "../.."), "db/migrations");

export class NewerSchemaError extends Error {
  override name = "NewerSchemaError";
}

/** Creates or updates the schema `salvage`. Of several processes that start together, one does the work. */
export async function migrate(db: Database, migrationsFolder: string = ownFolder()): Promise<void> {
  const migrations = readMigrationFiles({ migrationsFolder });
  if ((await version(db, migrations.length)) === migrations.length) return;

  await db.transaction(
    async (tx) => {
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.migrate'))`);
      // CREATE SCHEMA IF NOT EXISTS would ask for a privilege that a role with a ready-made schema does not need.
      const { missing } = await oneRow<{ missing: boolean }>(
        tx,
        sql`select not exists (select from pg_namespace where nspname = 'salvage') as missing`,
      );
      if (missing) await tx.execute(sql`create schema salvage`);
      await tx.execute(sql`create table if not exists salvage.migrations (
        version integer primary key, hash text not null, applied_at timestamptz not null default now())`);

      const applied = await version(tx, migrations.length);
      for (const [index, migration] of migrations.entries()) {
        if (index < applied) continue;
        for (const statement of migration.sql) await tx.execute(sql.raw(statement));
        await tx.execute(sql`insert into salvage.migrations (version, hash) values (${index + 1}, ${migration.hash})`);
      }
    },
    { isolationLevel: "read committed" },
  );
}

async function version(executor: Executor, known: number): Promise<number> {
  const { present } = await oneRow<{ present: boolean }>(
    executor,
    sql`select exists (select from pg_tables where schemaname = 'salvage' and tablename = 'migrations') as present`,
  );
  if (!present) return 0;
  const { applied } = await oneRow<{ applied: number }>(
    executor,
    sql`select coalesce(max(version), 0) as applied from salvage.migrations`,
  );
  if (applied > known) {
    throw new NewerSchemaError(
      `This database's salvage schema is version ${applied}, and this Salvage knows only up to ${known}. Upgrade Salvage.`,
    );
  }
  return applied;
}
