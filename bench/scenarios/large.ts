import assert from "node:assert/strict";
import { discard, restore } from "salvage-admin";
import type { Bench, Site } from "../bench";
import { Samples } from "../measure";
import { inTurns, serve, visitors, type Visitor } from "../served";
import { accounts, fill } from "../tables";

export const binnedTables = Array.from({ length: 50 }, (_, index) => `accounts_${index}`);
export const ownedOrders = { resources: [{ table: "orders", owner: "owner_id" }] };

/** Fifty tables of both strategies, for the bin, beside a table of orders that ten users own. */
export function ordersAndAccounts(orders: number, entries: number): string {
  const others = binnedTables.map(
    (name, index) => accounts(name, index % 2 ? "move" : "flag") + fill(name, entries / 50),
  );
  return `${others.join("")}
    create table orders (id bigint primary key, name text, owner_id int not null, total int not null, discarded_at timestamptz);
    insert into orders select n, 'Order ' || n, n % 10, n::bigint * 7919 % 1000003 from generate_series(1, ${orders}) n;
    create index on orders (total, id); create index on orders (owner_id); create index on orders (discarded_at)`;
}

async function siteOfSize(bench: Bench, orders: number, entries: number): Promise<Site> {
  const site = await bench.site(ordersAndAccounts(orders, entries), ownedOrders);
  for (const resource of binnedTables) await discard(site.admin, { resource, matching: () => undefined });
  assert.equal(await site.value("select count(*) from salvage.items"), String(entries));
  await site.vacuumAndCheckpoint();
  return site;
}

export async function large(bench: Bench): Promise<void> {
  const sites = { small: await siteOfSize(bench, 5000, 1000), large: await siteOfSize(bench, 5_000_000, 1_000_000) };
  const samples = new Samples();
  const pages: Record<string, () => Promise<unknown>> = {};
  for (const [size, site] of Object.entries(sites)) {
    const [admin, support] = (await visitors(await serve(bench, site), ["admin", "support"])) as [Visitor, Visitor];
    const deep = await site.value(`select json_build_array(discarded_at::text, id::text)::text from salvage.items
      order by discarded_at, id offset 100 limit 1`);
    pages[`${size} the bin's first page`] = () => admin("/bin", "Account ");
    pages[`${size} a deep page of the bin`] = () =>
      admin(`/bin?after=${Buffer.from(deep).toString("base64url")}`, "Account ");
    for (const [role, visit, owned] of [
      ["admin", admin, "true"],
      ["support", support, "owner_id = 1"],
    ] as const) {
      const end = (direction: string): Promise<string> =>
        site.value(`select name from orders where ${owned} order by total ${direction}, id ${direction} limit 1`);
      const first = await end("asc");
      const last = await end("desc");
      pages[`${size} a list's first page as ${role}`] = () => visit("/r/orders?sort=total", first);
      pages[`${size} a list's last page as ${role}`] = () => visit("/r/orders?sort=total&before=end", last);
    }
  }
  await inTurns(samples, pages);
  for (const name of Object.keys(pages).flatMap((each) => /^small (.*)/.exec(each)?.[1] ?? []))
    samples.compare(`${name}, large against small`, `large ${name}`, `small ${name}`, 2);

  const undoOne = (site: Site) => async (): Promise<void> => {
    const { batch } = await discard(site.admin, { resource: "orders", keys: ["1"] });
    assert.equal((await restore(site.admin, { selection: { batch: batch ?? "" } })).restored, 1);
  };
  await inTurns(samples, { empty: undoOne(await siteOfSize(bench, 1, 0)), full: undoOne(sites.large) });
  samples.compare("discard one record and undo it, against an empty system", "full", "empty", 2);
}
