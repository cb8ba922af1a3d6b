import type { CronItem } from "graphile-worker";
import { z } from "zod";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { log } from "@/lib/core/log";
import { deliver } from "@/lib/webhooks/deliver";
import { collectCaptures } from "./collect-captures";
import { job, type Job } from "./job";
import { nightlyPurge } from "./nightly-purge";
import { tidy } from "./tidy";

export const jobs: Record<string, Job> = {
  collectCaptures,
  deliver: job(z.object({ delivery: z.uuid() }), (current, { delivery }) => deliver(current, delivery)),
  nightlyPurge,
  reconcile: job(z.object(), async (current) => {
    for (const { record } of await reconcile(current))
      log.warn({ table: record }, "A table was left out of the bin's upkeep");
  }),
  tidy,
};

const dayMs = 86_400_000;

/** In UTC. However many workers run, the queue adds each of these once. */
export const schedule: CronItem[] = [
  // A night on which no worker ran is made up for when one starts.
  scheduled("nightlyPurge", "0 3 * * *", { backfillPeriod: dayMs, maxAttempts: 5 }),
  scheduled("collectCaptures", "* * * * *"),
  scheduled("reconcile", "*/5 * * * *"),
  scheduled("tidy", "17 * * * *"),
];

/** With a key and a queue of its own, a slow job has at most one successor waiting, and never fills every worker. */
function scheduled(task: string, match: string, options: CronItem["options"] = {}): CronItem {
  return { task, match, options: { jobKey: task, queueName: task, maxAttempts: 1, ...options } };
}
