import type { CronItem } from "graphile-worker";
import { z } from "zod";
import { sql } from "@/db";
import { forgetOldClaims } from "@/lib/auth/idempotency-keys";
import { forgetExpiredCredentials } from "@/lib/auth/sign-ins";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { keepProtected } from "@/lib/capture/install";
import { sortAllCaptures } from "@/lib/capture/sort";
import { log } from "@/lib/core/log";
import { installationOf } from "@/lib/door/installation";
import { forgetOldDeliveries } from "@/lib/door/outbox";
import { forgetOldCounts } from "@/lib/door/tally";
import { expire, keepWithinLimit } from "@/lib/expiry/expire";
import { forgetOldRuns } from "@/lib/runs/rows";
import { deliver } from "@/lib/webhooks/deliver";
import { job, type Job } from "./job";
import { nightlyPurge } from "./nightly-purge";

/** Tries again the triggers that could not get their lock, and sorts a backlog that a page has come upon. */
const collectCaptures = job(z.object(), async (current) => {
  await keepProtected(current.installation, await installationOf(current).catalog());
  await sortAllCaptures(current);
});

/** Forgets Salvage's own expired bookkeeping. It touches no record, entry or event. */
const tidy = job(z.object(), async ({ installation: { db } }) => {
  await forgetExpiredCredentials(db);
  await forgetOldClaims(db);
  await forgetOldDeliveries(db);
  await forgetOldCounts(db);
  await forgetOldRuns(db);
  // The queue keeps for ever a job that has used up its attempts.
  await db.execute(sql`select count(*) from salvage_jobs.complete_jobs(array(
    select id from salvage_jobs.jobs
    where attempts >= max_attempts and locked_at is null and updated_at < now() - interval '7 days'))`);
});

export const jobs: Record<string, Job> = {
  collectCaptures,
  deliver: job(z.object({ delivery: z.uuid() }), (current, { delivery }) => deliver(current, delivery)),
  expire: job(z.object(), expire),
  keepWithinLimit: job(z.object(), keepWithinLimit),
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
  scheduled("keepWithinLimit", "* * * * *"),
  scheduled("expire", "47 * * * *"),
  scheduled("reconcile", "*/5 * * * *"),
  scheduled("tidy", "17 * * * *"),
];

/** With a key and a queue of its own, a slow job has at most one successor waiting, and never fills every worker. */
function scheduled(task: string, match: string, options: CronItem["options"] = {}): CronItem {
  return { task, match, options: { jobKey: task, queueName: task, maxAttempts: 1, ...options } };
}
