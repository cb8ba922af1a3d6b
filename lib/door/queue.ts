import { jsonb, sql } from "@/db";
import { run, type Executor } from "@/db/client";

/** Its ids say who the job acts as. Without a user it is System, and without a tenant it is in all of them. */
interface Payload extends Record<string, unknown> {
  userId?: string | null;
  tenantId?: string | null;
  requestId?: string;
}

interface JobOptions {
  /** A waiting job with the same key is replaced. */
  key?: string;
  inSeconds?: number;
}

/** Queues a job. Given a transaction, the job exists only if that commits. */
export async function addJob(executor: Executor, name: string, payload: Payload, options?: JobOptions): Promise<void> {
  const { key, inSeconds = 0 } = options ?? {};
  await executor.execute(sql`select from salvage_jobs.add_job(${name}::text, ${jsonb(payload)}::json,
    job_key => ${key ?? null}::text, run_at => now() + make_interval(secs => ${inSeconds}))`);
}

/** Asks for a scheduled job now, unless it is waiting or running. A database that no worker has met has no queue. */
export async function nudge(executor: Executor, name: string): Promise<void> {
  const hasQueue = await run(executor, sql`select where to_regclass('salvage_jobs.jobs') is not null`);
  if (!hasQueue) return;
  await executor.execute(sql`
    select (salvage_jobs.add_job(${name}::text, job_key => ${name}::text, queue_name => ${name}::text, max_attempts => 1)).id
    where not exists (
      select from salvage_jobs.jobs where key = ${name} and (locked_at is not null or attempts < max_attempts))`);
}
