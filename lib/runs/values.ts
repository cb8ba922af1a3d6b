import { and, eq, gte, inArray, isNotNull, isNull, lt, ne, or } from "drizzle-orm";
import { sql } from "@/db";
import type { Database, Transaction } from "@/db/client";
import { events, runFiles, runs } from "@/db/schema";
import { deleteFiles } from "./files";
import { ago, eraseResults } from "./rows";

// A run's file and its result may hold the owner's values, so they go long before the run itself.

export const exportLifeMs = 3_600_000;
export const resultLifeMs = 86_400_000;

export async function eraseSpentValues(db: Database): Promise<void> {
  const isSpent = or(ne(runs.kind, "export"), ne(runs.state, "done"), lt(runs.endedAt, ago(exportLifeMs)));
  const spent = db
    .select({ id: runs.id })
    .from(runs)
    .where(and(isNotNull(runs.endedAt), isSpent));
  await deleteFiles(db, inArray(runFiles.runId, spent));
  await eraseResults(db, lt(runs.endedAt, ago(resultLifeMs)));
}

/** For the transaction of a purge: all that may hold a copy of a row of these tables. An export under way then fails. */
export async function erasePurged(tx: Transaction, tables: { id: number }[]): Promise<void> {
  const ids = tables.map(({ id }) => id);
  const mayHoldThem = or(isNull(runFiles.tableId), inArray(runFiles.tableId, ids));
  await deleteFiles(tx, and(eq(runFiles.purpose, "export"), mayHoldThem));
  await eraseResults(tx);
}

/** For an export that became a run only on its way, and so had no file which a purge could have deleted. */
export async function anyPurgeWithin(db: Database, ms: number): Promise<boolean> {
  return (
    (await db.$count(
      events,
      and(gte(events.at, sql`now() - make_interval(secs => ${ms / 1000})`), eq(events.action, "purged")),
    )) > 0
  );
}
