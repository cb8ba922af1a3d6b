import { and, eq, sql } from "drizzle-orm";
import { z } from "zod";
import type { Executor } from "@/db/client";
import { deliveries, endpoints } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import { addJob } from "@/lib/door/queue";
import { job } from "@/lib/jobs/job";
import { unseal } from "./seal";
import { send } from "./send";

/** Seconds between attempts: eight attempts in about eighteen hours. */
const BACK_OFF = [5, 60, 300, 1800, 7200, 18_000, 36_000];

/** One attempt. The job ends only once its result is stored, so a worker that dies meanwhile sends it again. */
export const deliver = job(z.object({ delivery: z.uuid() }), async (current, { delivery: id }) => {
  const { db } = current.installation;
  const [found] = await db
    .select({
      body: deliveries.body,
      attempts: deliveries.attempts,
      url: endpoints.url,
      sealedSecret: endpoints.sealedSecret,
    })
    .from(deliveries)
    .innerJoin(endpoints, eq(endpoints.id, deliveries.endpointId))
    .where(and(eq(deliveries.id, id), eq(deliveries.state, "pending")));
  if (!found) return;

  const secret = await unseal(db, found.sealedSecret);
  const attempt = secret
    ? await send({ ...found, id: `msg_${id}`, secret }, environment().SALVAGE_WEBHOOKS_PRIVATE)
    : { error: "Its secret cannot be decrypted: SALVAGE_SECRET is not what it was when the endpoint was added." };
  const backOff = attempt.error ? BACK_OFF[found.attempts] : undefined;
  const wait = backOff && Math.max(backOff, attempt.retryAfterSeconds ?? 0);

  await db.transaction(async (tx) => {
    await tx
      .update(deliveries)
      .set({
        state: wait ? "pending" : attempt.error ? "failed" : "delivered",
        attempts: found.attempts + 1,
        lastStatus: attempt.status ?? null,
        lastError: attempt.error ?? null,
        nextAttemptAt: wait ? sql`now() + make_interval(secs => ${wait})` : null,
      })
      .where(eq(deliveries.id, id));
    if (wait) await queueDelivery(tx, current, id, wait);
  });
});

export function queueDelivery(
  executor: Executor,
  { tenant, requestId }: Pick<Current, "requestId"> & { tenant: { id: string } | null },
  delivery: string,
  inSeconds = 0,
): Promise<void> {
  return addJob(
    executor,
    "deliver",
    { delivery, tenantId: tenant?.id, requestId },
    { key: `deliver ${delivery}`, inSeconds },
  );
}
