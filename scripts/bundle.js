import { mkdirSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fingerprint, recorded } from "./fingerprint.js";
import { root } from "./run.js";

/** Compiles the command line and the package's exports into dist/, unless that is current. */
export async function bundle() {
  const stamp = path.join(root, "dist/.fingerprint");
  const sources = fingerprint(["cli", "db", "demo", "lib", "package.json", "scripts/bundle.js"]);
  if (recorded(stamp) === sources) return;

  const { build } = await import("esbuild");
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { cli: "cli/main.ts", index: "lib/index.ts" },
    outdir: "dist",
    bundle: true,
    splitting: true,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
    write: false,
  });
  mkdirSync(path.dirname(stamp), { recursive: true });
  // Another command may be starting at this moment, and must never read half a file.
  for (const file of outputFiles) {
    writeFileSync(`${file.path}.${process.pid}`, file.contents);
    renameSync(`${file.path}.${process.pid}`, file.path);
  }
  writeFileSync(stamp, sources);
}
