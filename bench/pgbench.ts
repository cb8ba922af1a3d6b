import { execFile, spawnSync } from "node:child_process";
import { mkdtemp, readdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import { promisify } from "node:util";
import type { Bench, Site } from "./bench";

export const hasPgbench = spawnSync("pgbench", ["--version"]).status === 0;

interface Run {
  /** By name. Each transaction takes one of them at random, so that all see the same noise. */
  scripts: Record<string, string>;
  clients: number;
  seconds: number;
}

/** Gives the time of each transaction in µs, by the name of its script. */
export async function pgbench(bench: Bench, { url }: Site, run: Run): Promise<Record<string, number[]>> {
  const folder = await mkdtemp(path.join(bench.folder, "pgbench-"));
  for (const [name, script] of Object.entries(run.scripts)) await writeFile(path.join(folder, `${name}.sql`), script);
  const names = Object.keys(run.scripts);
  const flags = ["-n", `-c${run.clients}`, `-T${run.seconds}`, "-l", "--log-prefix=log"];
  await promisify(execFile)("pgbench", [...flags, ...names.map((name) => `-f${name}.sql`), url], { cwd: folder });

  const logs = (await readdir(folder)).filter((file) => file.startsWith("log."));
  const texts = await Promise.all(logs.map((file) => readFile(path.join(folder, file), "utf8")));
  const lines = texts.flatMap((text) => text.trim().split("\n")).map((line) => line.split(" ").map(Number));
  const timesOf = (index: number): number[] =>
    lines.flatMap(([, , time = NaN, script]) => (script === index ? time : []));
  return Object.fromEntries(names.map((name, index) => [name, timesOf(index)]));
}
