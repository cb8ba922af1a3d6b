import { insertInto, sql, type Query, type SQL } from "@/db";
import { run, type Executor } from "@/db/client";
import { undoneRun } from "@/db/handles";
import type { undone } from "@/db/schema";

/** Notes which changes an undo took back. */
export async function markUndone(
  tx: Executor,
  runs: Query<Record<keyof typeof undone.$inferSelect, unknown>>,
): Promise<void> {
  await run(tx, insertInto(undoneRun, runs));
}

/** The batch with this id is an undo, and some batch that it took back is still known. */
export function hasUndone(id: SQL): SQL<boolean> {
  return sql`exists (select from ${undoneRun} where ${undoneRun.undoId} = ${id} offset 0)`;
}

/** Drops the marks on the batches whose ids a query gives, and the marks that they made. */
export async function forgetUndone(tx: Executor, ids: SQL): Promise<void> {
  for (const column of [undoneRun.batchId, undoneRun.undoId])
    await run(tx, sql`delete from ${undoneRun} where ${column} in (${ids})`);
}
