import { and, eq, lt } from "drizzle-orm";
import type { Database } from "@/db/client";
import { runs } from "@/db/schema";
import { log } from "@/lib/core/log";
import { terminateTransaction } from "./backend";
import { ago, endRuns, noteNothingLeft, unlocked } from "./rows";

const silenceMs = 30_000;
const longestWaitMs = 86_400_000;

/**
 * Ends the runs whose process has fallen silent. Silence only prompts this. What makes "nothing was changed" true is
 * the row, past which no later commit gets, even if that process was only frozen.
 */
export async function endLostRuns(db: Database): Promise<void> {
  const isSilent = lt(runs.aliveAt, ago(silenceMs));
  for (const { id } of await db.select({ id: runs.id }).from(runs).where(isSilent)) {
    await terminateTransaction(db, id).catch((error: unknown) =>
      log.warn({ run: id, error }, "the transaction of a silent run could not be ended"),
    );
    // A row that is still locked is being committed, so it is too early to say.
    const lost = and(eq(runs.id, id), isSilent);
    await endRuns(db, unlocked(db, lost), { state: "interrupted", summary: "The process that ran it stopped." });
    await noteNothingLeft(db, lost);
  }
}

/** Whoever asked for them no longer expects them to happen. */
export async function endStaleRuns(db: Database): Promise<void> {
  const isStale = and(eq(runs.state, "waiting"), lt(runs.createdAt, ago(longestWaitMs)));
  await endRuns(db, isStale, { state: "failed", summary: "No worker took it within a day." });
}
