import { and, eq, isNull } from "drizzle-orm";
import { sql } from "@/db";
import type { Transaction } from "@/db/client";
import { teams, tenants, users } from "@/db/schema";
import { can, roleCan } from "@/lib/access/operations";
import { outranks, type Standing } from "@/lib/access/permissions";
import { fieldRefusal } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Change } from "@/lib/door/door";

type Placement = Pick<typeof users.$inferSelect, "role" | "tenantId" | "teamId" | "databaseRole">;

/** Refuses to give a user more than the one who acts has, or a tenant, team or database role that cannot be theirs. */
export async function checkPlacement(change: Change, placement: Placement): Promise<void> {
  const { role, tenantId, teamId, databaseRole } = placement;
  const { tx, current } = change;
  if (!can(current, "reach.everyPerson")) {
    const asOwn = tenantId === (current.tenant?.id ?? null) && databaseRole === current.user?.databaseRole;
    if (roleCan(role, "reach.everyPerson")) throw new Refusal("forbidden", "Only an admin can make an admin.");
    if (!asOwn) throw new Refusal("forbidden", "Only an admin can choose someone's tenant or database role.");
  }
  if (tenantId && (await tx.$count(tenants, eq(tenants.id, tenantId))) === 0) {
    throw fieldRefusal("tenantId", "There is no such tenant.");
  }
  const [team] = teamId ? await tx.select().from(teams).where(eq(teams.id, teamId)) : [];
  if (teamId && (!team || team.tenantId !== tenantId)) throw fieldRefusal("teamId", "Their tenant has no such team.");
  requireNoMoreAccess(change, { role, team: team?.name });

  if (!databaseRole) return;
  const [found] = await change.rows(sql<{ usable: boolean }>`
    select pg_has_role(oid, 'member') as usable from pg_roles where rolname = ${databaseRole}`);
  if (!found) throw fieldRefusal("databaseRole", `PostgreSQL has no role "${databaseRole}".`);
  if (!found.usable)
    throw fieldRefusal("databaseRole", `Salvage's own role is no member of "${databaseRole}". Grant it first.`);
}

/** Whoever can invite someone, or make their reset link, can sign in as them. So they must have no more access. */
export function requireNoMoreAccess({ current, catalog }: Change, standing: Standing): void {
  if (!outranks(standing, current, catalog.resources)) return;
  const who = `A ${standing.role} user${standing.team ? ` in the team "${standing.team}"` : ""}`;
  throw new Refusal("forbidden", `${who} has access that you lack, so only an admin can do this.`);
}

/** Before a tenant is removed: its teams go, and its deactivated people stay without one. */
export async function vacateTenant(tx: Transaction, id: string): Promise<void> {
  const active = await tx.$count(users, and(eq(users.tenantId, id), isNull(users.deactivatedAt)));
  if (active > 0) throw new Refusal("conflict", "This tenant still has active people. Move or deactivate them first.");
  await tx.update(users).set({ tenantId: null }).where(eq(users.tenantId, id));
  await tx.delete(teams).where(eq(teams.tenantId, id));
}
