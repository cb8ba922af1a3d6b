import { and, eq, gt, or } from "drizzle-orm";
import { z } from "zod";
import { sql, type SQL } from "@/db";
import { links, signIns, teams, users } from "@/db/schema";
import { findUser, makeCurrent, ownTenant } from "@/lib/access/current";
import { roleCan } from "@/lib/access/operations";
import { narrowsTeam } from "@/lib/access/permissions";
import type { Acting, CurrentUser, Installation, Origin } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import { codeText, withCode } from "./codes";
import { hashPassword, newPassword } from "./passwords";
import { digestOf, randomToken } from "./secrets";

export interface Link {
  /** Shown once: only its hash is kept. */
  path: string;
  days: number;
}

export const linkUse = z.object({ token: z.string().max(200), password: newPassword, code: codeText.optional() });
type LinkUse = z.input<typeof linkUse>;

export async function issueLink(
  { tx, current }: Acting,
  userId: string,
  purpose: "invitation" | "reset",
): Promise<Link> {
  const token = randomToken();
  const days = purpose === "invitation" ? 7 : 1;
  const expiresAt = sql`now() + make_interval(days => ${days})`;
  const link = { tokenHash: digestOf(token), expiresAt, madeBy: current.user?.id ?? null };
  await tx
    .insert(links)
    .values({ userId, ...link })
    .onConflictDoUpdate({ target: links.userId, set: link });
  return { path: `/set-password?token=${token}`, days };
}

type Standing = Pick<typeof users.$inferSelect, "role" | "tenantId" | "databaseRole" | "externalId">;

/**
 * A link lends its holder's access to whoever made it, so it is good only for the access that both had then. A maker
 * who is now an admin could make it again, and keeps it.
 */
export async function voidOutdatedLinks({ tx }: Acting, id: string, before: Standing, after: Standing): Promise<void> {
  const moved = (["role", "tenantId", "databaseRole"] as const).some((field) => before[field] !== after[field]);
  if (!moved && before.externalId === after.externalId) return;
  const mayHaveLostRights = moved && !roleCan(after.role, "reach.everyPerson");
  await tx.delete(links).where(or(eq(links.userId, id), mayHaveLostRights ? eq(links.madeBy, id) : undefined));
}

/** Leaving a team that an access rule narrows may widen a link's holder, and joining one narrows its maker. */
export async function voidLinksOfTeamChange(
  { tx, catalog }: Change,
  id: string,
  from: string | null,
  to: string | null,
): Promise<void> {
  const isNarrowed = async (teamId: string | null): Promise<boolean> => {
    const [team] = teamId ? await tx.select().from(teams).where(eq(teams.id, teamId)) : [];
    return team !== undefined && narrowsTeam(catalog.resources, team.name);
  };
  if (await isNarrowed(from)) await tx.delete(links).where(eq(links.userId, id));
  if (await isNarrowed(to)) await tx.delete(links).where(eq(links.madeBy, id));
}

/** Null for a link that has been used, replaced or voided, has expired, or was opened on another tenant's host. */
export async function holderOfLink(
  installation: Installation,
  token: string,
  origin: Origin,
): Promise<CurrentUser | null> {
  const [link] = await installation.db.select({ id: links.userId }).from(links).where(isGood(token));
  return link ? findUser(installation, link, origin) : null;
}

/** Sets the holder's password, uses the link up, and ends their earlier sign-ins. It stands in for no second factor. */
export async function redeemLink(installation: Installation, input: LinkUse, origin: Origin): Promise<CurrentUser> {
  const { token, password, code } = parseInput(linkUse, input);
  const spent = new Refusal("invalid", "This link has been used, or has expired or been withdrawn. Ask for a new one.");
  const user = await holderOfLink(installation, token, origin);
  if (!user) throw spent;

  const passwordHash = await hashPassword(password);
  const current = makeCurrent(installation, user, origin);
  await withCode(current, code, (spend) =>
    write(current, "profile.change", async (change) => {
      const { tx, audit } = change;
      if ((await tx.delete(links).where(isGood(token)).returning()).length === 0) throw spent;
      await spend(change);
      await tx.update(users).set({ passwordHash }).where(eq(users.id, user.id));
      await tx.delete(signIns).where(eq(signIns.userId, user.id));
      await audit({ action: "set a password", tenantId: ownTenant(current) });
    }),
  );
  return user;
}

function isGood(token: string): SQL | undefined {
  return and(eq(links.tokenHash, digestOf(token)), gt(links.expiresAt, sql`now()`));
}
