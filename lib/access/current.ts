import { randomUUID } from "node:crypto";
import { and, eq, isNull } from "drizzle-orm";
import { sql } from "@/db";
import { tenants, users } from "@/db/schema";
import type { Current, CurrentTenant, CurrentUser, Installation, Origin } from "@/lib/core/current";
import { roleCan } from "./operations";

/** Only an admin or System can choose a tenant: everyone else acts in their own. */
export function makeCurrent(installation: Installation, user: CurrentUser | null, origin: Origin = {}): Current {
  const tenant = user && !roleCan(user.role, "reach.everyTenant") ? user.tenant : (origin.tenant ?? null);
  return Object.freeze({
    installation,
    user: user && Object.freeze({ ...user }),
    tenant: tenant && Object.freeze({ id: tenant.id, name: tenant.name, externalId: tenant.externalId }),
    requestId: origin.requestId ?? randomUUID(),
    ipAddress: origin.ipAddress ?? null,
    userAgent: origin.userAgent?.slice(0, 500) ?? null,
    timeZone: user?.timeZone ?? origin.timeZone ?? "UTC",
    readOnly: origin.readOnly ?? false,
  });
}

/** An active user as they are now, so that a change of role holds from the next request. */
export async function findUser(
  installation: Installation,
  by: { id: string } | { email: string },
): Promise<CurrentUser | null> {
  const { id, email, name, role, externalId, teamId, databaseRole, timeZone } = users;
  const tenant = { id: tenants.id, name: tenants.name, externalId: tenants.externalId };
  const matches = "id" in by ? eq(id, by.id) : sql`lower(${email}) = lower(${by.email})`;
  const [user] = await installation.db
    .select({ id, email, name, role, externalId, teamId, databaseRole, timeZone, tenant })
    .from(users)
    .leftJoin(tenants, eq(tenants.id, users.tenantId))
    .where(and(matches, isNull(users.deactivatedAt)));
  return user ?? null;
}

/** A tenant's host is for its own people and for admins. The installation's own is for everyone. */
export function belongsOnHost(user: CurrentUser, host: CurrentTenant | null | undefined): boolean {
  return !host || roleCan(user.role, "reach.everyTenant") || user.tenant?.id === host.id;
}
