import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import type { Executor } from "@/db/client";
import { keptSecret } from "@/lib/auth/secrets";
import { environment } from "@/lib/core/environment";

/** Encrypts a signing secret with SALVAGE_SECRET, or without one with a key that is kept in the database. */
export async function seal(executor: Executor, secret: string): Promise<string> {
  const source = environment().SALVAGE_SECRET ? "environment" : "kept";
  const nonce = randomBytes(12);
  const cipher = createCipheriv("aes-256-gcm", await keyFrom(executor, source), nonce);
  const sealed = Buffer.concat([cipher.update(secret), cipher.final()]);
  return [source, ...[nonce, sealed, cipher.getAuthTag()].map((part) => part.toString("base64url"))].join(".");
}

/** Null if the key is no longer the one that sealed it. */
export async function unseal(executor: Executor, text: string): Promise<string | null> {
  const [source = "", nonce = "", sealed = "", tag = ""] = text.split(".");
  const decipher = createDecipheriv("aes-256-gcm", await keyFrom(executor, source), Buffer.from(nonce, "base64url"));
  try {
    decipher.setAuthTag(Buffer.from(tag, "base64url"));
    return Buffer.concat([decipher.update(sealed, "base64url"), decipher.final()]).toString();
  } catch {
    return null;
  }
}

async function keyFrom(executor: Executor, source: string): Promise<Buffer> {
  const material =
    source === "kept" ? await keptSecret(executor, "webhook secrets") : (environment().SALVAGE_SECRET ?? "unset");
  return Buffer.from(hkdfSync("sha256", material, "", "salvage webhook secrets", 32));
}
