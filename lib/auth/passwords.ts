import { randomBytes } from "node:crypto";
import { and, eq, isNotNull } from "drizzle-orm";
import { z } from "zod";
import type { Executor } from "@/db/client";
import { users } from "@/db/schema";
import { argon2 } from "./argon2";

export const longestPassword = 256;

export const newPassword = z
  .string()
  .min(8, "A password needs at least 8 characters.")
  .max(longestPassword, `A password may have at most ${longestPassword} characters.`);

let decoy: Promise<string> | undefined;

/** Argon2id, with the library's defaults. */
export async function hashPassword(password: string): Promise<string> {
  return (await argon2()).hash(password);
}

/** Does the same work without a hash as with one, so that the time it takes does not tell which emails exist. */
export async function verifyPassword(passwordHash: string | null | undefined, password: string): Promise<boolean> {
  const { hash, verify } = await argon2();
  decoy ??= hash(randomBytes(32));
  const matches = await verify(passwordHash ?? (await decoy), password);
  return matches && Boolean(passwordHash);
}

export async function hasPassword(executor: Executor, userId: string): Promise<boolean> {
  return (await executor.$count(users, and(eq(users.id, userId), isNotNull(users.passwordHash)))) > 0;
}
