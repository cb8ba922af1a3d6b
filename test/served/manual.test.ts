import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { salvageBin, installed } from "../command";
import { examples } from "../manual";
import { serveDemo } from "../serve";

const pages = ["docs/command-line.md", "docs/import-and-export.md", "docs/api.md", "docs/finding.md"];

test.runIf(installed("bash", "curl", "jq"))("the manual's examples give what it shows, on the demo", async () => {
  const { url, folder, stop } = await serveDemo();
  onTestFinished(stop);
  const steps = pages
    .flatMap((file) => examples(file, "console"))
    .flatMap((block) => block.split(/^\$ /m).slice(1))
    .map((step) => step.split(/\n(.*)/s));
  expect(steps.length).toBeGreaterThan(15);

  const script = ['salvage() { "$NODE" "$BIN" "$@"; }', ...steps.map(([command]) => `${command}\nprintf '\\0'`)].join(
    "\n",
  );
  const env = { PATH: process.env.PATH, NODE: process.execPath, BIN: salvageBin, URL: url, SALVAGE_DATA_DIR: folder };
  const { stdout, stderr } = await promisify(execFile)("bash", ["--norc", "-c", script], { cwd: folder, env });
  expect(stderr).toBe("");
  for (const [at, [command, shown]] of steps.entries()) {
    const printed = stdout.split("\0")[at];
    if (/^[[{]/.test(shown)) expect.soft(JSON.parse(printed), command).toMatchObject(JSON.parse(shown));
    else expect.soft(printed, command).toBe(shown);
  }
});
