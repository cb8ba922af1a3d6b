import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import path from "node:path";

const release = { version: "0.1.0", commit: "3c6f5aa" };

/** The folder of a built checkout of release 0.1.0, from this repository's history. It is kept for the next run. */
async function builtRelease(): Promise<string> {
  const folder = path.join(homedir(), ".cache/salvage-bench", release.version);
  const stamp = path.join(folder, ".built");
  if (existsSync(stamp)) return folder;

  console.error(`Building release ${release.version} in ${folder}`);
  await rm(folder, { recursive: true, force: true });
  await mkdir(folder, { recursive: true });
  const input = execFileSync("git", ["archive", release.commit], { maxBuffer: Infinity });
  execFileSync("tar", ["-x"], { cwd: folder, input });
  for (const args of [["ci"], ["run", "build"]]) execFileSync("npm", args, { cwd: folder, stdio: ["ignore", 2, 2] });
  await writeFile(stamp, "");
  return folder;
}

/** The two builds that a comparison sets side by side, each by its folder. */
export async function builds(): Promise<[name: "today" | "release", folder: string][]> {
  return [
    ["today", "."],
    ["release", await builtRelease()],
  ];
}
