import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fingerprint, recorded } from "./fingerprint.js";
import { root } from "./run.js";

// These are dozens or hundreds of files, which took a third of a second at every start.
const inlined = ["drizzle-orm", "zod", "postgres", "pino"];
// These are CommonJS. For an `import` of one, Node.js first reads through all its source to find the exports.
const required = ["commander", "pluralize", "fastest-levenshtein", "iconv-lite"];

const quickStart = {
  name: "quick start",
  setup(bundler) {
    bundler.onResolve({ filter: new RegExp(`^(${required.join("|")})$`) }, ({ path: name, namespace }) =>
      namespace === "required" ? { path: name, external: true } : { path: name, namespace: "required" },
    );
    bundler.onLoad({ filter: /./, namespace: "required" }, ({ path: name }) => ({
      contents: `module.exports = require("${name}");`,
    }));
    // Half of zod is its messages in other languages.
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    }));
  },
};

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
    external: Object.keys(dependencies).filter((name) => ![...inlined, ...required].includes(name)),
    plugins: [quickStart],
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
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
