import { quote, sql } from "@/db";
import { rows, type Database, type Executor } from "@/db/client";
import { databaseError } from "@/db/errors";
import { keepSchemasOurs } from "@/db/privileges";
import { childrenFirst, type Catalog, type Resource } from "@/lib/catalog";
import type { Installation } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { coverageOf, readChoices, readParts, tablesOf, type Choices } from "./coverage";
import { lacksFunction, obstacleTo, statementsFor } from "./triggers";
import { watchFunction } from "./watch-function";
import { noteWatches } from "./watches";

export interface TriggerChange {
  resource: Resource;
  statements: string[];
  obstacle: string | null;
}

export interface TableFailure {
  record: string;
  reason: string;
}

const lockWait = "1s";

/** What must change for the triggers to match the choices. Children come first, so that no cascade goes uncaught. */
export async function triggerChanges(executor: Executor, catalog: Catalog, choices: Choices): Promise<TriggerChange[]> {
  const coverage = coverageOf(catalog, choices);
  const parts = await readParts(executor);
  const changes: TriggerChange[] = [];
  for (const resource of childrenFirst(tablesOf(catalog)).flat()) {
    const own = parts.get(resource.oid) ?? [];
    const obstacle = obstacleTo(resource, own);
    // A table that has gained a foreign partition must lose its triggers.
    const wanted = own.some(({ kind }) => kind === "f") ? { deletes: new Map(), changes: new Map() } : coverage;
    const statements = statementsFor(resource, own, wanted);
    if (!obstacle && lacksFunction(resource, own, wanted))
      statements.unshift(...(await watchFunction(executor, resource, own[0]?.inherits ?? false)));
    if (statements.length > 0 || (obstacle && coverage.deletes.has(resource)))
      changes.push({ resource, statements, obstacle });
  }
  return changes;
}

/** Changes each table in a transaction of its own, so that the owner's app waits for one short lock at most. */
export async function install(db: Database, changes: TriggerChange[]): Promise<TableFailure[]> {
  const failed: TableFailure[] = [];
  for (const { resource, statements, obstacle } of changes) {
    let reason = obstacle;
    try {
      await db.transaction(async (tx) => {
        // Two processes that replace one function at the same time would fail each other.
        await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.triggers'))`);
        await tx.execute(sql`select set_config('lock_timeout', ${lockWait}, true)`);
        for (const statement of statements) await tx.execute(sql.raw(statement));
      });
    } catch (error) {
      const cause = databaseError(error);
      if (!cause) throw error;
      reason ??=
        cause.code === "55P03"
          ? `"${resource.name}" is in use, and Salvage will not block your app by waiting for it. Try again; a worker also tries by itself.`
          : `The database refused: ${cause.message}`;
    }
    if (reason) failed.push({ record: resource.name, reason });
  }
  if (changes.length > 0) await keepSchemasOurs(db);
  await dropUnusedFunctions(db);
  await db.transaction(noteWatches);
  return failed;
}

/** Upkeep: extends protection to new tables, partitions and foreign keys. What fails is left for the next time. */
export async function keepProtected(installation: Installation, catalog: Catalog): Promise<void> {
  const wanted = async ({ tx, readOnly }: Work): Promise<TriggerChange[] | undefined> => {
    const choices = await readChoices(tx);
    if (readOnly || [choices.deletes, choices.changes].every(({ all, tables }) => !all && tables.size === 0)) return;
    return (await triggerChanges(tx, catalog, choices)).filter(({ statements }) => statements.length > 0);
  };
  const changes = await maintain({ installation }, wanted, { catalog });
  if (changes) await install(installation.db, changes);
}

/** Those of tables that were dropped, or are no longer watched. */
async function dropUnusedFunctions(db: Database): Promise<void> {
  const unused = sql<{ name: string }>`select proname as name from pg_proc f
    where pronamespace = 'salvage'::regnamespace and proname ~ '^watch_[0-9]+$' and pg_has_role(proowner, 'usage')
      and f.oid not in (select tgfoid from pg_trigger)`;
  if ((await rows(db, unused)).length === 0) return;
  await db.transaction(
    async (tx) => {
      await tx.execute(sql`select pg_advisory_xact_lock(hashtext('salvage.triggers'))`);
      for (const { name } of await rows(tx, unused))
        await tx.execute(sql.raw(`drop function salvage.${quote(name)}()`));
    },
    { isolationLevel: "read committed" },
  );
}
