import { z } from "zod";
import { sql } from "@/db";
import { forgetExpiredCredentials } from "@/lib/auth/expired";
import { forgetOldClaims } from "@/lib/auth/idempotency-keys";
import { forgetOldDeliveries } from "@/lib/door/outbox";
import { forgetOldCounts } from "@/lib/door/tally";
import { job } from "./job";

/** Forgets Salvage's own expired bookkeeping. It touches no record, entry or event. */
export const tidy = job(z.object(), async ({ installation: { db } }) => {
  await forgetExpiredCredentials(db);
  await forgetOldClaims(db);
  await forgetOldDeliveries(db);
  await forgetOldCounts(db);
  // The queue keeps for ever a job that has used up its attempts.
  await db.execute(sql`select count(*) from salvage_jobs.complete_jobs(array(
    select id from salvage_jobs.jobs
    where attempts >= max_attempts and locked_at is null and updated_at < now() - interval '7 days'))`);
});
