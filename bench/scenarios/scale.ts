import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { command, type Bench, type Site } from "../bench";
import { percentile, Samples } from "../measure";
import { accounts, checksum, countKept, fill, type Strategy } from "../tables";

const sizes = [100_000, 1_000_000];

/** A full table, and the ways to act on it. With a name, a step is measured. */
interface Trial {
  site: Site;
  rows: number;
  file: string;
  run(name: string | null, ...args: string[]): Promise<string>;
  /** One of bench/actions.ts. */
  act(name: string): Promise<string>;
  expectAsBefore(): Promise<void>;
}

const trials: [Strategy, (trial: Trial, strategy: Strategy) => Promise<void>][] = [
  ["flag", throughTheBin],
  ["move", throughTheBin],
  ["move", holding],
  ["move", editing],
  ["move", transferring],
  ["move", deletingOutside],
];

/** Each step is a process of its own, so that its peak memory is its own. The time that it takes to start is left out. */
export async function scale(bench: Bench): Promise<void> {
  const actions = await bundleActions();
  for (const [strategy, steps] of trials) {
    const samples = new Samples();
    const names = new Set<string>();
    for (const rows of [...sizes, ...sizes, ...sizes]) {
      const site = await bench.site(accounts("accounts", strategy) + fill("accounts", rows));
      const before = await site.value(checksum("accounts"));
      const step = async (name: string | null, args: string[], program?: string): Promise<string> => {
        const run = (given: string[]): ReturnType<typeof command> =>
          command(site.env, [...given, "--as", "admin@example.com"], "", program);
        if (name === null) return (await run(args)).output;
        const own = new Samples();
        for (let turn = 0; turn < 3; turn++) await own.time("start", () => run(["resources"]));
        await site.vacuumAndCheckpoint();
        const { output, peak } = await own.time("step", () => run(args));
        samples.add(`${name} ${rows}`, percentile(own.of("step"), 0.5) - percentile(own.of("start"), 0.5));
        samples.add(`${name} ${rows} memory`, peak);
        names.add(name);
        return output;
      };
      const trial: Trial = {
        site,
        rows,
        file: path.join(bench.folder, "accounts.csv"),
        run: (name, ...args) => step(name, args),
        act: (name) => step(name, [name], actions),
        expectAsBefore: async () => assert.equal(await site.value(checksum("accounts")), before),
      };
      await steps(trial, strategy);
      await bench.cleanUp();
    }
    for (const name of names) {
      const [small, large] = sizes.map((rows) => `${name} ${rows}`) as [string, string];
      samples.compare(`${name}: 1,000,000 against 100,000`, large, small, 12);
      samples.compare("  memory", `${large} memory`, `${small} memory`, 1.25, "MB");
    }
  }
}

async function throughTheBin({ site, run, expectAsBefore }: Trial, strategy: Strategy): Promise<void> {
  await run(`discard by ${strategy}`, "discard", "accounts", "--all");
  assert.equal(await site.value(countKept("accounts", strategy)), "0");
  await run(`restore by ${strategy}`, "restore", "--all");
  await expectAsBefore();
  await run(null, "discard", "accounts", "--all");
  await run(`purge by ${strategy}`, "purge", "--days", "0");
  assert.equal(await site.value("select (select count(*) from accounts) + (select count(*) from salvage.items)"), "0");
}

async function holding({ site, rows, run, act }: Trial): Promise<void> {
  await run(null, "discard", "accounts", "--all");
  await act("hold");
  assert.equal(await site.value("select count(*) from salvage.holds"), String(rows));
  await act("release");
  assert.equal(await site.value("select count(*) from salvage.holds"), "0");
}

async function editing({ site, rows, run, act, expectAsBefore }: Trial): Promise<void> {
  const { batch } = JSON.parse(await act("edit"));
  assert.equal(await site.value("select count(*) from accounts where name = 'Edited'"), String(rows));
  await run("undo of an edit", "undo", batch);
  await expectAsBefore();
}

async function transferring({ site, file, run, expectAsBefore }: Trial): Promise<void> {
  await writeFile(file, await run("export", "export", "accounts"));
  await site.sql`truncate accounts`;
  await run("check of an import", "import", "accounts", file, "--dry-run");
  await run("import", "import", "accounts", file);
  await expectAsBefore();
  await run("undo of an import", "undo", await site.value("select max(id) from salvage.batches"));
  assert.equal(await site.value("select count(*) from accounts"), "0");
}

async function deletingOutside({ site, run, expectAsBefore }: Trial): Promise<void> {
  await run(null, "protect", "accounts");
  await site.sql`delete from accounts`;
  const { batches } = JSON.parse(await run("sorting of a caught DELETE", "changes", "--json"));
  await run("undo of a caught DELETE", "undo", batches[0].id);
  await expectAsBefore();
}

/** Gives a folder in which `command` finds that program in place of Salvage's own. */
async function bundleActions(): Promise<string> {
  const folder = "node_modules/.cache/salvage-actions";
  await build({
    entryPoints: ["bench/actions.ts"],
    outfile: `${folder}/bin/salvage.js`,
    bundle: true,
    packages: "external",
    platform: "node",
    format: "esm",
    // By this it finds the migrations, as the built product does.
    define: { "import.meta.url": JSON.stringify(pathToFileURL("dist/index.js")) },
  });
  await writeFile(`${folder}/package.json`, '{ "type": "module" }');
  return folder;
}
