import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";

const browserNames = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];
// It has no windows, and so does a test in about half the time.
const headlessShell = "chromium-headless-shell";

/** The path of a Chromium: `CHROMIUM_PATH`, one that is installed, Debian's package, or Playwright's download. */
export async function findOrInstallChromium({ headed = false } = {}) {
  if (process.env.CHROMIUM_PATH) return process.env.CHROMIUM_PATH;
  const { chromium } = await import("@playwright/test");
  const names = headed ? browserNames : [headlessShell, ...browserNames];
  const folders = (process.env.PATH ?? "").split(path.delimiter);
  const candidates = [
    ...names.flatMap((name) => folders.map((folder) => path.join(folder, name))),
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    chromium.executablePath(),
  ];
  const find = () => candidates.find((file) => existsSync(file) && spawnSync(file, ["--version"]).status === 0);

  for (const name of names.slice(0, names.indexOf("chromium") + 1))
    if (!find() && process.getuid?.() === 0) attempt(`apt-get update -qq && apt-get install -y -qq ${name}`);
  if (!find()) attempt("npx playwright install chromium");
  const found = find();
  if (found) return found;
  console.error("No Chromium was found, and none could be installed. Install one, or name it in CHROMIUM_PATH.");
  process.exit(1);
}

function attempt(command) {
  spawnSync(command, { shell: true, stdio: "inherit", env: { ...process.env, DEBIAN_FRONTEND: "noninteractive" } });
}
