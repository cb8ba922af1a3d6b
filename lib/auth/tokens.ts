import { getTableColumns, and, desc, eq } from "drizzle-orm";
import { z } from "zod";
import { handle, query, routine, sql } from "@/db";
import { rows } from "@/db/client";
import { tokens } from "@/db/schema";
import { activeUser, ownTenant } from "@/lib/access/current";
import { userOf, type Current, type CurrentUser, type Installation } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read, write } from "@/lib/door/door";
import { digestOf, randomToken } from "./secrets";

export type Token = Omit<typeof tokens.$inferSelect, "tokenHash" | "userId">;

export const newToken = z.object({
  name: z.string().trim().min(1, "Say what the token is for.").max(100),
  readOnly: z.boolean().default(false),
  /** Without it, the token does not expire. */
  days: z.int().min(1).max(3650).optional(),
});
type NewToken = z.input<typeof newToken>;

/** The token itself is given this once: only its hash is kept. */
export async function createToken(current: Current, input: NewToken): Promise<{ id: string; token: string }> {
  const { name, readOnly, days } = parseInput(newToken, input);
  const id = crypto.randomUUID();
  const token = `slv_${randomToken()}`;
  return write(current, "profile.change", async ({ tx, audit }) => {
    const expiresAt = days ? sql`now() + make_interval(days => ${days})` : null;
    const userId = userOf(current).id;
    await tx.insert(tokens).values({ id, userId, name, readOnly, expiresAt, tokenHash: digestOf(token) });
    await audit({ action: "made a token", tenantId: ownTenant(current), details: { name, readOnly, days } });
    return { id, token };
  });
}

export function listTokens(current: Current): Promise<Token[]> {
  const { tokenHash, userId, ...shown } = getTableColumns(tokens);
  return read(current, "profile.read", ({ tx }) => {
    const theirs = eq(userId, userOf(current).id);
    return tx.select(shown).from(tokens).where(theirs).orderBy(desc(tokens.createdAt));
  });
}

export function revokeToken(current: Current, id: string): Promise<void> {
  return write(current, "profile.revoke", async ({ tx, audit }) => {
    const theirs = and(sql`${tokens.id}::text = ${id}`, eq(tokens.userId, userOf(current).id));
    const [revoked] = await tx.delete(tokens).where(theirs).returning({ name: tokens.name });
    if (!revoked) throw new Refusal("not-found", "There is no such token.");
    await audit({ action: "revoked a token", tenantId: ownTenant(current), details: revoked });
  });
}

const stored = handle(tokens);

export interface Bearer {
  tokenId: string;
  readOnly: boolean;
  user: CurrentUser;
}

/** Null for a token that is unknown, revoked or expired, or whose user is deactivated. */
export async function bearerOf(installation: Installation, token: string): Promise<Bearer | null> {
  const { db } = installation;
  const stale = sql<boolean>`coalesce(${stored.lastUsedAt} < now() - interval '1 minute', true)`;
  const holder = activeUser(({ id }) => sql`${id} = ${stored.userId}`).named("holder");
  const statement = query`select ${{ id: stored.id, readOnly: stored.readOnly, stale, user: holder.user }}
    from ${stored} cross join lateral ${holder}
    where ${stored.tokenHash} = ${digestOf(token)} and coalesce(${stored.expiresAt} > now(), true)`;
  const [found] = await rows(db, routine(statement));
  if (!found) return null;
  const used = { lastUsedAt: sql`now()` };
  if (found.stale) await db.update(tokens).set(used).where(eq(tokens.id, found.id));
  return { tokenId: found.id, readOnly: found.readOnly, user: found.user };
}
