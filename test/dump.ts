import { execFileSync, spawnSync } from "node:child_process";
import { inject } from "vitest";

/** The embedded server has no pg_dump, and an older one refuses it. CI's run on PostgreSQL 15 has one that fits. */
export const canDump = spawnSync("pg_dump", ["--schema-only", inject("server").url], { stdio: "ignore" }).status === 0;

/** The database as plain SQL that needs no psql. */
export function dump(url: string, ...flags: string[]) {
  const script = execFileSync("pg_dump", ["--inserts", "--no-owner", ...flags, url], { encoding: "utf8" });
  return script.replace(/^\\(un)?restrict .*\n/gm, "");
}
