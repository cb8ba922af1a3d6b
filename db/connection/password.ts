import { readFileSync, statSync } from "node:fs";
import { ownFile } from "./defaults";
import type { Warn } from "./failures";
import type { Host } from "./hosts";
import type { Target } from "./target";

/** The password that was given, or else this host's in the password file. */
export function passwordFor(target: Target, host: Host, warn: Warn): string | undefined {
  const { keywords, env, database, user } = target;
  if (keywords.password) return keywords.password;
  const file = keywords.passfile || ownFile(env, ".pgpass", "pgpass.conf");
  const wanted = [host.name, String(host.port), database, user];
  for (const line of linesOf(file, Boolean(keywords.passfile), warn)) {
    const fields = [...`${line}:`.matchAll(/((?:\\.|[^\\:])*\\?):/gy)].map(([, field = ""]) => field);
    const plain = fields.map((field) => field.replace(/\\(.)/g, "$1"));
    if (fields.length > 4 && wanted.every((value, at) => fields[at] === "*" || plain[at] === value)) return plain[4];
  }
  return undefined;
}

function linesOf(file: string, named: boolean, warn: Warn): string[] {
  try {
    if (process.platform === "win32" || (statSync(file).mode & 0o077) === 0)
      return readFileSync(file, "utf8").split(/\r?\n/);
    warn(`The password file ${file} is ignored, because others may read it. Run chmod 600 on it.`);
  } catch {
    if (named) warn(`The password file ${file} cannot be read.`);
  }
  return [];
}
