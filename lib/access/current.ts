import { randomUUID } from "node:crypto";
import { and, eq, isNull } from "drizzle-orm";
import { sql, type SQL } from "@/db";
import { secondFactors, teams, tenants, users } from "@/db/schema";
import type { Current, CurrentTenant, CurrentUser, Installation, Origin, Role } from "@/lib/core/current";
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

/** Names one user. */
export type Who = { id: string } | { email: string };

export function isUser(who: Who): SQL {
  return "id" in who ? eq(users.id, who.id) : sql`lower(${users.email}) = lower(${who.email})`;
}

/** For a query that joins `secondFactors` to `users`. */
export const hasSecondFactor = sql<boolean>`${secondFactors.userId} is not null`;

/** An active user who may use the origin's host. Read anew, so that a change of role holds from the next request. */
export async function findUser({ db }: Installation, who: Who, origin: Origin = {}): Promise<CurrentUser | null> {
  const { id, email, name, role, externalId, teamId, databaseRole, timeZone } = users;
  const tenant = { id: tenants.id, name: tenants.name, externalId: tenants.externalId };
  const [user] = await db
    .select({
      id,
      email,
      name,
      role,
      externalId,
      teamId,
      team: teams.name,
      databaseRole,
      timeZone,
      hasSecondFactor,
      tenant,
    })
    .from(users)
    .leftJoin(tenants, eq(tenants.id, users.tenantId))
    .leftJoin(teams, eq(teams.id, teamId))
    .leftJoin(secondFactors, eq(secondFactors.userId, id))
    .where(and(isUser(who), isNull(users.deactivatedAt)));
  return user && belongsOnHost(user, origin.tenant) ? user : null;
}

/** The tenant whose managers see the events about this person. An admin is the installation's, whatever their row says. */
export function tenantOfPerson({ role, tenantId }: { role: Role; tenantId: string | null }): string | null {
  return roleCan(role, "reach.everyTenant") ? null : tenantId;
}

/** The tenant of an event about the actor's own account. */
export function ownTenant({ user }: Current): string | null {
  return user && tenantOfPerson({ role: user.role, tenantId: user.tenant?.id ?? null });
}

/** A tenant's host is for its own people and for admins. The installation's own is for everyone. */
export function belongsOnHost(user: CurrentUser, host: CurrentTenant | null | undefined): boolean {
  return !host || roleCan(user.role, "reach.everyTenant") || user.tenant?.id === host.id;
}
