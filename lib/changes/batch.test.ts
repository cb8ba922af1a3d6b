import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { updateRecord, updateRecords } from "@/lib/records/update";
import { shops } from "@/test/changes";
import { attach } from "@/test/salvage";
import { readBatch } from "./batch";
import { listChanges } from "./list";

const newest = async (current) => (await listChanges(current)).batches[0].id;
const inWords = (columns) => columns.map(({ field, count, before, after }) => [field.name, count, before, after]);
const rowsOf = ({ page }) =>
  page.rows.map(({ label, differences }) => [
    label,
    ...differences.map((each) => `${each.before?.text} > ${each.after.text}`),
  ]);

test("a column is told in words where all its rows got the same value", async () => {
  const { outside, admin } = await shops();
  await outside(`update items set price = 0, owner = owner + id; update items set colour_id = 2 where id < 3;
    update items set name = null where id = 1; update colours set name = repeat('x', 200) || id`);
  const { columns } = await readBatch(admin, await newest(admin));
  const colour = (text, label) => ({
    text,
    link: { resource: "colours", key: text, label: expect.stringContaining(label), discarded: false },
  });
  expect(inWords(columns.items)).toEqual([
    ["owner", 4, undefined, undefined],
    ["price", 4, undefined, { text: "0" }],
    ["colour_id", 2, colour("1", "x"), colour("2", "x")],
    ["name", 1, { text: "Anvil" }, { text: null }],
  ]);
  expect(inWords(columns.colours)).toEqual([["name", 2, undefined, undefined]]);
});

test("neither a masked or hidden value is told, nor whether masked values are equal", async () => {
  const { outside, admin } = await shops();
  await outside("update items set password = 'secret-same', notes = 'secret-note'");
  const batch = await readBatch(admin, await newest(admin));
  expect(inWords(batch.columns.items)).toEqual([["password", 4, undefined, undefined]]);
  expect(JSON.stringify(batch)).not.toMatch(/secret-|notes/);
});

test("rows are paged by table, across a rename of their column, and deleted ones are left to the bin", async () => {
  const { outside, admin, sql } = await shops();
  await outside(`update items set price = price + 1 where id < 4; insert into colours values (3, 'Blue');
    delete from items where id = 3`);
  const id = await newest(admin);
  await sql`alter table items rename price to cost`;
  const first = await readBatch(admin, id, { limit: 2 });
  expect(first.pageable).toEqual(["items", "colours"]);
  expect(rowsOf(first)).toEqual([
    ["Anvil", "10 > 11"],
    ["Broom", "20 > 21"],
  ]);
  const second = await readBatch(admin, id, { limit: 2, after: first.page.next });
  expect(second.page).toMatchObject({ rows: [{ label: "Item 3", key: null }], next: null });
  expect((await readBatch(admin, id, { limit: 2, before: second.page.previous })).page.rows).toEqual(first.page.rows);
  await expect(readBatch(admin, id, { after: "zz" })).rejects.toMatchObject({ code: "invalid" });
  expect((await readBatch(admin, id, { table: "colours" })).page.rows).toMatchObject([
    { kind: "insert", label: "Blue", key: "3" },
  ]);
});

test("a manager is told no value of a record that is no longer their tenant's", async () => {
  const { outside, manager } = await shops();
  await outside("update items set price = id + 100");
  const id = await newest(manager);
  await outside("update items set shop = 'south' where id = 2");
  const batch = await readBatch(manager, id);
  expect(inWords(batch.columns.items)).toEqual([["price", 1, { text: "10" }, { text: "101" }]]);
  expect(rowsOf(batch)).toEqual([["Anvil", "10 > 101"]]);
  expect(batch.page.withheld).toBe(1);
});

test("support reads only their own batches, and nothing of what a trigger did to other people's records", async () => {
  const { outside, support, admin } = await shops(`
    create function spread() returns trigger language plpgsql as $$ begin update items set price = 99 where id = 2; return null; end $$;
    create trigger spread after update of name on items for each row execute function spread()`);
  await outside("update items set price = 5");
  await expect(readBatch(support, await newest(admin))).rejects.toThrow("no such batch");
  await expect(readBatch(support, "x")).rejects.toThrow("no such batch");
  await updateRecord(support, "items", "1", { values: { name: "Axe" } });
  const batch = await readBatch(support, await newest(support));
  expect(batch.columns.items.map(({ field }) => field.name)).toEqual(["name"]);
  expect(batch.page).toMatchObject({ rows: [{ label: "Axe" }], withheld: 1 });
});

test("a database role's policies decide whose values its user is shown", async () => {
  const { sql, addRole, as } = await shops("alter table items enable row level security");
  const role = await addRole(
    (name) => `grant select, update on items to ${name}; create policy cheap on items to ${name} using (price < 25)`,
  );
  const clerk = await as("admin", { databaseRole: role.name });
  const { batch } = await updateRecords(clerk, "items", { selection: { keys: ["1", "2"] }, values: { name: "New" } });
  await sql`update items set price = 99 where id = 2`;
  const found = await readBatch(clerk, batch);
  expect(inWords(found.columns.items)).toEqual([["name", 1, { text: "Anvil" }, { text: "New" }]]);
  expect(rowsOf(found)).toEqual([["New", "Anvil > New"]]);
});

test("a secret key leaves only as its public key, and a hidden table only as counts", async () => {
  const { system, sql } = await attach(
    `create table sessions (token text primary key, hits int); insert into sessions values ('secret-key', 1);
     create table ledger (id int primary key, line text); insert into ledger values (1, 'secret-line')`,
    { resources: [{ table: "ledger", hidden: true }] },
  );
  await protect(system, { tables: "all", changes: true });
  await sql.unsafe("update sessions set hits = 2, token = 'secret-other'; update ledger set line = 'secret-new'");
  const batch = await readBatch(system, await newest(system), { table: "ledger" });
  expect(Object.keys(batch.tables).sort()).toEqual(["ledger", "sessions"]);
  expect(batch.page.rows).toMatchObject([{ key: expect.stringMatching(/^[\da-f]{64}$/) }]);
  expect(JSON.stringify(batch)).not.toContain("secret-");
});
