import "./install.js";
import { findOrInstallChromium } from "./chromium.js";
import { run, runSideBySide } from "./run.js";

process.env.CHROMIUM_PATH = await findOrInstallChromium();

await runSideBySide("npx prettier --check . && npx eslint .", "npx tsc && npm run build");
run("npx", "vitest", "run");
run("npx", "playwright", "test");
