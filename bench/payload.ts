import { execFileSync } from "node:child_process";
import { copyFile, mkdir, writeFile } from "node:fs/promises";
import path from "node:path";
import type { Bench } from "./bench";

/** Installs Payload away from our own dependencies. Gives a function that times its Trash on so many rows. */
export async function installPayload(bench: Bench): Promise<(rows: number) => Promise<Record<string, number>>> {
  const cwd = path.join(bench.folder, "payload");
  await mkdir(cwd);
  await writeFile(path.join(cwd, "package.json"), '{ "type": "module" }');
  await copyFile("bench/payload-trash.js", path.join(cwd, "trash.js"));
  execFileSync("npm", ["install", "--silent", "payload@3", "@payloadcms/db-postgres@3"], { cwd, stdio: "inherit" });
  const version = execFileSync("npm", ["pkg", "get", "version"], { cwd: path.join(cwd, "node_modules/payload") });
  console.log(`Payload ${JSON.parse(version.toString())}`);

  return async (rows) => {
    const output = execFileSync(process.execPath, ["trash.js", await bench.database(), String(rows)], { cwd });
    return JSON.parse(output.toString().trim().split("\n").at(-1) ?? "");
  };
}
