import { EventEmitter, once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { parseCronItems, run, type RunnerOptions, type WorkerEvents } from "graphile-worker";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { withQueue } from "./connection";
import { beat, heartbeatMs, requireWritable, signOff } from "./heartbeat";
import { jobs, schedule } from "./jobs";
import { endsWithin, windDown } from "./runs/attend";
import { keepTending, runJob, runsAtOnce } from "./runs/taking";
import { keepSorting } from "./sorter";

export interface Worker {
  /** Takes no more jobs, and waits for those under way. A run that outlasts the grace is ended undone. */
  stop(): Promise<void>;
}

/** Some of a worker's slots, with the connections on which they ask the queue for jobs. */
type Lane = RunnerOptions & { connections: number };

// Without batches the queue leaves a failure to write a job's end unhandled, which ends the process. With them it stops
// only the lane. That starts again under a new id, so the job is freed like that of any silent worker.
const preset = { worker: { completeJobBatchDelay: 0, failJobBatchDelay: 0 } };
const lastWritesMs = 2000;

/** Works on the queue and on the inbox until it is stopped. */
export function startWorker(installation: Installation, { graceMs }: { graceMs?: number } = {}): Worker {
  const stopping = new AbortController();
  const { signal } = stopping;
  const short: Lane = {
    connections: 4,
    concurrency: 4,
    taskList: Object.fromEntries(Object.entries(jobs).map(([name, job]) => [name, job(installation)])),
    parsedCronItems: parseCronItems(schedule),
  };
  // Runs have slots of their own, so that webhooks and upkeep never wait behind one.
  const long: Lane = {
    connections: 2,
    concurrency: runsAtOnce(installation),
    taskList: { run: runJob(installation) },
    parsedCronItems: [],
    // Behind a pooler no notification of a new job arrives, and someone is waiting for this one.
    pollInterval: 1000,
  };
  const running = keepWorking(installation, long, signal);
  const others = [
    keepWorking(installation, short, signal),
    keepSorting(installation, signal),
    keepTending(installation, signal),
  ];
  return {
    async stop() {
      stopping.abort();
      await Promise.all([windDown(installation, running, graceMs), ...others]);
    },
  };
}

/** After losing the database it starts again by itself. */
async function keepWorking(
  installation: Installation,
  { connections, ...lane }: Lane,
  signal: AbortSignal,
): Promise<void> {
  const stopped = once(signal, "abort");
  while (!signal.aborted) {
    await withQueue(installation, connections, (queue) => work(installation, { ...queue, ...lane }, stopped)).catch(
      (error: unknown) => log.warn({ error }, "the worker will start again"),
    );
    await pause(2000, undefined, { signal }).catch(() => {});
  }
}

async function work({ db }: Installation, options: RunnerOptions, stopped: Promise<unknown>): Promise<void> {
  // The queue never frees what a start has cached, so a read-only database must not make it start again and again.
  await requireWritable(db);
  let leave: (() => Promise<void>) | undefined;
  const events: WorkerEvents = new EventEmitter();
  events.once("pool:create", ({ workerPool: { id } }) => {
    const tell = (): Promise<void> => beat(db, id).catch((error: unknown) => log.warn({ error }, "no heartbeat"));
    let told = tell();
    const heartbeat = setInterval(() => void (told = tell()), heartbeatMs);
    leave = async () => {
      clearInterval(heartbeat);
      await told;
      // Without the database, its silence says the same a little later.
      await signOff(db, id).catch(() => {});
    };
  });
  const searchFailed = firstSearchFails(events);
  try {
    const runner = await run({ ...options, events, noHandleSignals: true, preset });
    // After a failed batch the queue can wait for ever for writes that are over, so their time is limited.
    const jobsEnded = once(events, "pool:gracefulShutdown:complete");
    const over = Promise.race([runner.promise, jobsEnded.then(() => endsWithin(runner.promise, lastWritesMs))]);
    await Promise.race([over, stopped, searchFailed]);
    // It refuses if it has stopped by itself.
    runner.stop().catch(() => {});
    await over;
  } finally {
    await leave?.();
  }
}

/** The queue keeps the result of its first search's set-up, even an error, and would then never find a job. */
function firstSearchFails(events: WorkerEvents): Promise<void> {
  return new Promise((resolve) => {
    const onError = ({ error }: { error: unknown }): void => {
      log.warn({ error }, "the worker will start again");
      resolve();
    };
    events.once("worker:getJob:error", onError);
    for (const success of ["worker:getJob:empty", "job:start"] as const)
      events.once(success, () => events.off("worker:getJob:error", onError));
  });
}
