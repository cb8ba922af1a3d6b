import { sql } from "drizzle-orm";
import type { Database } from "@/db/client";

export const HEARTBEAT_MS = 10_000;

/** Says that this worker lives, and frees the jobs of any that has been silent for a minute. The queue alone would wait four hours. */
export async function beat(db: Database, workerId: string): Promise<void> {
  await db.execute(
    sql`insert into salvage.workers (id) values (${workerId}) on conflict (id) do update set seen_at = now()`,
  );
  await db.execute(sql`
    with silent as (delete from salvage.workers where seen_at < now() - interval '1 minute')
    select salvage_jobs.force_unlock_workers(array_agg(distinct locked_by))
    from salvage_jobs.jobs
    where locked_at < now() - interval '1 minute'
      and locked_by not in (select id from salvage.workers where seen_at >= now() - interval '1 minute')
    having count(*) > 0`);
}
