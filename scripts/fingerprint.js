import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import path from "node:path";
import { root } from "./run.js";

/** A hash of these files and folders of the checkout, tests aside. A build is current while its own still matches. */
export function fingerprint(sources) {
  const hash = createHash("sha256");
  for (const file of filesIn(sources)) hash.update(file).update(readFileSync(path.join(root, file)));
  return hash.digest("hex");
}

/** A text that stays the same while none of the files is touched. It takes a third of the time of `fingerprint`. */
export function lastTouched(sources) {
  const times = filesIn(sources).map((file) => `${file} ${statSync(root + file).ctimeMs}`);
  return createHash("sha256").update(times.join()).digest("hex");
}

export function recorded(stamp) {
  return existsSync(stamp) ? readFileSync(stamp, "utf8") : undefined;
}

function filesIn(sources) {
  const found = sources.flatMap((source) => {
    const stats = statSync(root + source, { throwIfNoEntry: false });
    return !stats ? [] : stats.isDirectory() ? filesUnder(source) : [source];
  });
  return found.filter((file) => !file.endsWith(".test.ts"));
}

function filesUnder(folder) {
  return readdirSync(root + folder, { withFileTypes: true }).flatMap((entry) =>
    entry.isDirectory() ? filesUnder(`${folder}/${entry.name}`) : [`${folder}/${entry.name}`],
  );
}
