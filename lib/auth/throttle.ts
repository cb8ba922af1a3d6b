import { eq } from "drizzle-orm";
import { query, routine, sql } from "@/db";
import { oneRow, type Database, type Executor } from "@/db/client";
import { throttles } from "@/db/schema";
import { counted } from "@/lib/catalog/words";
import { isRefusal, Refusal } from "@/lib/core/refusal";

interface Allowance {
  key: string;
  limit: number;
  seconds: number;
}

interface Guess {
  of: "passwords" | "codes";
  /** Whose secret is being guessed. */
  key: string;
  ipAddress?: string | null;
}

const guessSeconds = 15 * 60;

/** Runs `check` unless there have been too many wrong guesses. One is wrong if `check` refuses it as invalid. */
export async function throttled<T>(db: Database, { of, key, ipAddress }: Guess, check: () => Promise<T>): Promise<T> {
  const allowances = [
    ...(ipAddress ? [{ key: `address ${ipAddress}`, limit: 100, seconds: guessSeconds }] : []),
    { key, limit: 10, seconds: guessSeconds },
  ];
  // Counted before the check, or many guesses at once would all get in under the limit.
  for (const allowance of allowances) {
    const wait = Math.ceil((await spend(db, allowance)) / 60);
    if (wait > 0) throw new Refusal("busy", `Too many wrong ${of}. Try again in ${counted(wait, "minute")}.`);
  }
  const checked = check();
  const wrong = await checked.then(
    () => false,
    (error: unknown) => isRefusal(error) && error.code === "invalid",
  );
  if (!wrong) for (const allowance of allowances) await refund(db, allowance);
  return checked;
}

/** Counts one attempt, for all processes together. Gives the seconds to wait if it is one too many, and otherwise 0. */
export async function spend(executor: Executor, { key, limit, seconds }: Allowance): Promise<number> {
  const stillRuns = sql`${throttles.resetsAt} > now()`;
  const resetsAt = sql`now() + make_interval(secs => ${seconds})`;
  const again = {
    count: sql`case when ${stillRuns} then least(${throttles.count}, ${limit}) + 1 else 1 end`,
    resetsAt: sql`case when ${stillRuns} then ${throttles.resetsAt} else ${resetsAt} end`,
  };
  const insert = executor
    .insert(throttles)
    .values({ key, count: 1, resetsAt })
    .onConflictDoUpdate({ target: throttles.key, set: again });
  const count = sql<number>`${throttles.count}`;
  const wait = sql<number>`ceil(extract(epoch from ${throttles.resetsAt} - now()))::int`;
  const spent = await oneRow(executor, routine(query`${insert.getSQL()} returning ${{ count, wait }}`));
  return spent.count > limit ? spent.wait : 0;
}

export async function forgetGuesses(executor: Executor, key: string): Promise<void> {
  await executor.delete(throttles).where(eq(throttles.key, key));
}

async function refund(executor: Executor, { key }: Allowance): Promise<void> {
  const count = sql`greatest(0, ${throttles.count} - 1)`;
  await executor.update(throttles).set({ count }).where(eq(throttles.key, key));
}
