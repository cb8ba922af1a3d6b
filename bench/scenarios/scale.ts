import assert from "node:assert/strict";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { command, type Bench } from "../bench";
import { percentile, Samples } from "../measure";
import { accounts, checksum, countKept, fill, strategies } from "../tables";

const sizes = [100_000, 1_000_000];

/** Each step is a command of its own, so that its peak memory is its own. The time that any command takes to start is left out. */
export async function scale(bench: Bench): Promise<void> {
  for (const strategy of strategies) {
    const site = await bench.site(accounts("accounts", strategy));
    const samples = new Samples();
    const asAdmin = ["--as", "admin@example.com"];
    for (let run = 0; run < 5; run++) await samples.time("start", () => command(site.env, ["resources", ...asAdmin]));
    const start = percentile(samples.of("start"), 0.5);
    const verbs = new Set<string>();

    for (const rows of [...sizes, ...sizes, ...sizes]) {
      const step = async (verb: string, ...args: string[]): Promise<string> => {
        await site.vacuumAndCheckpoint();
        const began = performance.now();
        const { output, peak } = await command(site.env, [verb, ...args, ...asAdmin]);
        samples.add(`${verb} ${rows}`, performance.now() - began - start);
        samples.add(`${verb} ${rows} memory`, peak);
        verbs.add(verb);
        return output;
      };
      await site.sql.unsafe(`${fill("accounts", rows)} truncate salvage.items`);
      const before = await site.value(checksum("accounts"));
      const file = path.join(bench.folder, "accounts.csv");
      if (strategy === "flag") await writeFile(file, await step("export", "accounts"));

      await step("discard", "accounts", "--all");
      assert.equal(await site.value(countKept("accounts", strategy)), "0");
      await step("restore", "--all");
      assert.equal(await site.value(checksum("accounts")), before);
      await step("discard", "accounts", "--all");
      await step("purge", "--days", "0");
      assert.equal(
        await site.value("select (select count(*) from accounts) + (select count(*) from salvage.items)"),
        "0",
      );
      if (strategy === "move") continue;
      await step("import", "accounts", file);
      assert.equal(await site.value(checksum("accounts")), before);
    }
    for (const verb of verbs) {
      const [small, large] = sizes.map((rows) => `${verb} ${rows}`) as [string, string];
      samples.compare(`${verb} 1,000,000 by ${strategy}, against 100,000`, large, small, 12);
      samples.compare("  memory", `${large} memory`, `${small} memory`, 1.25, "MB");
    }
  }
}
