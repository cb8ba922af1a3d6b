import { eq } from "drizzle-orm";
import { sql } from "@/db";
import type { Executor } from "@/db/client";
import { throttles } from "@/db/schema";

interface Allowance {
  key: string;
  limit: number;
  seconds: number;
}

/** Counts one attempt, for all processes together. Gives the seconds to wait if it is one too many, and otherwise 0. */
export async function spend(executor: Executor, { key, limit, seconds }: Allowance): Promise<number> {
  const stillRuns = sql`${throttles.resetsAt} > now()`;
  const resetsAt = sql`now() + make_interval(secs => ${seconds})`;
  const again = {
    count: sql`case when ${stillRuns} then least(${throttles.count}, ${limit}) + 1 else 1 end`,
    resetsAt: sql`case when ${stillRuns} then ${throttles.resetsAt} else ${resetsAt} end`,
  };
  const [spent] = await executor
    .insert(throttles)
    .values({ key, count: 1, resetsAt })
    .onConflictDoUpdate({ target: throttles.key, set: again })
    .returning({
      count: throttles.count,
      wait: sql<number>`ceil(extract(epoch from ${throttles.resetsAt} - now()))::int`,
    });
  return spent && spent.count > limit ? spent.wait : 0;
}

export async function refund(executor: Executor, { key }: Allowance): Promise<void> {
  const count = sql`greatest(0, ${throttles.count} - 1)`;
  await executor.update(throttles).set({ count }).where(eq(throttles.key, key));
}
