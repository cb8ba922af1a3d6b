import { integer, list, query, sql, union, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { byChildrenFirst, refTo, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/rejection";
import { beside, deleteRows, type PlanTable } from "../walk/tables";
import { runBlock } from "./block";
import { countWrites, difference, type Writes } from "./writes";

/** Rows by table. */
export type Deleted = Map<Resource, number>;

/**
 * Runs `change`, which deletes the `planned` rows, and says which tables lost more rows than those. A row that a trigger
 * replaces by another does not count. `change` gives the writes of any part of it that was rolled back.
 */
export async function deletesBeyond(
  work: Work,
  planned: PlanTable[],
  change: () => Promise<Writes | void>,
): Promise<Deleted> {
  const writesSoFar = await countWrites(work);
  const undone = await change();
  const writes = await writesSoFar();
  const beyond: Deleted = new Map();
  for (const resource of new Set([...writes.keys(), ...planned.map((table) => table.resource)])) {
    const { inserted, deleted } = difference(writes.get(resource), undone?.get(resource));
    const own = planned.find((table) => table.resource === resource)?.size ?? 0;
    // A row without a key that a trigger updates is no longer where the plan has it.
    if (deleted < own) throw swallowed(resource.name, "DELETE");
    if (deleted - inserted > own) beyond.set(resource, deleted - inserted - own);
  }
  return beyond;
}

/** Runs `statements` with their deletes unseen by the triggers of `protect`, for rows that Salvage itself accounts for. */
export async function uncaptured<T>(work: Work, statements: () => Promise<T>): Promise<T> {
  await work.run(sql`set local salvage.capture = changes`);
  const result = await statements();
  await work.run(sql`set local salvage.capture to default`);
  return result;
}

/**
 * Deletes a plan's rows where a trigger may delete some of them first, so that a statement's count proves nothing.
 * Children go first, as they will come back last. `before` is called as each table's turn comes. Gives the writes
 * of a first try, if that was rolled back.
 */
export async function deleteAmidTriggers(
  work: Work,
  tables: PlanTable[],
  before: (table: PlanTable) => Promise<void> = async () => {},
): Promise<Writes> {
  let undone: Writes = new Map();
  if (tables.length === 0) return undone;
  const groups = byChildrenFirst(tables);
  const remove = (together: PlanTable[]): Promise<void> => work.inOwnZone(() => runBlock(work, [deletion(together)]));
  const writesSoFar = groups.length > 1 ? await countWrites(work) : null;
  try {
    await work.savepoint(async () => {
      for (const together of groups) {
        for (const table of together) await before(table);
        await remove(together);
      }
    });
  } catch (error) {
    // A rule such as "an order keeps at least one line" lets the lines go only once the order has.
    if (!writesSoFar || databaseError(error)?.routine !== "exec_stmt_raise") throw error;
    undone = await writesSoFar();
    await remove(tables).catch(() => Promise.reject(error));
  }
  await requireGone(work, tables);
  return undone;
}

function deletion(together: PlanTable[]): SQL {
  return asOneDelete(together.map((table) => deleteRows(table, refTo(table.resource))));
}

/** For a block. The foreign keys in a cycle of tables are then checked after all of these. */
export function asOneDelete(statements: SQL[]): SQL {
  // A table with a rule takes no DELETE inside WITH.
  if (statements.length === 1) return statements[0] as SQL;
  const steps = statements.map((statement, index) => sql`deleted_${integer(index)} as (${statement})`);
  return sql`with ${list(steps)} select 0 into salvage_count`;
}

async function requireGone(work: Work, tables: PlanTable[]): Promise<void> {
  const remaining = tables.map((table, index) => {
    const rows = beside(table, refTo(table.resource));
    return query`select ${{ index: integer(index) }} where exists (select from ${rows})`;
  });
  const [first] = await work.rows(union(remaining));
  if (first) throw swallowed(tables[first.index]?.resource.name ?? "", "DELETE");
}
