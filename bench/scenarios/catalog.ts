import { discard } from "salvage-admin";
import type { Bench } from "../bench";
import { Samples } from "../measure";
import { inTurns, visitor } from "../served";
import { accounts, fill } from "../tables";

const pages = { "a list": "/r/accounts_0", "a record": "/r/accounts_0/1", "the bin": "/bin" };

export async function catalog(bench: Bench): Promise<void> {
  const visits: Record<string, () => Promise<unknown>> = {};
  for (const size of [10, 500]) {
    const tables = Array.from({ length: size }, (_, index) => {
      const name = `accounts_${index}`;
      const link = index < 2 ? "" : `alter table ${name} add parent_id bigint references accounts_${index - 1};`;
      return accounts(name, index % 2 ? "move" : "flag") + fill(name, 100) + link;
    });
    const site = await bench.site(tables.join(""));
    await discard(site.admin, { resource: "accounts_2", matching: () => undefined });
    await site.vacuumAndCheckpoint();
    const visit = await visitor(bench, site);
    for (const [name, path] of Object.entries(pages)) visits[`${name} ${size}`] = () => visit(path, "Account 1");
  }
  const samples = new Samples();
  await inTurns(samples, visits);
  for (const name of Object.keys(pages))
    samples.compare(`${name} among 500 tables, against 10`, `${name} 500`, `${name} 10`, 1.5);
}
