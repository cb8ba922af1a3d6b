import { setTimeout as pause } from "node:timers/promises";
import { and, eq } from "drizzle-orm";
import type { Database } from "@/db/client";
import { runs } from "@/db/schema";
import type { Current, Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { installationOf } from "@/lib/door/installation";
import { supervised, type RunInHand } from "@/lib/door/supervisor";
import { endRuns, type Ending } from "@/lib/runs/rows";
import { sightOf } from "@/lib/runs/sight";
import { eraseSpentValues } from "@/lib/runs/values";
import { endingOf, failureOf } from "./ending";
import type { Kind } from "./kind";
import type { Supervision } from "./supervision";

const beatMs = 500;
const graceMs = 20_000;
const rollbackMs = 5000;

interface Attended<Outcome> {
  working: Promise<Outcome>;
  /** Once the work is over and its row, if it has one, says so. Never rejects. */
  ended: Promise<void>;
}

/** Does the work in this process, keeps its row up to date, and ends that row if no transaction of the work has. */
export function attend<Request, Outcome>(
  current: Current,
  kind: Kind<Request, Outcome>,
  request: Request,
  supervision: Supervision,
): Attended<Outcome> {
  const installation = installationOf(current);
  const { db, runsInHand } = installation;
  const { id } = supervision;
  const working = (async () => kind.perform(supervised(current, supervision), request, supervision))();
  const warn = (error: unknown): void => log.warn({ run: id, error }, "a run's row could not be written");

  async function follow(): Promise<void> {
    while (!(await endsWithin(working, beatMs))) await supervision.beat().catch(warn);
    if (!supervision.isRun || supervision.signal.aborted) return;
    const ending = await working.then(
      (outcome) => endingOf(kind, request, outcome),
      (error: unknown) => failureOf(error, current.requestId),
    );
    await persistently(async () => {
      await supervision.becomeRun();
      const sight = supervision.sight() ?? sightOf(current, await installation.catalog());
      await endUnlessCommitted(db, kind, id, { ...ending, sight });
    });
  }

  async function giveUp(): Promise<void> {
    if (!(await supervision.becomeRun())) return;
    await endRuns(db, eq(runs.id, id), { state: "interrupted", summary: "The process that ran it was shut down." });
  }

  const ended = follow()
    .then(() => (supervision.isRun ? eraseSpentValues(db) : undefined))
    .catch(warn)
    .finally(() => runsInHand.delete(inHand));
  const inHand: RunInHand = { ended, giveUp: () => giveUp().catch(warn) };
  runsInHand.add(inHand);
  return { working, ended };
}

/**
 * When the connection is lost at a COMMIT, this process cannot know what came of it, and may have counted a round too
 * few. The row knows, and a result that disagrees with it is dropped.
 */
async function endUnlessCommitted(db: Database, kind: Kind, id: string, ending: Ending): Promise<void> {
  const isIt = eq(runs.id, id);
  const commitsInParts = kind.name === "purge";
  if (await endRuns(db, and(isIt, commitsInParts ? eq(runs.count, ending.count ?? 0) : undefined), ending)) return;
  await endRuns(db, isIt, { state: "failed", summary: ending.summary });
}

/** Outlasts a restart of the database. After that the run is judged by its silence. */
async function persistently(write: () => Promise<void>): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await write();
    } catch (error) {
      if (attempt === 5) throw error;
      await pause(1000 * attempt);
    }
  }
}

/**
 * For a shutdown: lets the work under way finish for a while, and then ends the rest undone. `intake` ends once no more
 * work can come, which a request or a job that was already taken may still bring.
 */
export async function windDown(
  installation: Installation,
  intake: Promise<unknown>,
  withinMs: number = graceMs,
): Promise<void> {
  const { runsInHand } = installationOf({ installation });
  const allEnded = intake.then(() => Promise.all([...runsInHand].map(({ ended }) => ended)));
  if (await endsWithin(allEnded, withinMs)) return;
  const givenUp = [...runsInHand].map((run) => run.giveUp().then(() => run.ended));
  // Work may hang where it hears nothing, as in a callback. Its row keeps it from committing, and the exit ends it.
  await endsWithin(Promise.all([intake, ...givenUp]), rollbackMs);
}

/** Whether it succeeds or fails. */
export function endsWithin(work: Promise<unknown>, ms: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms, false);
    const ended = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(ended, ended);
  });
}
