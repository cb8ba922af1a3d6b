import { and, eq, inArray, isNotNull, lt } from "drizzle-orm";
import { sql, type SQL } from "@/db";
import type { Database, Executor, Transaction } from "@/db/client";
import { runs } from "@/db/schema";
import type { RunState } from "./types";

// A run's row decides what becomes of its work. The work commits only together with `noteCommit`, and everything else
// that ends a run goes through `endRuns`. Both update the row on condition that the run has not ended, so PostgreSQL's
// row lock lets exactly one of them win: the work is either committed and the row says so, or can never commit.

export type RunRow = typeof runs.$inferSelect;
export type NewRun = Pick<RunRow, "id" | "userId" | "tenantId" | "kind" | "subject">;
export type Progress = Pick<RunRow, "step" | "fraction">;
export type Ending = Partial<Pick<RunRow, "count" | "failedCount" | "batchId" | "result" | "sight">> & {
  state: Exclude<RunState, "waiting" | "running">;
  summary: string;
};

// A work's transaction may have begun long ago, and now() with it.
const clock = sql`clock_timestamp()`;
const ended = { endedAt: clock, request: null };

export const hasNotEnded = inArray(runs.state, ["waiting", "running"]);

export function ago(ms: number): SQL {
  return sql`${clock} - make_interval(secs => ${ms / 1000})`;
}

export async function addWaitingRun(tx: Transaction, run: NewRun, request: unknown): Promise<void> {
  await tx.insert(runs).values({ ...run, request, step: "Waiting", createdAt: clock });
}

/** For work that began in its request. The work's own transaction and its heartbeat may both come to add it. */
export async function addRunningRun(executor: Executor, run: NewRun, step: string, ageMs: number): Promise<void> {
  const times = { createdAt: ago(ageMs), startedAt: ago(ageMs), aliveAt: clock };
  await executor
    .insert(runs)
    .values({ ...run, ...times, step, state: "running" })
    .onConflictDoNothing();
}

/** Takes the oldest waiting run that meets a condition. No run ever waits again, so none is carried out twice. */
export async function claimRun(db: Database, which: SQL, withoutWorker: boolean): Promise<RunRow | undefined> {
  const waiting = and(eq(runs.state, "waiting"), which);
  const oldest = db.select({ id: runs.id }).from(runs).where(waiting).orderBy(runs.createdAt).limit(1).for("update");
  const claimed = { state: "running", step: "Starting", startedAt: clock, aliveAt: clock, withoutWorker } as const;
  const [run] = await db.update(runs).set(claimed).where(eq(runs.id, oldest)).returning();
  return run;
}

/** Says that the run's process lives, and learns whether someone has ended the run. */
export async function noteAlive(db: Database, id: string, progress: Progress): Promise<RunState | undefined> {
  const alive = { ...progress, aliveAt: clock };
  const [run] = await db.update(runs).set(alive).where(eq(runs.id, id)).returning({ state: runs.state });
  return run?.state;
}

/** The last statement of each of the work's transactions. False says that it must not commit. */
export async function noteCommit(tx: Transaction, id: string, reached: Ending | { count?: number }): Promise<boolean> {
  const values = { ...reached, aliveAt: clock, ...("state" in reached && ended) };
  const isRunning = and(eq(runs.id, id), eq(runs.state, "running"));
  return (await tx.update(runs).set(values).where(isRunning)).count > 0;
}

/** Ends those that have not ended, and says how many. It waits for a work that is committing. */
export async function endRuns(executor: Executor, which: SQL | undefined, ending: Ending): Promise<number> {
  const values = { ...ending, ...ended };
  return (await executor.update(runs).set(values).where(and(which, hasNotEnded))).count;
}

/** The runs that meet a condition, without waiting for any that another transaction is changing. */
export function unlocked(executor: Executor, which: SQL | undefined): SQL {
  const free = executor.select({ id: runs.id }).from(runs).where(which).for("no key update", { skipLocked: true });
  return inArray(runs.id, free);
}

export async function noteNothingLeft(db: Database, which: SQL | undefined): Promise<void> {
  const over = unlocked(db, and(which, isNotNull(runs.endedAt)));
  await db.update(runs).set({ aliveAt: null }).where(over);
}

/** Says how many of them nobody had been told of. */
export async function noteTold(db: Database, which: SQL | undefined): Promise<number> {
  const untold = and(which, eq(runs.told, false));
  return (await db.update(runs).set({ told: true }).where(untold)).count;
}

export async function eraseResults(executor: Executor, which?: SQL): Promise<void> {
  const kept = unlocked(executor, and(which, isNotNull(runs.result)));
  await executor.update(runs).set({ result: null }).where(kept);
}

export async function forgetOldRuns(db: Database): Promise<void> {
  await db.delete(runs).where(lt(runs.endedAt, sql`now() - interval '7 days'`));
}
