import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { mkdirSync, readFileSync, renameSync, statSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import path from "node:path";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";

// To compile the command line took longer than most commands' own work. So V8's compiled code is kept in the user's
// cache folder, as newer versions of Node.js do by themselves. Without it everything works, only later.

/** Runs the `main` of a script whose first line holds its hash. That gives the name of the command that it ran. */
export async function runCached(url) {
  const filename = fileURLToPath(url);
  const source = readFileSync(filename, "latin1");
  // V8 checks its own version, but of the source only the length.
  const version = `${source.slice(0, source.indexOf("\n"))} ${process.version} ${process.arch}`;
  const kept = readCache(version);
  const script = new Script(source, { filename, cachedData: kept?.code });
  const module = { exports: {} };
  script.runInThisContext()(module, module.exports, createRequire(url), url.href);

  const command = await module.exports.main();
  // V8 compiles a function when it is first called, so each command has something to add.
  const known = kept && !script.cachedDataRejected ? kept.commands : [];
  if (command && !known.includes(command)) writeCache(version, [...known, command], script);
}

function cacheFile() {
  return path.join(process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"), "salvage-admin", "compiled");
}

/** V8 would crash on code that a power cut has left incomplete. */
function checksum(code) {
  return createHash("sha1").update(code).digest("hex");
}

function readCache(version) {
  try {
    // Under sudo the home may be another user's, whose code must not run with our rights.
    if (process.getuid && statSync(cacheFile()).uid !== process.getuid()) return undefined;
    const bytes = readFileSync(cacheFile());
    const headLength = bytes.indexOf("\n");
    const head = JSON.parse(bytes.toString("utf8", 0, headLength));
    const code = bytes.subarray(headLength + 1);
    return head.version === version && head.checksum === checksum(code) ? { code, commands: head.commands } : undefined;
  } catch {
    return undefined;
  }
}

function writeCache(version, commands, script) {
  try {
    const file = cacheFile();
    mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
    const code = script.createCachedData();
    const head = JSON.stringify({ version, commands, checksum: checksum(code) });
    writeFileSync(`${file}.${process.pid}`, Buffer.concat([Buffer.from(`${head}\n`), code]));
    renameSync(`${file}.${process.pid}`, file);
  } catch {
    // The user has no home, or it is read-only.
  }
}
