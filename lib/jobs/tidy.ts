import { lt, sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { deliveries, idempotencyKeys, links, operationCounts, signIns, throttles } from "@/db/schema";
import { job } from "./job";

/** Forgets Salvage's own expired bookkeeping. It touches no record, entry or event. */
export const tidy = job(z.object(), async ({ installation: { db } }) => {
  await db.delete(throttles).where(lt(throttles.resetsAt, daysAgo(0)));
  await db.delete(links).where(lt(links.expiresAt, daysAgo(0)));
  await db.delete(signIns).where(lt(signIns.expiresAt, daysAgo(0)));
  await db.delete(idempotencyKeys).where(lt(idempotencyKeys.createdAt, daysAgo(1)));
  await db.delete(deliveries).where(lt(deliveries.createdAt, daysAgo(30)));
  await db.delete(operationCounts).where(lt(operationCounts.hour, daysAgo(400)));
  // The queue keeps for ever a job that has used up its attempts.
  await db.execute(sql`select count(*) from salvage_jobs.complete_jobs(array(
    select id from salvage_jobs.jobs where attempts >= max_attempts and locked_at is null and updated_at < ${daysAgo(7)}))`);
});

function daysAgo(days: number): SQL {
  return sql`now() - make_interval(days => ${days})`;
}
