import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { control, secrets } from "./planted";

test.each(["base64", "base64url", "hex"] as const)(
  "no planted text turns up by chance in %s, as in a nonce, a token or an id",
  (encoding) => {
    const noise = createHash("shake256", { outputLength: 20_000_000 }).update("seed").digest(encoding).toLowerCase();
    expect([...secrets, control].filter((text) => noise.includes(text))).toEqual([]);
  },
);
