import { and, eq, isNull } from "drizzle-orm";
import { z } from "zod";
import { sql, type SQL } from "@/db";
import { teams, tenants } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { narrowsTeam } from "@/lib/access/permissions";
import type { Current } from "@/lib/core/current";
import { blankAsNull, fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";

export type Team = typeof teams.$inferSelect & { tenant: string | null };

export const newTeam = z.object({
  name: z.string().trim().min(1, "A team needs a name.").max(60),
  /** Only for an admin who is looking at all tenants. */
  tenantId: blankAsNull(z.uuid()),
});

export function listTeams(current: Current): Promise<Team[]> {
  return read(current, "people.read", ({ tx }) =>
    tx
      .select({ id: teams.id, name: teams.name, tenantId: teams.tenantId, tenant: tenants.name })
      .from(teams)
      .leftJoin(tenants, eq(tenants.id, teams.tenantId))
      .where(managedBy(current))
      .orderBy(teams.name),
  );
}

export async function addTeam(current: Current, input: z.input<typeof newTeam>): Promise<{ id: string }> {
  const { name, ...given } = parseInput(newTeam, input);
  const tenantId = current.tenant?.id ?? (can(current, "reach.everyTenant") ? (given.tenantId ?? null) : null);
  return write(current, "people.change", async ({ tx, audit }) => {
    const namesake = and(eq(teams.name, name), sql`${teams.tenantId} is not distinct from ${tenantId}`);
    if ((await tx.$count(teams, namesake)) > 0) throw fieldRefusal("name", `There is already a team "${name}".`);
    const id = crypto.randomUUID();
    await tx.insert(teams).values({ id, name, tenantId });
    await audit({ action: "added a team", tenantId, details: { name } });
    return { id };
  });
}

/** Its members stay, and lose what was shared with the team. */
export function removeTeam(current: Current, id: string): Promise<void> {
  return write(current, "people.change", async ({ tx, audit, catalog }) => {
    const chosen = and(eq(teams.id, id), managedBy(current));
    const [removed] = await tx.delete(teams).where(chosen).returning();
    if (!removed) throw new Refusal("not-found", "There is no such team.");
    if (!can(current, "reach.everyPerson") && narrowsTeam(catalog.resources, removed.name))
      throw new Refusal("forbidden", "An admin has limited this team's access, so only an admin can remove it.");
    await audit({ action: "removed a team", tenantId: removed.tenantId, details: { name: removed.name } });
  });
}

function managedBy(current: Current): SQL | undefined {
  if (current.tenant) return eq(teams.tenantId, current.tenant.id);
  return can(current, "reach.everyTenant") ? undefined : isNull(teams.tenantId);
}
