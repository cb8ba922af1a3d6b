import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { tmpdir } from "node:os";
import { fileURLToPath } from "node:url";
import { stripVTControlCharacters } from "node:util";

export const salvageBin = fileURLToPath(new URL("../bin/salvage.js", import.meta.url));

/** Runs `salvage` as a process of its own, to its end. */
export function salvage(url: string | undefined, args: string[], options: Options = {}) {
  return launch(url, args, options).finished;
}

interface Options {
  env?: Record<string, string>;
  cwd?: string;
  input?: string | Buffer;
  /** The command of an installed package. */
  bin?: string;
}

/** Starts `salvage` and leaves it running. */
export function launch(
  url: string | undefined,
  args: string[],
  { env, cwd = tmpdir(), input, bin = salvageBin }: Options = {},
) {
  const { NODE_ENV, ...inherited } = process.env;
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: { ...inherited, DATABASE_URL: url, ...env } });
  child.stdin.end(input);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => (output[name] += text));
  }
  const finished = once(child, "close").then(([status]) => ({
    status,
    ...output,
    get json() {
      return JSON.parse(output.stdout);
    },
  }));

  /** Waits until the process has printed something that matches. */
  function printed(pattern: RegExp) {
    return new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => {
        const match = pattern.exec(stripVTControlCharacters(output.stdout + output.stderr));
        if (match) resolve(match);
      };
      child.stdout.on("data", check);
      child.stderr.on("data", check);
      check();
      void finished.then(() =>
        reject(new Error(`It ended without printing ${pattern}:\n${output.stdout}${output.stderr}`)),
      );
    });
  }

  const stop = (signal: NodeJS.Signals = "SIGTERM") => (child.kill(signal), finished);
  return { output, finished, printed, stop };
}

/** For tests that need a program which Node.js does not bring. `.ci/run` installs them all. */
export function installed(...programs: string[]) {
  return programs.every((program) => !spawnSync(program, ["--version"]).error);
}
