import { setTimeout as pause } from "node:timers/promises";
import { and, eq } from "drizzle-orm";
import { sql } from "@/db";
import { runs } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { isRefusal } from "@/lib/core/refusal";
import type { Result } from "@/lib/core/result";

export type RunKind = typeof runs.$inferSelect.kind;

export interface Run {
  id: string;
  kind: RunKind;
  step: string;
  /** Null while it goes on. */
  result: Result<unknown> | null;
}

/** The outcome, or the promise of the end of work that goes on without its request. */
type Started<Outcome> = { outcome: Outcome } | { rest: Promise<void> };

const beatMs = 1000;

/**
 * Waits a moment for `work`. If it takes longer it becomes a run: its progress and then its result are kept in the
 * database, where any of the user's tabs finds them, on any server.
 */
export async function startRun<Outcome>(
  current: Current,
  kind: RunKind,
  work: (onProgress: (step: string) => void) => Promise<Outcome>,
  patienceMs: number = 2000,
): Promise<Started<Outcome>> {
  const { db } = current.installation;
  let step = "Starting";
  const working = work((next) => (step = next));
  const result = working.then((value): Result<Outcome> => ({ ok: true, value }), asRefused);
  const endsWithin = (ms: number): Promise<boolean> =>
    Promise.race([result.then(() => true), pause(ms, false, { ref: false })]);
  if (!current.user || (await endsWithin(patienceMs))) return { outcome: await working };

  const [run] = await db
    .insert(runs)
    .values({ userId: current.user.id, kind, step })
    .returning()
    .catch(() => []);
  if (!run) return { outcome: await working };
  const note = (values: { step: string } | { result: Record<string, unknown> }): Promise<unknown> =>
    db
      .update(runs)
      .set({ ...values, aliveAt: sql`now()` })
      .where(eq(runs.id, run.id))
      .catch((error: unknown) => log.warn({ error }, "Could not note a run's progress"));

  async function follow(): Promise<void> {
    while (!(await endsWithin(beatMs))) await note({ step });
    await note({ result: { ...(await result) } });
  }
  return { rest: follow() };
}

/** The user's runs. One that has ended is handed out once. */
export async function takeRuns({ installation: { db }, user }: Current): Promise<Run[]> {
  if (!user) return [];
  const over = sql`(${runs.result} is not null or ${runs.aliveAt} < now() - interval '1 minute')`;
  const theirs = eq(runs.userId, user.id);
  const going = await db.select().from(runs).where(theirs);
  const ended = going.length > 0 ? await db.delete(runs).where(and(theirs, over)).returning() : [];
  const lost: Result<never> = {
    ok: false,
    message:
      "The server stopped during this work. Nothing was left half done; look in the bin or under Changes to see how far it came.",
  };
  return going.map(({ id, kind, step }) => {
    const end = ended.find((run) => run.id === id);
    return { id, kind, step, result: end ? ((end.result as Result<unknown> | null) ?? lost) : null };
  });
}

function asRefused(error: unknown): Result<never> {
  if (isRefusal(error)) return { ok: false, code: error.code, message: error.message };
  log.error({ error }, "A run failed");
  const message = "Something went wrong, and nothing was left half done. The server's log has the cause.";
  return { ok: false, message };
}
