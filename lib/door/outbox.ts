import { eq, lt } from "drizzle-orm";
import { insertInto, sql, type Query, type SQL } from "@/db";
import type { Database, Transaction } from "@/db/client";
import { delivery, endpoint } from "@/db/handles";
import { deliveries } from "@/db/schema";
import type { Current } from "@/lib/core/current";
import { addJob } from "./queue";
import type { Work } from "./work";

// A delivery is one webhook message for one endpoint. It is written together with the job that will send it.

type Delivery = typeof deliveries.$inferSelect;
type Tried = Pick<Delivery, "attempts" | "lastStatus" | "lastError">;

/** Writes the messages that a query gives, and queues a job for each, in one statement. */
export async function post(work: Work, messages: Query<Pick<Delivery, "endpointId" | "type" | "body">>): Promise<void> {
  await work.run(sql`
    with written as (${insertInto(delivery, messages)} returning ${delivery.id} as id, ${delivery.endpointId} as endpoint)
    select count(salvage_jobs.add_job('deliver', job_key => 'deliver ' || written.id, payload => json_build_object(
      'delivery', written.id, 'tenantId', ${endpoint.tenantId}, 'requestId', ${work.current.requestId}::text)))
    from written join ${endpoint} on ${endpoint.id} = written.endpoint`);
}

/** Stores how an attempt went. With `waitSeconds`, there will be another after that long. */
export function noteAttempt(current: Current, id: string, result: Tried, waitSeconds?: number): Promise<void> {
  const state = waitSeconds ? "pending" : result.lastError ? "failed" : "delivered";
  const nextAttemptAt = waitSeconds ? sql`now() + make_interval(secs => ${waitSeconds})` : null;
  const values = { ...result, state, nextAttemptAt } as const;
  return current.installation.db.transaction(async (tx) => {
    await tx.update(deliveries).set(values).where(eq(deliveries.id, id));
    if (waitSeconds) await queueDelivery(tx, current, id, waitSeconds);
  });
}

/** Gives these deliveries a new round of attempts, and says how many they are. */
export async function postAgain({ tx, current }: Work, which: SQL | undefined): Promise<number> {
  const anew = { state: "pending", attempts: 0, nextAttemptAt: null } as const;
  const again = await tx.update(deliveries).set(anew).where(which).returning({ id: deliveries.id });
  for (const { id } of again) await queueDelivery(tx, current, id, 0);
  return again.length;
}

export async function forgetOldDeliveries(db: Database): Promise<void> {
  await db.delete(deliveries).where(lt(deliveries.createdAt, sql`now() - interval '30 days'`));
}

function queueDelivery(tx: Transaction, { tenant, requestId }: Current, id: string, inSeconds: number): Promise<void> {
  return addJob(tx, "deliver", { delivery: id, tenantId: tenant?.id, requestId }, { key: `deliver ${id}`, inSeconds });
}
