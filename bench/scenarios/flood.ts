import assert from "node:assert/strict";
import { setTimeout as pause } from "node:timers/promises";
import { discard } from "salvage-admin";
import type { Bench, Site } from "../bench";
import { Samples } from "../measure";
import { inTurns, visitor } from "../served";
import { accounts, fill } from "../tables";

const floods: Record<string, (site: Site) => Promise<unknown>> = {
  "one cascade": async ({ admin }) =>
    assert.equal((await discard(admin, { resource: "shops", keys: ["1"] })).related, 1_000_000),
  "the owner's app": ({ sql }) => sql`update orders set discarded_at = now()`,
};

const lookingMs = 100;

/** The bin's first page right after a million rows were flagged, with no VACUUM or ANALYZE between. */
export async function flood(bench: Bench): Promise<void> {
  for (const [who, flag] of Object.entries(floods)) {
    const samples = new Samples();
    const site = await siteWithOrders(bench);
    const visit = await visitor(bench, site);
    await inTurns(samples, { idle: () => visit("/bin", "Account 1000") }, { warmUp: 200 });

    await flag(site);
    const page = (): Promise<string> => visit("/bin", who === "one cascade" ? "The shop" : "Order ");
    await samples.time("first", page);
    const began = performance.now();
    const isBehind = async (): Promise<boolean> =>
      (await site.value("select bool_or(behind) from salvage.tables")) === "true";
    while (samples.of("next").length < 20 || (await isBehind())) {
      await samples.time("next", page);
      await pause(lookingMs);
    }
    const seconds = Math.round((performance.now() - began) / 1000);
    assert.ok(Number(await site.value("select count(*) from salvage.items")) >= 1_001_000);
    samples.compare(
      `the very first view after ${who} flagged 1,000,000, against idle with 1,000 entries`,
      "first",
      "idle",
    );
    samples.compare(
      `  the next ${samples.of("next").length}, until all were in the bin after ${seconds} s`,
      "next",
      "idle",
      2,
    );
    await bench.cleanUp();
  }
}

async function siteWithOrders(bench: Bench): Promise<Site> {
  const site = await bench.site(`${accounts("accounts", "flag")} ${fill("accounts", 1000)}
    create table shops (id int primary key, name text, discarded_at timestamptz); insert into shops values (1, 'The shop');
    create table orders (id bigint primary key, name text, shop_id int, discarded_at timestamptz);
    insert into orders select n, 'Order ' || n, 1 from generate_series(1, 1000000) n;
    alter table orders add foreign key (shop_id) references shops on delete cascade;
    create index on orders (shop_id); create index on orders (discarded_at)`);
  await discard(site.admin, { resource: "accounts", matching: () => undefined });
  await site.vacuumAndCheckpoint();
  return site;
}
