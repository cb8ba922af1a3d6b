import { randomUUID } from "node:crypto";
import type { SQLWrapper } from "drizzle-orm";
import { handle, jsonObject, query, routine, sql, type Query, type Rows, type SQL } from "@/db";
import { rows } from "@/db/client";
import { knownTenant } from "@/db/handles";
import { secondFactors, teams, users } from "@/db/schema";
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

export function isUser(who: Who, { id, email }: Record<"id" | "email", SQLWrapper> = users): SQL {
  return "id" in who ? sql`${id} = ${who.id}::uuid` : sql`lower(${email}) = lower(${who.email})`;
}

/** For a query that joins `secondFactors` to `users`. */
export const hasSecondFactor = sql<boolean>`${secondFactors.userId} is not null`;

const person = handle(users);
const team = handle(teams);
const factor = handle(secondFactors);

/** A query for the active user whom the condition on `person` picks, as `Current` holds them. */
export function activeUser(isMeant: (person: Rows<typeof users.$inferSelect>) => SQL): Query<{ user: CurrentUser }> {
  const { id, email, name, role, externalId, teamId, databaseRole, timeZone } = person;
  const ofTenant = jsonObject({ id: knownTenant.id, name: knownTenant.name, externalId: knownTenant.externalId });
  const user = jsonObject({
    ...{ id, email, name, role, externalId, teamId, databaseRole, timeZone },
    team: sql<string | null>`(select ${team.name} from ${team} where ${team.id} = ${teamId})`,
    hasSecondFactor: sql<boolean>`exists (select from ${factor} where ${factor.userId} = ${id})`,
    tenant: sql<CurrentTenant | null>`(select ${ofTenant} from ${knownTenant} where ${knownTenant.id} = ${person.tenantId})`,
  });
  return query`select ${{ user }} from ${person} where ${isMeant(person)} and ${person.deactivatedAt} is null`;
}

/** An active user who may use the origin's host. Read anew, so that a change of role holds from the next request. */
export async function findUser({ db }: Installation, who: Who, origin: Origin = {}): Promise<CurrentUser | null> {
  const [found] = await rows(db, routine(activeUser((user) => isUser(who, user))));
  return found && belongsOnHost(found.user, origin.tenant) ? found.user : null;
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
