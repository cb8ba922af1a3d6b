import { setTimeout as pause } from "node:timers/promises";
import { eq, not } from "drizzle-orm";
import { z } from "zod";
import { runs } from "@/db/schema";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { endLostRuns, endStaleRuns } from "@/lib/runs/lost";
import { claimRun, forgetOldRuns } from "@/lib/runs/rows";
import { eraseSpentValues } from "@/lib/runs/values";
import { anyWorkerLives } from "@/lib/runs/workers";
import { job } from "../job";
import { windDown } from "./attend";
import { performRun } from "./perform";

/** The queue may hand a job out again, as after a worker's death. Only the first time finds the run waiting. */
export const runJob = job(z.object({ run: z.uuid() }), async ({ installation }, { run: id }) => {
  const run = await claimRun(installation.db, eq(runs.id, id), false);
  if (run) await performRun(installation, run);
});

/** A run holds one connection for long. The rest of the pool stays free for heartbeats, webhooks and upkeep. */
export function runsAtOnce({ db }: Installation): number {
  return Math.max(1, Math.floor(db.$client.options.max / 5));
}

/** Ends lost runs, and erases what is spent. It is no job, since it must also happen where no worker runs. */
export function keepTending({ db }: Installation, signal: AbortSignal): Promise<void> {
  return repeat(5000, signal, async () => {
    await endLostRuns(db);
    await endStaleRuns(db);
    await eraseSpentValues(db);
  });
}

/** For a web process without a worker of its own: it takes the waiting runs for as long as no worker is alive. */
export function standInForWorker(installation: Installation): { stop(): Promise<void> } {
  const { db } = installation;
  const stopping = new AbortController();
  const { signal } = stopping;
  const takeOne = async (): Promise<void> => {
    const run = await claimRun(db, not(anyWorkerLives), true);
    if (!run) return;
    log.warn({ run: run.id }, "no worker is alive, so this web process does a run");
    await performRun(installation, run);
  };
  const loops = [
    ...Array.from({ length: runsAtOnce(installation) }, () => repeat(1000, signal, takeOne)),
    keepTending(installation, signal),
    repeat(60_000, signal, () => forgetOldRuns(db)),
  ];
  return {
    async stop() {
      stopping.abort();
      await windDown(installation, Promise.all(loops));
    },
  };
}

async function repeat(everyMs: number, signal: AbortSignal, task: () => Promise<void>): Promise<void> {
  const wait = (): Promise<void> => pause(everyMs, undefined, { signal }).catch(() => {});
  for (await wait(); !signal.aborted; await wait())
    await task().catch((error: unknown) => log.warn({ error }, "the runs could not be looked after"));
}
