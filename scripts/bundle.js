import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fingerprint, lastTouched, recorded } from "./fingerprint.js";
import { root } from "./run.js";

const sources = ["cli", "db", "demo", "lib", "package.json", "package-lock.json", "scripts/bundle.js"];

// Every start needs these, and they are hundreds of files.
const inEveryBundle = ["drizzle-orm", "zod"];
// The last of these is there because a script cannot require an ES module on every Node.js.
const inCommandLine = [
  "postgres",
  "pino",
  "commander",
  "pluralize",
  "fastest-levenshtein",
  "iconv-lite",
  "stream-json",
];

/** Compiles the command line and the package's exports into dist/, unless that is current. */
export async function bundle() {
  const stamp = path.join(root, "dist/.fingerprint");
  const [builtFrom, touchedThen] = recorded(stamp)?.split("\n") ?? [];
  const touched = lastTouched(sources);
  if (touched === touchedThen) return;
  const current = fingerprint(sources);
  if (current !== builtFrom) await build();
  try {
    writeFileSync(stamp, `${current}\n${touched}`);
  } catch (error) {
    // A checkout that was built and then copied may be read-only.
    if (current !== builtFrom) throw error;
  }
}

async function build() {
  const esbuild = await import("esbuild");
  const { dependencies } = JSON.parse(readFileSync(path.join(root, "package.json"), "utf8"));
  const compile = (inlined, options) =>
    esbuild.build({
      absWorkingDir: root,
      bundle: true,
      external: Object.keys(dependencies).filter((name) => !inlined.includes(name)),
      plugins: [withoutTranslations],
      platform: "node",
      target: "node20",
      write: false,
      ...options,
    });
  const [library, commandLine] = await Promise.all([
    compile(inEveryBundle, { entryPoints: { index: "lib/index.ts" }, outdir: "dist", splitting: true, format: "esm" }),
    // One script, because Node.js 20 can keep no compiled code for a module. bin/run-cached.js runs it.
    compile([...inEveryBundle, ...inCommandLine], {
      entryPoints: ["cli/main.ts"],
      outfile: "dist/cli.cjs",
      format: "cjs",
      supported: { "dynamic-import": false },
      define: { "import.meta.url": "scriptUrl" },
      banner: { js: "(function (module, exports, require, scriptUrl) {" },
      footer: { js: "})" },
      minifyWhitespace: true,
      lineLimit: 120,
    }),
  ]);
  for (const file of library.outputFiles) write(file.path, file.contents);
  const [script] = commandLine.outputFiles;
  write(script.path, `// ${createHash("sha256").update(script.contents).digest("hex")}\n${inAscii(script.text)}`);
}

/** One other character would double the script's size in memory. esbuild leaves them only in regular expressions. */
function inAscii(code) {
  return code.replace(/[\u0080-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

/** Half of zod is its messages in other languages. */
const withoutTranslations = {
  name: "without translations",
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    })),
};

/** Another command may be starting at this moment, and must never read half a file. */
function write(file, contents) {
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(`${file}.${process.pid}`, contents);
  renameSync(`${file}.${process.pid}`, file);
}
