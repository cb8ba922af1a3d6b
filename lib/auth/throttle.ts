import { eq, sql } from "drizzle-orm";
import { oneRow, type Executor } from "@/db/client";
import { throttles } from "@/db/schema";

export interface Allowance {
  key: string;
  limit: number;
  seconds: number;
}

/** Counts one attempt, for all processes together. Gives the seconds to wait if it is one too many, and otherwise 0. */
export async function spend(executor: Executor, { key, limit, seconds }: Allowance): Promise<number> {
  const { count, wait } = await oneRow<{ count: number; wait: number }>(
    executor,
    sql`insert into salvage.throttles as t (key, count, resets_at)
      values (${key}, 1, now() + make_interval(secs => ${seconds}))
      on conflict (key) do update set
        count = case when t.resets_at > now() then least(t.count, ${limit}) + 1 else 1 end,
        resets_at = case when t.resets_at > now() then t.resets_at else excluded.resets_at end
      returning count, ceil(extract(epoch from resets_at - now()))::int as wait`,
  );
  return count > limit ? wait : 0;
}

export async function refund(executor: Executor, { key }: Allowance): Promise<void> {
  await executor
    .update(throttles)
    .set({ count: sql`greatest(0, count - 1)` })
    .where(eq(throttles.key, key));
}
