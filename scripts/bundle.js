import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fingerprint, recorded } from "./fingerprint.js";
import { root } from "./run.js";

/** Compiles the command line and the package's exports into dist/, unless that is current. */
export async function bundle() {
  const stamp = path.join(root, "dist/.fingerprint");
  const sources = fingerprint(["cli", "db", "demo", "lib", "package.json", "package-lock.json", "scripts/bundle.js"]);
  if (recorded(stamp) === sources) return;

  const { build } = await import("esbuild");
  const { dependencies } = JSON.parse(readFileSync(path.join(root, "package.json"), "utf8"));
  const { outputFiles } = await build({
    absWorkingDir: root,
    entryPoints: { cli: "cli/main.ts", index: "lib/index.ts" },
    outdir: "dist",
    bundle: true,
    splitting: true,
    // These two are hundreds of files, which took a third of a second at every start.
    external: Object.keys(dependencies).filter((name) => !["drizzle-orm", "zod"].includes(name)),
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
