import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { root } from "./run.js";

/** A hash of these files and folders of the checkout, tests aside. A build is current while its own still matches. */
export function fingerprint(sources) {
  const hash = createHash("sha256");
  for (const file of sources.flatMap(filesUnder)) {
    if (!file.endsWith(".test.ts")) hash.update(file).update(readFileSync(path.join(root, file)));
  }
  return hash.digest("hex");
}

export function recorded(stamp) {
  return existsSync(stamp) ? readFileSync(stamp, "utf8") : undefined;
}

function filesUnder(source) {
  const found = statSync(path.join(root, source), { throwIfNoEntry: false });
  if (!found?.isDirectory()) return found ? [source] : [];
  return readdirSync(path.join(root, source)).flatMap((name) => filesUnder(path.join(source, name)));
}
