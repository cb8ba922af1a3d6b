import { describe, expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { listRecords } from "@/lib/records/list";
import { shareRecord } from "@/lib/records/sharing";
import { binLines, discardOne, everything, keptIds, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { hold } from "../hold/hold";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";

const orders = (del = "") => `create table orders (id int primary key, owner text, total int ${del});
  insert into orders values (1, 'ada', 10), (2, 'bob', 20), (3, 'cy', 30), (4, 'di', 40)`;
const copy = `create table orders_new (like orders including all); alter table orders_new add note text;
  insert into orders_new table orders`;
const [setAside, swapIn] = ["alter table orders rename to orders_old", "alter table orders_new rename to orders"];
const swap = `${setAside}; ${swapIn}`;
const dropOld = "drop table orders_old";
const again = (steps: string[]) => steps.map((step) => step.replace("note", "remark"));

// Salvage looks after each step.
const migrations = {
  "at once": [`${copy}; ${swap}`],
  "after the copy was seen": [copy, swap],
  "a rename at a time": [copy, setAside, swapIn],
  "with the old table dropped at once": [copy, `${swap}; ${dropOld}`],
  "with the old table dropped first": [copy, "drop table orders", swapIn],
  "with the old table dropped later": [copy, swap, dropOld],
  "that exchanges the two names": [copy, `${swap}; alter table orders_old rename to orders_new`],
  twice: [copy, swap, dropOld, ...again([copy, swap])],
  "twice, a rename at a time": [copy, swap, dropOld, ...again([copy, setAside, swapIn])],
  "and back": [copy, swap, "alter table orders rename to orders_new; alter table orders_old rename to orders"],
};

describe.each(strategies)("by %s", (_, del) => {
  test.each(Object.entries(migrations))(
    "entries, holds and protection follow the name in a swap %s",
    async (_, steps) => {
      const salvage = await attach(orders(del));
      const { system, sql, column } = salvage;
      await protect(system, { tables: ["orders"] });
      const entry = await discardOne(salvage, "orders", "1");
      await hold(system, (await discardOne(salvage, "orders", "2")).selection, "Audit");
      await sql`delete from orders where id = 3`;

      for (const step of steps) await sql.unsafe(step).then(() => salvage.installation.catalog());
      await sql`delete from orders where id = 4`;

      const lines = await binLines(system);
      expect(lines.filter((line) => line.startsWith("orders "))).toEqual([
        "orders 1",
        "orders 2, held: Audit",
        "orders 3",
        "orders 4",
      ]);
      expect(lines.filter((line) => line.endsWith(" 2"))).toEqual([]);
      expect(await column("select tgrelid::regclass from pg_trigger where tgname = 'salvage_delete'")).toEqual([
        "orders",
      ]);
      expect(await restore(system, entry)).toMatchObject({ rows: { orders: 1 } });
      await restore(system, { selection: { filter: { resource: "orders" } } });
      expect(await column(keptIds("orders"))).toEqual(["1", "2", "3", "4"]);
    },
  );
});

test("deletes that the new table's own triggers caught before Salvage looked are the swapped table's", async () => {
  const { system, sql, column } = await attach(orders());
  await protect(system, { tables: "all" });
  await sql.unsafe(copy).then(() => listEntries(system));

  await sql.unsafe(`delete from orders where id = 1; ${swap}; delete from orders where id = 2`);

  expect(await binLines(system)).toEqual(["orders 1", "orders 2"]);
  await restore(system, { selection: { resource: "orders", keys: ["2"] } });
  expect(await column("select count(*) from orders")).toEqual(["4"]);
});

test("grants and the config follow the name, and the old table is closed rather than shown to everyone", async () => {
  const salvage = await attach(orders(", deleted_at timestamptz"), {
    resources: [{ table: "orders", owner: "owner" }],
  });
  const support = await salvage.as("support", { externalId: "ada" });
  await shareRecord(salvage.system, { resource: "orders", key: "2", grantee: support.user.id, access: "read" });
  await discardOne(salvage, "orders", "4");

  await salvage.sql.unsafe(`${copy}; ${swap}`);

  expect((await listRecords(support, "orders")).rows.map(({ key }) => key).sort()).toEqual(["1", "2"]);
  await expect(listRecords(support, "orders_old")).rejects.toMatchObject({ code: "not-found" });
  expect(await purge(await salvage.reopen(), everything)).toMatchObject({ rows: { orders: 1 }, purged: 1 });
  expect((await (await salvage.reopen()).installation.catalog()).closed).toMatchObject([{ name: "orders_old" }]);
});

test.each([
  [
    "a table with other columns",
    "create table orders (id int primary key, rank int); insert into orders values (5, 5)",
  ],
  ["an empty table with the same columns", "create table orders (like purchases including all)"],
])("entries stay with a renamed table when its name goes to %s", async (_, newTable) => {
  const salvage = await attach(orders());
  const entry = await discardOne(salvage, "orders", "1");
  await salvage.sql.unsafe(`alter table orders rename to purchases; ${newTable}`);

  expect(await restore(salvage.system, entry)).toMatchObject({ rows: { purchases: 1 } });
});

test("a swap that changes the key keeps a held record held in both tables", async () => {
  const salvage = await attach(orders(", deleted_at timestamptz"));
  await hold(salvage.system, (await discardOne(salvage, "orders", "1")).selection, "Audit");
  await salvage.sql.unsafe(
    `${copy}; alter table orders_new drop constraint orders_new_pkey, add primary key (owner, id)`,
  );
  await listEntries(salvage.system);

  await salvage.sql.unsafe(swap);

  expect(await binLines(salvage.system)).toEqual(["orders {ada,1}, held: Audit", "orders_old 1, held: Audit"]);
});
