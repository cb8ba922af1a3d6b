import { timingSafeEqual } from "node:crypto";
import { and, eq, inArray, isNull } from "drizzle-orm";
import { z } from "zod";
import type { Executor } from "@/db/client";
import { secrets, users } from "@/db/schema";
import { rolesThatCan } from "@/lib/access/operations";
import type { Current, Installation } from "@/lib/core/current";
import { fieldRefusal, parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write } from "@/lib/door/door";
import { newPassword } from "./passwords";
import { digestOf, keptSecret } from "./secrets";
import { insertUser, newUser, type AddedUser } from "./users";

const tokenName = "set-up token";

export const firstAdmin = newUser
  .pick({ email: true, name: true })
  .extend({ token: z.string().trim().max(200), password: newPassword });

/** Makes the first admin, for whoever holds the token that `serve` printed. The token then stops working. */
export async function completeSetUp(current: Current, input: z.input<typeof firstAdmin>): Promise<AddedUser> {
  const { token, ...admin } = parseInput(firstAdmin, input);
  return write(current, "people.setUp", async (change) => {
    // Taking the token locks it, so that of two attempts at once only one finds it. A refusal puts it back.
    const [kept] = await change.tx.delete(secrets).where(eq(secrets.name, tokenName)).returning();
    if (await hasAdmin(change.tx)) throw new Refusal("conflict", "Salvage is already set up. Sign in instead.");
    if (!kept || !timingSafeEqual(Buffer.from(digestOf(kept.value)), Buffer.from(digestOf(token)))) {
      throw fieldRefusal("token", "That is not the token that salvage serve printed.");
    }
    return insertUser(change, { ...admin, role: "admin" });
  });
}

/** Null once there is an admin. */
export async function setUpToken({ db }: Installation): Promise<string | null> {
  return (await hasAdmin(db)) ? null : keptSecret(db, tokenName);
}

export async function hasAdmin(executor: Executor): Promise<boolean> {
  const isAdmin = inArray(users.role, rolesThatCan("reach.everyPerson"));
  return (await executor.$count(users, and(isAdmin, isNull(users.deactivatedAt)))) > 0;
}
