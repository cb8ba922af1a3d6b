import { randomBytes, timingSafeEqual } from "node:crypto";
import { log } from "@/lib/core/log";

interface Argon2 {
  hash(password: string | Uint8Array): Promise<string>;
  verify(hashed: string, password: string): Promise<boolean>;
}

let loaded: Promise<Argon2> | undefined;

/** The native code is an optional package, which a platform may lack or npm may have omitted. Both write the same hashes. */
export function argon2(): Promise<Argon2> {
  return (loaded ??= import("@node-rs/argon2").catch(() => {
    log.warn("The native package of @node-rs/argon2 did not load, so passwords are hashed more slowly, in JavaScript");
    return { hash, verify };
  }));
}

/** The native library's defaults: kibibytes of memory, passes and lanes. */
const costs = { m: 19_456, t: 2, p: 1 };
const hashForm = /^\$argon2id\$v=19\$m=(\d+),t=(\d+),p=(\d+)\$([^$]+)\$([^$]+)$/;

async function hash(password: string | Uint8Array): Promise<string> {
  const salt = randomBytes(16);
  const encoded = [salt, await derive(password, salt, costs)].map((bytes) =>
    bytes.toString("base64").replace(/=+$/, ""),
  );
  return `$argon2id$v=19$m=${costs.m},t=${costs.t},p=${costs.p}$${encoded.join("$")}`;
}

async function verify(hashed: string, password: string): Promise<boolean> {
  const [, m, t, p, salt, digest] = hashForm.exec(hashed) ?? [];
  if (!salt || !digest) throw new Error("A stored password hash is not in the form of Argon2id.");
  const derived = await derive(password, Buffer.from(salt, "base64"), { m: Number(m), t: Number(t), p: Number(p) });
  return timingSafeEqual(derived, Buffer.from(digest, "base64"));
}

async function derive(password: string | Uint8Array, salt: Buffer, given: typeof costs): Promise<Buffer> {
  const { argon2idAsync } = await import("@noble/hashes/argon2.js");
  return Buffer.from(await argon2idAsync(password, salt, { ...given, dkLen: 32 }));
}
