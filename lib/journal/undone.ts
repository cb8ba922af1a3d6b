import { insertInto, type Query } from "@/db";
import type { Executor } from "@/db/client";
import { undoneRun } from "@/db/handles";
import type { undone } from "@/db/schema";

/** Notes which changes an undo took back. */
export async function markUndone(
  tx: Executor,
  runs: Query<Record<keyof typeof undone.$inferSelect, unknown>>,
): Promise<void> {
  await tx.execute(insertInto(undoneRun, runs));
}
