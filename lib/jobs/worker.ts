import { EventEmitter, once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { parseCronItems, run, type SharedOptions, type WorkerEvents } from "graphile-worker";
import type { Installation } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { withQueue } from "./connection";
import { beat, heartbeatMs } from "./heartbeat";
import { jobs, schedule } from "./jobs";
import { keepSorting } from "./sorter";

export interface Worker {
  /** Takes no more jobs, and waits for those under way. */
  stop(): Promise<void>;
}

/** Works on the queue and on the inbox until it is stopped. After losing the database it starts again by itself. */
export function startWorker(installation: Installation): Worker {
  const stopping = new AbortController();
  const { signal } = stopping;
  const stopped = once(signal, "abort");
  const finished = (async () => {
    while (!signal.aborted) {
      await withQueue(installation, (queue) => work(installation, queue, stopped)).catch((error: unknown) =>
        log.warn({ error }, "the worker will start again"),
      );
      await pause(2000, undefined, { signal }).catch(() => {});
    }
  })();
  const sorting = keepSorting(installation, signal);
  return {
    async stop() {
      stopping.abort();
      await Promise.all([finished, sorting]);
    },
  };
}

async function work(installation: Installation, queue: SharedOptions, stopped: Promise<unknown>): Promise<void> {
  let heartbeat: NodeJS.Timeout | undefined;
  const events: WorkerEvents = new EventEmitter();
  events.once("pool:create", ({ workerPool }) => {
    const tell = (): void =>
      void beat(installation.db, workerPool.id).catch((error: unknown) => log.warn({ error }, "no heartbeat"));
    heartbeat = setInterval(tell, heartbeatMs);
    tell();
  });
  try {
    const runner = await run({
      ...queue,
      events,
      concurrency: 4,
      noHandleSignals: true,
      taskList: Object.fromEntries(Object.entries(jobs).map(([name, job]) => [name, job(installation)])),
      parsedCronItems: parseCronItems(schedule),
    });
    if (await Promise.race([runner.promise, stopped])) await runner.stop();
  } finally {
    clearInterval(heartbeat);
  }
}
