import { expect, test, vi } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { attach } from "../salvage";

const shop = (flag = "") => `
  create table orders (id int primary key ${flag});
  create table tags (id int primary key ${flag});
  create table lines (id int primary key, order_id int not null references orders on delete cascade,
    tag_id int not null references tags on delete cascade ${flag});
  insert into orders select generate_series(1, 30);
  insert into tags select generate_series(1, 6);
  insert into lines select n, n % 30 + 1, n % 7 % 6 + 1 from generate_series(1, 120) n`;
const everything = { selection: { filter: {} }, withParents: true };
const some = (from: number, count: number, of: number) =>
  Array.from({ length: count }, (_, at) => String(((from + at) % of) + 1));
const unlessBusy = (error) => (error.code === "busy" ? undefined : Promise.reject(error));
const blocked = (sql) =>
  vi.waitUntil(
    async () =>
      (await sql`select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'`).length >
      0,
    { timeout: 60_000, interval: 10 },
  );

test.each(["", ", deleted_at timestamptz"])(
  "users who discard and restore overlapping records at once lose no row (%#)",
  async (flag) => {
    const { as, system, checksums, column } = await attach(shop(flag));
    const before = await checksums();
    await Promise.all(
      [0, 1, 2].map(async (person) => {
        const current = await as("admin");
        for (let round = 0; round < 6; round++) {
          const [resource, keys] =
            (round + person) % 2 ? ["orders", some(round * 5 + person, 12, 30)] : ["tags", some(round + person, 2, 6)];
          await discard(current, { resource, keys }).catch(unlessBusy);
          if (round % 3 === person) await restore(current, everything).catch(unlessBusy);
        }
      }),
    );
    expect(await restore(system, everything)).toMatchObject({ failed: [] });
    expect(await checksums()).toEqual(before);
    expect(await column("select count(*) from salvage.items")).toEqual(["0"]);
  },
);

test.each(["", ", deleted_at timestamptz"])(
  "of a restore and a purge at once, each entry goes to exactly one (%#)",
  async (flag) => {
    const { system, column } = await attach(shop(flag));
    let left = 30;
    for (const keys of [some(0, 10, 30), some(10, 10, 30), some(20, 10, 30)]) {
      const selection = { batch: (await discard(system, { resource: "orders", keys })).batch };
      const gone = (error) => (error.code === "not-found" ? {} : Promise.reject(error));
      const [{ purged = 0 }, { restored = 0 }] = await Promise.all([
        purge(system, { selection }).catch(gone),
        restore(system, { selection }).catch(gone),
      ]);
      expect(purged + restored).toBe(10);
      left -= purged;
      expect(await column("select count(*) from orders union all select count(*) from lines")).toEqual([
        `${left}`,
        `${4 * left}`,
      ]);
    }
  },
);

test("a child that the owner's app inserts while its parent is being moved is not lost", async () => {
  const { sql, system, column } = await attach(shop());
  let discarding;
  await sql.begin(async (app) => {
    await app`insert into lines values (999, 1, 1)`;
    discarding = discard(system, { resource: "orders", keys: ["1"] });
    await blocked(sql);
  });
  expect((await discarding).rows).toEqual({ orders: 1, lines: 5 });
  await restore(system, everything);
  expect(await column("select order_id from lines where id = 999")).toEqual(["1"]);
});

test("a deadlock with the owner's app is retried", async () => {
  const { sql, system } = await attach(shop());
  let discarding;
  await sql.begin(async (app) => {
    // The longer timeout makes Salvage the one that PostgreSQL rolls back.
    await app`set local deadlock_timeout = '1min'`;
    await app`select from lines where order_id = 1 for update`;
    discarding = discard(system, { resource: "orders", keys: ["1"] });
    await blocked(sql);
    await app`select from orders where id = 1 for update`;
  });
  expect(await discarding).toMatchObject({ discarded: 1, rows: { orders: 1, lines: 4 } });
});

test("a lock that the owner's app keeps is given up on, with a clear message", async () => {
  const { sql, system, checksums } = await attach(shop());
  const before = await checksums();
  await sql.begin(async (app) => {
    await app`select from orders where id = 1 for update`;
    await expect(discard(system, { resource: "orders", keys: ["1"] })).rejects.toThrow(
      /Another transaction has locked these rows/,
    );
  });
  expect(await checksums()).toEqual(before);
});

const swallow = "create function swallow() returns trigger language plpgsql as 'begin return null; end';";
test.each([
  [
    "a trigger that swallows a DELETE",
    `${shop()}; ${swallow} create trigger s before delete on lines for each row execute function swallow()`,
  ],
  [
    "a trigger that swallows an UPDATE",
    `${shop(", deleted_at timestamptz")}; ${swallow} create trigger s before update on orders for each row execute function swallow()`,
  ],
  ["a rule that swallows a DELETE", `${shop()}; create rule s as on delete to orders do instead nothing`],
])("%s is noticed", async (_, schema) => {
  const { system, checksums, column } = await attach(schema);
  const before = await checksums();
  expect(await discard(system, { resource: "orders", keys: ["1"] })).toMatchObject({
    discarded: 0,
    failed: [{ record: "1" }],
  });
  expect(await checksums()).toEqual(before);
  expect(await column("select count(*) from salvage.items")).toEqual(["0"]);
});

test.each([
  ["its parent", "orders"],
  ["the flagged record above its parent", "customers"],
])("a restore waits for a discard of %s that is under way, and is then refused", async (_, table) => {
  const { system, sql, column } = await attach(
    `
    create table customers (id int primary key, deleted_at timestamptz);
    create table orders (id int primary key, customer_id int references customers on delete cascade
      ${table === "orders" ? ", deleted_at timestamptz" : ""});
    create table lines (id int primary key, order_id int references orders on delete cascade, deleted_at timestamptz);
    insert into customers values (1); insert into orders values (1, 1); insert into lines values (1, 1)`,
    {
      resources: [{ table, afterDiscard: () => during() }],
    },
  );
  const selection = { batch: (await discard(system, { resource: "lines", keys: ["1"] })).batch };
  let restoring;
  async function during() {
    restoring = restore(system, { selection });
    await Promise.race([restoring, blocked(sql)]);
  }

  await discard(system, { resource: table, keys: ["1"] });

  expect(await restoring).toMatchObject({ restored: 0, failed: [{ code: "parent-in-bin" }] });
  expect(await column("select count(*) from lines where deleted_at is null")).toEqual(["0"]);
});
