import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

/** Runs a command in the checkout, and ends this process with its status if it fails. */
export function run(command, ...args) {
  console.error(`\n> ${[command, ...args].join(" ")}`);
  const env = { ...process.env, NEXT_TELEMETRY_DISABLED: "1" };
  const { status } = spawnSync(command, args, {
    cwd: root,
    env,
    stdio: "inherit",
    shell: process.platform === "win32",
  });
  if (status !== 0) process.exit(status ?? 1);
}

/** The same for lines of the shell that can run at once. */
export async function runSideBySide(...lines) {
  const ends = lines.map((line) => {
    console.error(`\n> ${line}`);
    return once(spawn(line, { cwd: root, stdio: "inherit", shell: true }), "exit");
  });
  if ((await Promise.all(ends)).some(([status]) => status !== 0)) process.exit(1);
}
