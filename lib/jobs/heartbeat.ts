import { eq } from "drizzle-orm";
import { handle, sql } from "@/db";
import type { Database } from "@/db/client";
import { workers } from "@/db/schema";

export const heartbeatMs = 10_000;

/** Says that this worker lives, and frees the jobs of any that has been silent for a minute. The queue alone would wait four hours. */
export async function beat(db: Database, workerId: string): Promise<void> {
  const seen = { seenAt: sql`now()` };
  await db.insert(workers).values({ id: workerId }).onConflictDoUpdate({ target: workers.id, set: seen });
  const worker = handle(workers);
  const aMinuteAgo = sql`now() - interval '1 minute'`;
  await db.execute(sql`
    with silent as (delete from ${worker} where ${worker.seenAt} < ${aMinuteAgo})
    select salvage_jobs.force_unlock_workers(array_agg(distinct locked_by))
    from salvage_jobs.jobs
    where locked_at < ${aMinuteAgo}
      and locked_by not in (select ${worker.id} from ${worker} where ${worker.seenAt} >= ${aMinuteAgo})
    having count(*) > 0`);
}

/** So that nobody counts on a worker that has stopped. */
export async function signOff(db: Database, workerId: string): Promise<void> {
  await db.delete(workers).where(eq(workers.id, workerId));
}

/** Throws the database's own error if it would refuse a heartbeat. */
export async function requireWritable(db: Database): Promise<void> {
  await db.delete(workers).where(sql`false`);
}
