// Builds the command line and the dashboard, unless they are current.
import { writeFileSync } from "node:fs";
import path from "node:path";
import { lock } from "proper-lockfile";
import { bundle } from "./bundle.js";
import { fingerprint, recorded } from "./fingerprint.js";
import { root, run } from "./run.js";

await bundle();

const stamp = path.join(root, ".next/.fingerprint");
const sources = fingerprint(["app", "components", "db", "lib", "next.config.js", "package-lock.json"]);
// Servers that start together build once. The build blocks this process, so the lock cannot be kept fresh.
const unlock = await lock(path.join(root, "dist"), {
  lockfilePath: path.join(root, "dist/.building"),
  stale: 300_000,
  retries: { retries: 3000, factor: 1, minTimeout: 200 },
});
if (recorded(stamp) !== sources) {
  // Turbopack reaches external packages through symlinks, which npm drops from a tarball.
  run("npx", "next", "build", "--webpack");
  writeFileSync(stamp, sources);
}
await unlock();
