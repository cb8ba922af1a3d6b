import assert from "node:assert/strict";
import { discard } from "salvage-admin";
import type { Bench } from "../bench";
import { Samples } from "../measure";
import { apiCaller, inTurns, serve, visitors, type Visitor } from "../served";
import { accounts, fill } from "../tables";

const pages = { "a list": "/r/accounts_0", "a record": "/r/accounts_3/1", "the bin": "/bin" };
const preview = "a discard's preview";

export async function catalog(bench: Bench): Promise<void> {
  const pieces: Record<string, () => Promise<unknown>> = {};
  for (const size of [10, 1200]) {
    const tables = Array.from({ length: size }, (_, index) => {
      const name = `accounts_${index}`;
      const link = index < 2 ? "" : `alter table ${name} add parent_id bigint references accounts_${index - 1};`;
      return accounts(name, index % 2 ? "move" : "flag") + fill(name, 100) + link;
    });
    const site = await bench.site(tables);
    await discard(site.admin, { resource: "accounts_2", matching: () => undefined });
    await site.vacuumAndCheckpoint();
    const served = await serve(bench, site);
    const [visit] = (await visitors(served, ["admin"])) as [Visitor];
    const post = await apiCaller(site, served, "admin");
    for (const [name, path] of Object.entries(pages)) pieces[`${name} ${size}`] = () => visit(path, "Account 1");
    pieces[`${preview} ${size}`] = async () =>
      assert.equal((await post("/resources/accounts_3/plan", { keys: ["1"] })).discarded, 1);
  }
  const samples = new Samples();
  await inTurns(samples, pieces);
  for (const name of [...Object.keys(pages), preview])
    samples.compare(`${name} among 1,200 tables, against 10`, `${name} 1200`, `${name} 10`, 2);
}
