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

/** The bin's first page right after a million rows were flagged, with no VACUUM or ANALYZE between. */
export async function flood(bench: Bench): Promise<void> {
  for (const [who, flag] of Object.entries(floods)) {
    const samples = new Samples();
    const calm = await siteWith(bench, 0);
    const flooded = await siteWith(bench, 1_000_000);
    const visitCalm = await visitor(bench, calm);
    const visitFlooded = await visitor(bench, flooded);
    const small = (): Promise<string> => visitCalm("/bin", "Account 1000");
    await inTurns(new Samples(), { small, flooded: () => visitFlooded("/bin", "Account 1000") });

    await flag(flooded);
    const page = (): Promise<string> => visitFlooded("/bin", who === "one cascade" ? "The shop" : "Order ");
    await samples.time("first", page);
    for (let turn = 0; turn < 20; turn++) {
      await samples.time("small", small);
      await samples.time("next", page);
    }
    samples.compare(`the very first view after ${who} flagged 1,000,000, against 1,000 entries`, "first", "small", 2);
    samples.compare("  the next twenty", "next", "small", 2);
    await samples.time("job", async () => {
      while ((await flooded.value("select bool_or(behind) from salvage.tables")) === "true") await pause(500);
    });
    assert.ok(Number(await flooded.value("select count(*) from salvage.items")) >= 1_001_000);
    if (who !== "one cascade")
      console.log(`  the job then needed ${Math.round(samples.of("job")[0] ?? 0)} ms more to take them all in`);
    await bench.cleanUp();
  }
}

async function siteWith(bench: Bench, orders: number): Promise<Site> {
  const site = await bench.site(`${accounts("accounts", "flag")} ${fill("accounts", 1000)}
    create table shops (id int primary key, name text, discarded_at timestamptz); insert into shops values (1, 'The shop');
    create table orders (id bigint primary key, name text, shop_id int, discarded_at timestamptz);
    insert into orders select n, 'Order ' || n, 1 from generate_series(1, ${orders}) n;
    alter table orders add foreign key (shop_id) references shops on delete cascade;
    create index on orders (shop_id); create index on orders (discarded_at)`);
  await discard(site.admin, { resource: "accounts", matching: () => undefined });
  await site.vacuumAndCheckpoint();
  return site;
}
