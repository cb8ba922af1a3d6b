import { eq, sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { teams, tenants } from "@/db/schema";
import { roleOf, type Role } from "@/lib/core/current";
import { fieldRefusal } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Change } from "@/lib/door/door";

export interface Placement {
  role: Role;
  tenantId: string | null;
  teamId: string | null;
  databaseRole: string | null;
}

/** Refuses to give a user more than the one who acts has, or a tenant, team or database role that cannot be theirs. */
export async function checkPlacement(
  { tx, current }: Change,
  { role, tenantId, teamId, databaseRole }: Placement,
): Promise<void> {
  if (roleOf(current) !== "admin") {
    const asOwn = tenantId === (current.tenant?.id ?? null) && databaseRole === current.user?.databaseRole;
    if (role === "admin") throw new Refusal("forbidden", "Only an admin can make an admin.");
    if (!asOwn) throw new Refusal("forbidden", "Only an admin can choose someone's tenant or database role.");
  }
  if (tenantId && (await tx.$count(tenants, eq(tenants.id, tenantId))) === 0) {
    throw fieldRefusal("tenantId", "There is no such tenant.");
  }
  const [team] = teamId ? await tx.select().from(teams).where(eq(teams.id, teamId)) : [];
  if (teamId && (!team || team.tenantId !== tenantId)) throw fieldRefusal("teamId", "Their tenant has no such team.");

  if (!databaseRole) return;
  const [found] = await rows<{ usable: boolean }>(
    tx,
    sql`select pg_has_role(oid, 'member') as usable from pg_roles where rolname = ${databaseRole}`,
  );
  if (!found) throw fieldRefusal("databaseRole", `PostgreSQL has no role "${databaseRole}".`);
  if (!found.usable)
    throw fieldRefusal("databaseRole", `Salvage's own role is no member of "${databaseRole}". Grant it first.`);
}
