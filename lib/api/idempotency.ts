import { setTimeout as pause } from "node:timers/promises";
import { and, eq, gte, sql } from "drizzle-orm";
import { events, idempotencyKeys as keys } from "@/db/schema";
import { userOf } from "@/lib/auth/profile";
import { digestOf } from "@/lib/auth/secrets";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { Problem, type Answer } from "./problem";

const LEASE = sql`now() + interval '30 seconds'`;
const LONGEST_WAIT_MS = 60_000;

/** Of all the requests with this key, on any process, one acts. The others wait for its answer and repeat it. */
export async function once(
  current: Current,
  key: string,
  request: string,
  act: () => Promise<Answer>,
): Promise<Answer> {
  if (!/^[ -~]{1,255}$/.test(key))
    throw new Problem(400, "malformed", "An Idempotency-Key is 1 to 255 ASCII characters.");
  const { db } = current.installation;
  const { requestId } = current;
  const claim = { userId: userOf(current).id, key, fingerprint: digestOf(request) };
  const thisKey = and(eq(keys.userId, claim.userId), eq(keys.key, key));

  for (let waited = 0, step = 20; waited < LONGEST_WAIT_MS; waited += step, step = Math.min(500, step * 2)) {
    const claimed = await db
      .insert(keys)
      .values({ ...claim, requestId, heldUntil: LEASE })
      .onConflictDoNothing()
      .returning();
    if (claimed.length > 0) return actAndKeep(current, key, act);

    const [first] = await db
      .select({ row: keys, abandoned: sql<boolean>`held_until < now()` })
      .from(keys)
      .where(thisKey);
    if (!first) continue;
    const { row, abandoned } = first;
    if (row.fingerprint !== claim.fingerprint)
      throw new Problem(422, "key-reused", "This Idempotency-Key was used for a different request.");
    if (row.status !== null)
      return { status: row.status, body: row.body ?? "", headers: { "idempotent-replayed": "true" } };
    if (abandoned) {
      // Its process died. A change commits with its event, so the trail tells whether it acted.
      if ((await db.$count(events, and(gte(events.at, row.createdAt), eq(events.requestId, row.requestId)))) > 0) {
        throw new Problem(
          409,
          "answer-lost",
          `The first request with this key acted, and its answer was lost. Its events have the request id ${row.requestId}.`,
        );
      }
      await db.delete(keys).where(and(thisKey, eq(keys.requestId, row.requestId)));
    }
    await pause(step);
  }
  throw new Problem(409, "in-progress", "The first request with this key is still running.", { "retry-after": "5" });
}

async function actAndKeep(current: Current, key: string, act: () => Promise<Answer>): Promise<Answer> {
  const {
    installation: { db },
    requestId,
  } = current;
  const ours = and(eq(keys.userId, userOf(current).id), eq(keys.key, key), eq(keys.requestId, requestId));
  const warn = (error: unknown): void => log.warn({ requestId, error }, "an idempotency key was not updated");
  const renewal = setInterval(() => void db.update(keys).set({ heldUntil: LEASE }).where(ours).catch(warn), 5000);
  const answer = await act().finally(() => clearInterval(renewal));
  // After a failure on our side the key is left as a dead process would leave it, so that a retry may act.
  const kept = answer.status >= 500 ? { heldUntil: sql`now()` } : { status: answer.status, body: answer.body };
  await db.update(keys).set(kept).where(ours).catch(warn);
  return answer;
}
