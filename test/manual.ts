import { execFile } from "node:child_process";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished } from "vitest";
import { salvageBin } from "./command";
import { page } from "./pages";

interface Step {
  command: string;
  shown: string;
}

/**
 * The commands in a page's `console` blocks, each with the output under it. A backslash continues one on the next line.
 * A command that stages a mistake stands in a comment, `<!-- $ command -->`, where no reader will copy it.
 */
export function steps(file: string): Step[] {
  return [...page(file).matchAll(/^```console\n([^]*?)^```$|^<!-- (\$ .*) -->$/gm)]
    .flatMap(([, block, staged]) => (block ?? `${staged}\n`).split(/^\$ /m).slice(1))
    .map((step) => {
      const [, command, shown] = /^((?:.*\\\n)*.*\n)([^]*)$/.exec(step);
      return { command: command.trim(), shown };
    });
}

/** Types the commands into one shell, as a reader would, and expects what the manual shows on the terminal. */
export async function follow(all: Step[], { cwd, env }: { cwd?: string; env: Record<string, string> }) {
  expect(all.length).toBeGreaterThan(0);
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-manual-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  await writeFile(path.join(folder, "salvage"), `#!/bin/sh\nexec "${process.execPath}" "${salvageBin}" "$@"\n`);
  await chmod(path.join(folder, "salvage"), 0o755);

  const script = ["exec 2>&1", 'npx() { "$@"; }', ...all.map(({ command }) => `${command}\nprintf '\\0'`)].join("\n");
  const { stdout } = await promisify(execFile)("bash", ["--norc", "-c", script], {
    cwd: cwd ?? folder,
    env: { PATH: `${folder}:${process.env.PATH}`, ...env },
  });
  for (const [at, { command, shown }] of all.entries()) {
    // The pages leave out the line by which each command says that it runs on the demo.
    const printed = stdout.split("\0")[at].replaceAll(/ +$|^This is the demo, and not.*\n/gm, "");
    if (/^[[{]/.test(shown)) expect.soft(JSON.parse(printed), command).toMatchObject(JSON.parse(shown));
    else expect.soft(fits(printed, shown) ? shown : printed, command).toBe(shown);
  }
}

/** In shown output, "…" stands for what differs from run to run: a part of a line, or whole lines if it is alone on one. */
function fits(printed: string, shown: string) {
  const pattern = shown
    .trimEnd()
    .replaceAll(/[$()*+.?[\\\]^{|}]/g, "\\$&")
    .replaceAll(/^ *…(\n|$)/gm, "[^]*")
    .replaceAll("…", ".*");
  return new RegExp(`^${pattern}\n*$`).test(printed);
}
