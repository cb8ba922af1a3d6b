import { onTestFinished, test } from "vitest";
import { installed } from "../command";
import { follow, steps } from "../manual";
import { serveDemo } from "../serve";

const pages = ["docs/command-line.md", "docs/import-and-export.md", "docs/api.md", "docs/finding.md"];

test.runIf(installed("bash", "curl", "jq"))("the manual's examples give what it shows, on the demo", async () => {
  const { url, folder, stop } = await serveDemo();
  onTestFinished(stop);
  await follow(pages.flatMap(steps), { cwd: folder, env: { URL: url, SALVAGE_DATA_DIR: folder } });
});
