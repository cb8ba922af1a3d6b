import { getTableColumns, and, eq, lt } from "drizzle-orm";
import { sql, type SQL } from "@/db";
import type { Database } from "@/db/client";
import { idempotencyKeys as keys } from "@/db/schema";

type Stored = typeof keys.$inferSelect;

/** One request's claim to a user's key. */
export type Claim = Pick<Stored, "userId" | "key" | "fingerprint" | "requestId">;

const lease = sql`now() + interval '30 seconds'`;

/** False if another request has the key. */
export async function claimKey(db: Database, claim: Claim): Promise<boolean> {
  const row = { ...claim, heldUntil: lease };
  return (await db.insert(keys).values(row).onConflictDoNothing().returning()).length > 0;
}

/** The request that has the key. It is `abandoned` once its lease has run out. */
export async function firstClaim(db: Database, claim: Claim): Promise<(Stored & { abandoned: boolean }) | undefined> {
  const fields = { ...getTableColumns(keys), abandoned: sql<boolean>`${keys.heldUntil} < now()` };
  const thisKey = and(eq(keys.userId, claim.userId), eq(keys.key, claim.key));
  return (await db.select(fields).from(keys).where(thisKey))[0];
}

export async function renewClaim(db: Database, claim: Claim): Promise<void> {
  await db.update(keys).set({ heldUntil: lease }).where(isClaim(claim));
}

/** Without an answer the key is left as a dead process would leave it. */
export async function endClaim(
  db: Database,
  claim: Claim,
  answer: Pick<Stored, "status" | "body"> | null,
): Promise<void> {
  const kept = answer ?? { heldUntil: sql`now()` };
  await db.update(keys).set(kept).where(isClaim(claim));
}

export async function dropClaim(db: Database, claim: Claim): Promise<void> {
  await db.delete(keys).where(isClaim(claim));
}

export async function forgetOldClaims(db: Database): Promise<void> {
  await db.delete(keys).where(lt(keys.createdAt, sql`now() - interval '1 day'`));
}

function isClaim({ userId, key, requestId }: Claim): SQL | undefined {
  return and(eq(keys.userId, userId), eq(keys.key, key), eq(keys.requestId, requestId));
}
