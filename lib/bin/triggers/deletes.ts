import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { databaseError } from "@/db/errors";
import { integer, list, unionAll } from "@/db/sql";
import { childrenFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/isolate";
import { isRow, type PlanTable } from "../plan/tables";
import { runBlock } from "./block";
import { countWrites, nothingWritten, type Writes } from "./writes";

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
    const [all, rolledBack] = [writes.get(resource) ?? nothingWritten, undone?.get(resource) ?? nothingWritten];
    const [deleted, inserted] = [all.deleted - rolledBack.deleted, all.inserted - rolledBack.inserted];
    const own = planned.find((table) => table.resource === resource)?.count ?? 0;
    // A row without a key that a trigger updates is no longer where the plan has it.
    if (deleted < own) throw swallowed(resource.name, "DELETE");
    if (deleted - inserted > own) beyond.set(resource, deleted - inserted - own);
  }
  return beyond;
}

/** Runs `statements` unseen by the triggers of `protect`, for rows that Salvage itself accounts for. */
export async function uncaptured<T>(work: Work, statements: () => Promise<T>): Promise<T> {
  await work.tx.execute(sql`set local salvage.capture = off`);
  const result = await statements();
  await work.tx.execute(sql`set local salvage.capture to default`);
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
  const groups = childrenFirst(tables.map(({ resource }) => resource)).map((group) =>
    tables.filter(({ resource }) => group.includes(resource)),
  );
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
  const statements = together.map(({ resource, name }) => {
    const ref = refTo(resource, "c");
    return sql`delete from ${ref.from} using ${name} p where ${isRow(ref, "p")}`;
  });
  // A table with a rule takes no DELETE inside WITH.
  if (statements.length === 1) return statements[0] as SQL;
  const steps = statements.map((statement, index) => sql`${sql.raw(`deleted_${index}`)} as (${statement})`);
  return sql`with ${list(steps)} select 0 into salvage_count`;
}

async function requireGone(work: Work, tables: PlanTable[]): Promise<void> {
  const remaining = tables.map(({ resource, name }, index) => {
    const ref = refTo(resource, "c");
    return sql`select ${integer(index)} as index where exists (select from ${name} p join ${ref.from} on ${isRow(ref, "p")})`;
  });
  const [first] = await rows<{ index: number }>(work.tx, unionAll(remaining));
  if (first) throw swallowed(tables[first.index]?.resource.name ?? "", "DELETE");
}
