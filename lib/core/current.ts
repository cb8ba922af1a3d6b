import { randomUUID } from "node:crypto";
import { and, eq, isNull, sql } from "drizzle-orm";
import { tenants, users, type roles } from "@/db/schema";
import type { Installation } from "@/lib/runtime/installation";

export type Role = (typeof roles)[number];

export interface CurrentTenant {
  id: string;
  name: string;
  externalId: string;
}

export interface CurrentUser {
  id: string;
  email: string;
  name: string;
  role: Role;
  externalId: string | null;
  teamId: string | null;
  databaseRole: string | null;
  timeZone: string | null;
  /** The tenant that they belong to. */
  tenant: CurrentTenant | null;
}

/** Who is acting and from where. Made once at the edge, and the first argument of every operation. */
export interface Current {
  readonly installation: Installation;
  /** Null is "System": a command or a job without a user, which may do what an admin may. */
  readonly user: CurrentUser | null;
  /** Null for an admin means every tenant. */
  readonly tenant: CurrentTenant | null;
  readonly requestId: string;
  readonly ipAddress: string | null;
  readonly userAgent: string | null;
  readonly timeZone: string;
  /** It came with a read-only token. */
  readonly readOnly: boolean;
}

export type Origin = Partial<Omit<Current, "installation" | "user">>;

/** Only an admin or System can choose a tenant: everyone else acts in their own. */
export function makeCurrent(installation: Installation, user: CurrentUser | null, origin: Origin = {}): Current {
  const tenant = user && user.role !== "admin" ? user.tenant : (origin.tenant ?? null);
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

export function roleOf(current: Current): Role {
  return current.user?.role ?? "admin";
}

export function actorOf(current: Current): string {
  return current.user?.email ?? "System";
}
