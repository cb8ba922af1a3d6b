import "./install.js";
import { readdirSync } from "node:fs";
import { findOrInstallChromium } from "./chromium.js";
import { root, run, runSideBySide } from "./run.js";

// With these, `npm test` would take more than ten minutes. `npm test -- --slow` runs them alone.
const slow = [
  "cli/advice.test.ts",
  "cli/changes.test.ts",
  "cli/commands.test.ts",
  "cli/compiled-code.test.ts",
  "cli/env-file.test.ts",
  "cli/server/web.test.ts",
  "db/privileges.test.ts",
  "lib/access/permissions.test.ts",
  "lib/access/rules.test.ts",
  "lib/auth/second-factor.test.ts",
  "lib/bin/browse/search.test.ts",
  "lib/bin/hold/hold.test.ts",
  "lib/bin/replay/exact.test.ts",
  "lib/bin/replay/order.test.ts",
  "lib/bin/replay/parts.test.ts",
  "lib/bin/replay/refusals.test.ts",
  "lib/bin/restore/partial.test.ts",
  "lib/bin/restore/reparent.test.ts",
  "lib/bin/schema-changes/journal.test.ts",
  "lib/bin/schema-changes/swap.test.ts",
  "lib/bin/schema-changes/time-passes.test.ts",
  "lib/capture/capture.test.ts",
  "lib/capture/changes.test.ts",
  "lib/capture/reused-keys.test.ts",
  "lib/capture/sole-rows.test.ts",
  "lib/capture/sort.test.ts",
  "lib/capture/watching.test.ts",
  "lib/catalog/closing.test.ts",
  "lib/catalog/flags.test.ts",
  "lib/changes/list.test.ts",
  "lib/changes/timeline.test.ts",
  "lib/door/replica.test.ts",
  "lib/expiry/expire.test.ts",
  "lib/jobs/jobs.test.ts",
  "lib/jobs/runs/files.test.ts",
  "lib/jobs/runs/runs.test.ts",
  "lib/runtime/installation.test.ts",
  "lib/runtime/wires.test.ts",
  "lib/settings/resources.test.ts",
  "lib/store/large-objects.test.ts",
  "lib/transfer/workbook/export.test.ts",
  "lib/transfer/workbook/unreadable.test.ts",
  "lib/undo/access.test.ts",
  "lib/undo/triggers.test.ts",
  "lib/undo/undo.test.ts",
  "lib/webhooks/webhooks.test.ts",
  "test/connections/connections.test.ts",
  "test/dumps.test.ts",
  "test/encodings.test.ts",
  "test/faults/concurrency.test.ts",
  "test/faults/interruptions.test.ts",
  "test/faults/runs.test.ts",
  "test/faults/undo.test.ts",
  "test/masks/masks.test.ts",
  "test/model/model.test.ts",
  "test/model/undo.test.ts",
  "test/odd-values.test.ts",
  "test/platforms.test.ts",
  "test/releases/0.2.0.test.ts",
  "test/releases/upgrade.test.ts",
  "test/served/database.test.ts",
  "test/served/interleaved.test.ts",
  "test/served/machines.test.ts",
  "test/served/manual.test.ts",
  "test/served/pages.test.ts",
  "test/served/replica.test.ts",
  "test/served/runs.test.ts",
  "test/served/sign-in.test.ts",
];

// A browser test takes ten seconds or so, so `npm test` has only the journeys of daily work. The rest are slow suites.
const dailyJourneys = ["forms", "import", "restoring", "review"].map((name) => `e2e/${name}.spec.ts`);
const otherJourneys = readdirSync(`${root}/e2e`)
  .map((name) => `e2e/${name}`)
  .filter((file) => file.endsWith(".spec.ts") && !dailyJourneys.includes(file));

process.env.CHROMIUM_PATH = await findOrInstallChromium();

if (process.argv.includes("--slow")) {
  run("npm", "run", "build");
  run("npx", "vitest", "run", ...slow);
  run("npx", "playwright", "test", ...otherJourneys);
} else {
  delete process.env.SALVAGE_DUMPS;
  await runSideBySide("npx prettier --check . && npm run lint", "npx tsc && npm run build");
  run("npx", "vitest", "run", ...slow.flatMap((file) => ["--exclude", file]));
  run("npx", "playwright", "test", ...dailyJourneys);
}
