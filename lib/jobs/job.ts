import type { Task } from "graphile-worker";
import { z } from "zod";
import { findUser, makeCurrent } from "@/lib/access/current";
import type { Current, Installation } from "@/lib/core/current";
import { log, withoutValues } from "@/lib/core/log";
import { translated } from "@/lib/door/translate";
import { findTenant } from "@/lib/tenants/tenants";

export type Job = (installation: Installation) => Task;

const ids = z.object({ userId: z.uuid().nullish(), tenantId: z.uuid().nullish(), requestId: z.string().optional() });

/** The one wrapper for jobs. It makes `Current` from the ids in the payload, as they stand when the job runs. */
export function job<Payload>(
  schema: z.ZodType<Payload>,
  handle: (current: Current, payload: Payload) => Promise<unknown>,
): Job {
  return (installation) =>
    async (payload, { job: { task_identifier: name } }) => {
      const { userId, tenantId, requestId = crypto.randomUUID() } = ids.parse(payload);
      try {
        const user = userId ? await findUser(installation, { id: userId }) : null;
        const tenant = tenantId ? await findTenant(installation, tenantId) : null;
        // Going on without them would be going on as System, in every tenant.
        if ((userId && !user) || (tenantId && !tenant))
          return log.warn({ requestId, job: name }, "job dropped: its user or tenant is gone");
        const current = makeCurrent(installation, user, { tenant, requestId, userAgent: `job ${name}` });
        await handle(current, schema.parse(payload));
      } catch (error) {
        log.error({ requestId, job: name, error }, "job failed");
        // The queue stores this message, and tries again later.
        throw new Error(JSON.stringify(withoutValues(translated(error))), { cause: error });
      }
    };
}
