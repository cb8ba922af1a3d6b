import { sql } from "@/db";
import type { Database, Executor } from "@/db/client";
import { databaseError } from "@/db/errors";
import { childrenFirst, type Catalog, type Resource } from "@/lib/catalog";
import type { Installation } from "@/lib/core/current";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { coverageOf, readChoices, readParts, tablesOf, type Choices } from "./coverage";
import { obstacleTo, statementsFor } from "./triggers";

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
  const covered = coverageOf(catalog, choices);
  const parts = await readParts(executor);
  return childrenFirst(tablesOf(catalog))
    .flat()
    .flatMap((resource) => {
      const own = parts.get(resource.oid) ?? [];
      const obstacle = obstacleTo(resource, own);
      // A table that has gained a foreign partition must lose its triggers.
      const statements = statementsFor(resource, own, own.some(({ kind }) => kind === "f") ? new Map() : covered);
      return statements.length > 0 || (obstacle && covered.has(resource)) ? [{ resource, statements, obstacle }] : [];
    });
}

/** Changes each table in a transaction of its own, so that the owner's app waits for one short lock at most. */
export async function install(db: Database, changes: TriggerChange[]): Promise<TableFailure[]> {
  const failed: TableFailure[] = [];
  for (const { resource, statements, obstacle } of changes) {
    let reason = obstacle;
    try {
      await db.transaction(async (tx) => {
        await tx.execute(sql`select set_config('lock_timeout', ${lockWait}, true)`);
        for (const statement of statements) await tx.execute(sql.raw(statement));
      });
    } catch (error) {
      const cause = databaseError(error);
      if (!cause) throw error;
      reason ??=
        cause.code === "55P03"
          ? `"${resource.name}" is in use, and Salvage does not hold up your app to wait for it. Try again; a worker also tries by itself.`
          : `The database refused: ${cause.message}`;
    }
    if (reason) failed.push({ record: resource.name, reason });
  }
  return failed;
}

/** Upkeep: extends protection to new tables, partitions and foreign keys. What fails is left for the next time. */
export async function keepProtected(installation: Installation, catalog: Catalog): Promise<void> {
  const wanted = async ({ tx, readOnly }: Work): Promise<TriggerChange[]> => {
    const choices = await readChoices(tx);
    if (readOnly || (!choices.all && choices.tables.size === 0)) return [];
    return (await triggerChanges(tx, catalog, choices)).filter(({ statements }) => statements.length > 0);
  };
  await install(installation.db, (await maintain({ installation }, wanted, { catalog })) ?? []);
}
