import { defineConfig } from "@playwright/test";

// A full Chromium loads two pages of its own for each window's address bar, which nearly doubles the work of a test.
// The flag replaces Playwright's own list, so the last four are from that.
const unneeded = [
  "WebUIOmniboxPopup",
  "WebUIOmniboxAimPopup",
  "SpareRendererForSitePerProcess",
  "DestroyProfileOnBrowserClose",
  "HttpsUpgrades",
  "OptimizationHints",
  "PaintHolding",
];

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./e2e/support/global-setup.ts",
  fullyParallel: true,
  forbidOnly: Boolean(process.env.CI),
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  // A demo that is already running offers no database to attach, so only the tests of the demo can run on it.
  grep: process.env.SALVAGE_DEMO_URL ? /@demo/ : undefined,
  use: {
    viewport: { width: 1360, height: 850 },
    locale: "en-GB",
    timezoneId: "UTC",
    actionTimeout: 15_000,
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.CHROMIUM_PATH,
      args: ["--disable-gpu", "--font-render-hinting=none", `--disable-features=${unneeded.join()}`],
    },
  },
});
