import assert from "node:assert/strict";
import { discard } from "salvage-admin";
import type { Bench, Site } from "../bench";
import { Samples } from "../measure";
import { visitor } from "../served";

const rows = 1_000_000;

/** The one row that is sought is the oldest, so a search must read all the others first. */
function orders(flag: string): string {
  return `create table shops (id int primary key, name text ${flag}); insert into shops values (1, 'The shop');
    create table orders (id bigint primary key, shop_id int, name text, email text, city text, total numeric(10, 2),
      placed_at timestamptz, api_token text ${flag});
    insert into orders select n, 1, 'Order ' || n, 'buyer' || n || '@example.com',
      case n when 1 then 'São José dos Campos' else 'Springfield' end,
      case n when 1 then 98765.43 else n % 1000 / 7.0 end,
      '2026-01-01'::timestamptz + n * interval '1 second', md5(n::text) from generate_series(1, ${rows}) n;
    alter table orders add foreign key (shop_id) references shops on delete cascade; create index on orders (shop_id)`;
}

const strategies = {
  move: { flag: "", stored: "salvage.items where body::text" },
  flag: { flag: ", discarded_at timestamptz", stored: "orders where discarded_at is not null and orders::text" },
};

const bins: Record<string, (site: Site) => Promise<unknown>> = {
  entries: ({ admin }) => discard(admin, { resource: "orders", matching: () => undefined }),
  "related rows of one entry": ({ admin }) => discard(admin, { resource: "shops", keys: ["1"] }),
};

const sought = [
  { found: "a word of the oldest", typed: "sao jose", column: "city", value: "São José", count: 1 },
  { found: "a number of the oldest", typed: "98765.43", column: "total", value: "98765.43", count: 1 },
  { found: "a word of nearly all", typed: "springfield", column: "city", value: "Springfield", count: rows - 1 },
];

/** The bin's page with a search, against one ILIKE over the same rows, which minds accents and knows no masks. */
export async function search(bench: Bench): Promise<void> {
  for (const [strategy, { flag, stored }] of Object.entries(strategies)) {
    for (const [what, fill] of Object.entries(bins)) {
      const site = await bench.site(orders(flag));
      await fill(site);
      await site.vacuumAndCheckpoint();
      const visit = await visitor(bench, site);
      for (const { found, typed, column, value, count } of sought) {
        const samples = new Samples();
        const scan = `select count(*) from ${stored} ilike '%${value}%'`;
        const page = (): Promise<string> => visit(`/bin?q=${typed}`, `${column}: ${value}`);
        await page();
        for (let run = 0; run < 5; run++) {
          assert.equal(await samples.time("scan", () => site.value(scan)), String(count));
          await samples.time("page", page);
        }
        samples.compare(`search ${rows.toLocaleString("en")} ${what} by ${strategy}, for ${found}`, "page", "scan", 2);
      }
      await bench.cleanUp();
    }
  }
}
