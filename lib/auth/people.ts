import { and, eq, isNull, notInArray, or } from "drizzle-orm";
import { z } from "zod";
import { sql, type SQL } from "@/db";
import { links, roles, secondFactors, signIns, teams, tenants, tokens, users } from "@/db/schema";
import { hasSecondFactor, isUser, tenantOfPerson, type Who } from "@/lib/access/current";
import { can, rolesThatCan } from "@/lib/access/operations";
import type { Current } from "@/lib/core/current";
import { blankAsNull, fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write, type Change } from "@/lib/door/door";
import type { Task } from "@/lib/door/work";
import { guessesAtCodeOf } from "./codes";
import { issueLink, voidLinksOfTeamChange, voidOutdatedLinks, type Link } from "./links";
import { checkPlacement, requireNoMoreAccess } from "./placement";
import { hasAdmin } from "./set-up";
import { forgetGuesses } from "./throttle";

type User = typeof users.$inferSelect;

export interface Person extends Omit<User, "passwordHash" | "timeZone" | "createdAt"> {
  tenant: string | null;
  team: string | null;
  /** They hold an invitation, and have not used it. */
  invited: boolean;
  hasSecondFactor: boolean;
}

export const personChange = z.object({
  id: z.uuid(),
  role: z.enum(roles).optional(),
  externalId: blankAsNull(z.string().trim().max(200)),
  tenantId: blankAsNull(z.uuid()),
  teamId: blankAsNull(z.uuid()),
  databaseRole: blankAsNull(z.string().trim().max(63)),
});

/** The people whom `current` may manage. */
export function listPeople(current: Current): Promise<Person[]> {
  const { id, email, name, role, externalId, tenantId, teamId, databaseRole, deactivatedAt } = users;
  const invited = sql<boolean>`${users.passwordHash} is null and ${links.userId} is not null`;
  const columns = { id, email, name, role, externalId, tenantId, teamId, databaseRole, deactivatedAt, invited };
  return read(current, "people.read", ({ tx }) =>
    tx
      .select({ ...columns, hasSecondFactor, tenant: tenants.name, team: teams.name })
      .from(users)
      .leftJoin(tenants, eq(tenants.id, tenantId))
      .leftJoin(teams, eq(teams.id, teamId))
      .leftJoin(links, eq(links.userId, id))
      .leftJoin(secondFactors, eq(secondFactors.userId, id))
      .where(managedBy(current))
      .orderBy(sql`${deactivatedAt} is not null`, name, id),
  );
}

export async function changePerson(current: Current, input: z.input<typeof personChange>): Promise<void> {
  const { id, ...given } = parseInput(personChange, input);
  return changeKeepingAnAdmin(current, async (change) => {
    const before = await managedPerson(change, { id });
    const { role, externalId, tenantId, teamId, databaseRole } = before;
    const defined = Object.fromEntries(Object.entries(given).filter(([, value]) => value !== undefined));
    const after = { role, externalId, tenantId, teamId, databaseRole, ...defined };
    // A team belongs to one tenant, and does not move with its member.
    if (after.tenantId !== tenantId && after.teamId === teamId) after.teamId = null;
    await checkPlacement(change, after);
    await change.tx.update(users).set(after).where(eq(users.id, id));
    await voidOutdatedLinks(change, id, before, after);
    if (after.teamId !== teamId) await voidLinksOfTeamChange(change, id, teamId, after.teamId);

    const changed = Object.entries(after).filter(([field, value]) => before[field as keyof typeof after] !== value);
    const details = { email: before.email, ...Object.fromEntries(changed) };
    await change.audit({
      action: "changed a user",
      tenantId: tenantOfPerson(after) ?? tenantOfPerson(before),
      details,
    });
  });
}

/** Deactivating also ends their sign-ins, tokens and links, and the links that they made, so that none comes back with them. */
export function setActive(current: Current, id: string, active: boolean): Promise<void> {
  return changeKeepingAnAdmin(current, async (change) => {
    const person = await managedPerson(change, { id });
    const deactivatedAt = active ? null : sql`now()`;
    await change.tx.update(users).set({ deactivatedAt }).where(eq(users.id, id));
    if (!active) {
      for (const table of [signIns, tokens]) await change.tx.delete(table).where(eq(table.userId, id));
      await change.tx.delete(links).where(or(eq(links.userId, id), eq(links.madeBy, id)));
    }
    await change.audit({ action: active ? "reactivated a user" : "deactivated a user", ...about(person) });
  });
}

/** A one-time link to choose a new password. The old one works until the link is used, and a second factor stays. */
export function resetPassword(current: Current, who: Who): Promise<Link> {
  return write(current, "people.change", async (change) => resetLinkFor(change, await managedPerson(change, who)));
}

/** For someone who has lost their device and their recovery codes. */
export function clearSecondFactor(current: Current, who: Who): Promise<void> {
  return write(current, "people.clearSecondFactor", async (change) => {
    const person = await managedPerson(change, who);
    if (!(await clearFactorOf(change, person))) throw new Refusal("conflict", `${person.email} has no second factor.`);
  });
}

/** A reset link for someone who may have lost everything. It also clears their second factor, if `current` may. */
export function resetAccess(current: Current, who: Who): Promise<{ link: Link; clearedSecondFactor: boolean }> {
  return write(current, "people.change", async (change) => {
    const person = await managedPerson(change, who);
    const link = await resetLinkFor(change, person);
    const mayClear = can(current, "people.clearSecondFactor") && person.id !== current.user?.id;
    return { link, clearedSecondFactor: mayClear && (await clearFactorOf(change, person)) };
  });
}

async function resetLinkFor(change: Change, person: User): Promise<Link> {
  if (person.deactivatedAt) throw new Refusal("conflict", `${person.email} is deactivated. Reactivate them first.`);
  const [team] = person.teamId ? await change.tx.select().from(teams).where(eq(teams.id, person.teamId)) : [];
  requireNoMoreAccess(change, { role: person.role, team: team?.name });
  await change.audit({ action: "made a reset link", ...about(person) });
  return issueLink(change, person.id, "reset");
}

/** False if they had none. It ends their sign-ins, since a lost device may hold one. */
async function clearFactorOf({ tx, current, audit }: Change, person: User): Promise<boolean> {
  if (person.id === current.user?.id)
    throw new Refusal("forbidden", "Remove your own second factor on your profile, with a code.");
  const cleared = await tx.delete(secondFactors).where(eq(secondFactors.userId, person.id)).returning();
  if (cleared.length === 0) return false;
  await forgetGuesses(tx, guessesAtCodeOf(person.id));
  await tx.delete(signIns).where(eq(signIns.userId, person.id));
  await audit({ action: "removed a user's second factor", ...about(person) });
  return true;
}

function about(person: User): { tenantId: string | null; details: { email: string } } {
  return { tenantId: tenantOfPerson(person), details: { email: person.email } };
}

/** Locks a user whom `current` may manage. Any other is not found. */
async function managedPerson({ tx, current }: Change, who: Who): Promise<User> {
  const chosen = and(isUser(who), managedBy(current));
  const [person] = await tx.select().from(users).where(chosen).for("no key update");
  if (!person) throw new Refusal("not-found", "There is no such user.");
  return person;
}

/** A manager with a database role manages only those who share it: a reset link would lend them any other. */
function managedBy(current: Current): SQL | undefined {
  const { tenant, user } = current;
  if (can(current, "reach.everyPerson")) return tenant ? eq(users.tenantId, tenant.id) : undefined;
  return and(
    notInArray(users.role, [...rolesThatCan("reach.everyPerson")]),
    tenant ? eq(users.tenantId, tenant.id) : isNull(users.tenantId),
    user?.databaseRole ? eq(users.databaseRole, user.databaseRole) : isNull(users.databaseRole),
  );
}

function changeKeepingAnAdmin(current: Current, task: Task<void, Change>): Promise<void> {
  return write(current, "people.change", async (change) => {
    // Without the lock, two admins could each remove the other at once.
    await change.run(sql`select pg_advisory_xact_lock(hashtext('salvage.admins'))`);
    const hadOne = await hasAdmin(change.tx);
    await task(change);
    if (hadOne && !(await hasAdmin(change.tx)))
      throw fieldRefusal("role", "This is the last admin. Make someone else an admin first.");
  });
}
