import { defineConfig } from "@playwright/test";
import base from "../playwright.config";

export default defineConfig(base, {
  testDir: ".",
  testMatch: ["screenshots.ts", "animation.ts"],
  grep: /./,
  globalSetup: "./support/global-setup.ts",
  outputDir: "../test-results",
  use: { viewport: { width: 1280, height: 780 }, deviceScaleFactor: 1.5 },
});
