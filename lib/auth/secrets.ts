import { createHash, randomBytes } from "node:crypto";
import { eq } from "drizzle-orm";
import type { Executor } from "@/db/client";
import { secrets } from "@/db/schema";

/** A random secret, made on first use and kept in the database, so that every process has the same one. */
export async function keptSecret(executor: Executor, name: string): Promise<string> {
  for (;;) {
    const [kept] = await executor.select().from(secrets).where(eq(secrets.name, name));
    if (kept) return kept.value;
    await executor.insert(secrets).values({ name, value: randomToken() }).onConflictDoNothing();
  }
}

export function randomToken(): string {
  return randomBytes(32).toString("base64url");
}

/** Enough for a random token, which cannot be guessed from its hash. A password needs `hashPassword`. */
export function digestOf(token: string): string {
  return createHash("sha256").update(token).digest("hex");
}
