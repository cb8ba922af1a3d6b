import "./install.js";
import { findOrInstallChromium } from "./chromium.js";
import { run } from "./run.js";

process.env.CHROMIUM_PATH = await findOrInstallChromium();

run("npx", "prettier", "--check", ".");
run("npx", "eslint", ".");
run("npx", "tsc");
run("npm", "run", "build");
run("npx", "vitest", "run");
run("npx", "playwright", "test");
