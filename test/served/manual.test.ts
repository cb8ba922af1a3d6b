import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { acceptProposals, readReview } from "@/lib/review/review";
import { openSalvage } from "@/lib/runtime/salvage";
import { installed, salvage } from "../command";
import { createDatabase } from "../database";
import { follow, steps } from "../manual";
import { examples } from "../pages";
import { serveDemo } from "../serve";

const onTheDemo = ["docs/command-line.md", "docs/import-and-export.md", "docs/api.md", "docs/finding.md"];
const [shop] = examples("docs/walkthrough.md", "sql");
const hasPsql = installed("bash", "psql");

async function databaseWith(setup?: string) {
  const database = await createDatabase(setup, { bare: true });
  onTestFinished(database.drop);
  return database;
}

test.runIf(installed("bash", "curl", "jq"))("the manual's examples give what it shows, on the demo", async () => {
  const { url, folder, stop } = await serveDemo();
  onTestFinished(stop);
  await follow(onTheDemo.flatMap(steps), { cwd: folder, env: { URL: url, SALVAGE_DATA_DIR: folder } });
});

test.runIf(hasPsql)("the walk-through's commands give what it shows", async () => {
  const { url } = await databaseWith();
  const cwd = await mkdtemp(path.join(tmpdir(), "salvage-walkthrough-"));
  onTestFinished(() => rm(cwd, { recursive: true }));
  await writeFile(path.join(cwd, "shop.sql"), shop);
  const [load, look, ...afterTheReview] = steps("docs/walkthrough.md");
  await follow([load, look], { cwd, env: { DATABASE_URL: url } });

  // The review has no command. e2e/walkthrough.spec.ts takes this step, and the others, in a browser.
  const { system, close } = await openSalvage({ databaseUrl: url });
  await acceptProposals(system, { accept: (await readReview(system)).lines.map(({ id }) => id) });
  await close();
  await follow(afterTheReview, { cwd, env: { DATABASE_URL: url } });
});

test.runIf(hasPsql)("the steps for emergencies bring every row back", async () => {
  const [damaged, backup] = [await databaseWith(shop), await databaseWith(shop)];
  await salvage(damaged.url, ["protect", "--all", "--changes"]);
  await follow(steps("docs/emergencies.md"), { env: { DATABASE_URL: damaged.url, BACKUP_URL: backup.url } });
  for (const table of ["customers", "orders", "products"]) {
    const rows = ({ sql }) => sql.unsafe(`select t::text from ${table} t order by id`);
    expect([...(await rows(damaged))]).toEqual([...(await rows(backup))]);
  }
});

test.runIf(hasPsql)("the troubleshooting page's messages appear, and its fixes work", async () => {
  const { url } = await databaseWith(shop);
  await follow(steps("docs/troubleshooting.md"), { env: { DATABASE_URL: url } });
});
