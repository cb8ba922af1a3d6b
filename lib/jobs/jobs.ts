import type { CronItem } from "graphile-worker";
import { z } from "zod";
import { reconcile } from "@/lib/bin/reconcile";
import { deliver } from "@/lib/webhooks/deliver";
import { collectCaptures } from "./collect-captures";
import { job, type Job } from "./job";
import { nightlyPurge } from "./nightly-purge";
import { tidy } from "./tidy";

export const jobs: Record<string, Job> = {
  collectCaptures,
  deliver,
  nightlyPurge,
  reconcile: job(z.object(), (current) => reconcile(current)),
  tidy,
};

const DAY = 86_400_000;

/** In UTC. However many workers run, the queue adds each of these once. */
export const schedule: CronItem[] = [
  // A night on which no worker ran is made up for when one starts.
  { task: "nightlyPurge", match: "0 3 * * *", options: { backfillPeriod: DAY, maxAttempts: 5 } },
  { task: "collectCaptures", match: "* * * * *", options: { jobKey: "collectCaptures", maxAttempts: 1 } },
  { task: "reconcile", match: "*/5 * * * *", options: { jobKey: "reconcile", maxAttempts: 1 } },
  { task: "tidy", match: "17 * * * *", options: { maxAttempts: 1 } },
];
