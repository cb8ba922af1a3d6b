import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { migrateQueue } from "@/lib/jobs/connection";
import { updateRecord } from "@/lib/records/update";
import { shops } from "@/test/changes";
import { listChanges } from "./list";

const tablesOf = ({ batches }) => batches.map(({ tables }) => tables);
const updated = (count: number) => ({ inserted: 0, updated: count, deleted: 0 });

test("batches from outside and from Salvage are listed together, newest first, with who made them", async () => {
  const { outside, admin } = await shops();
  await outside("update items set price = 0; insert into colours values (3, 'Blue'); delete from items where id = 4");
  await updateRecord(admin, "items", "1", { values: { name: "Axe" } });
  const { batches, catchingUp } = await listChanges(admin);
  expect(catchingUp).toBe(false);
  expect(batches).toMatchObject([
    { actor: admin.user.email, action: "edit", application: null, tables: { items: updated(1) }, undoable: true },
    {
      ...{ action: null, application: "billing", undoable: true },
      tables: { items: { inserted: 0, updated: 4, deleted: 1 }, colours: { inserted: 1, updated: 0, deleted: 0 } },
    },
  ]);
});

test.each(["newest", "largest"] as const)("pages in the order %s meet each batch once, both ways", async (order) => {
  const { outside, admin, manager, sql } = await shops();
  for (const most of [2, 4, 1, 3, 1]) await outside(`update items set price = price + 1 where id <= ${most}`);
  await outside("update colours set name = 'Pink' where id = 1");
  await listChanges(admin);
  await sql`update salvage.batches set created_at = '2026-01-01'`;
  await sql`update salvage.batch_counts set at = '2026-01-01'`;
  const expected = {
    newest: { all: [6, 5, 4, 3, 2, 1], items: [5, 4, 3, 2, 1], north: [6, 5, 4, 3, 2, 1] },
    largest: { all: [2, 4, 1, 6, 5, 3], items: [2, 4, 1, 5, 3], north: [4, 2, 1, 6, 5, 3] },
  }[order];
  const ids = (await sql`select id from salvage.batches order by id`).map(({ id }) => String(id));
  const cases = [
    [admin, {}, expected.all],
    [admin, { table: "items" }, expected.items],
    [manager, {}, expected.north],
  ] as const;
  for (const [current, filter, places] of cases) {
    const pages = [await listChanges(current, { filter, order, limit: 2 })];
    while (pages.at(-1).next)
      pages.push(await listChanges(current, { filter, order, limit: 2, after: pages.at(-1).next }));
    expect(pages.flatMap(({ batches }) => batches.map(({ id }) => ids.indexOf(id) + 1))).toEqual(places);
    expect(await listChanges(current, { filter, order, limit: 2, before: pages[2].previous })).toEqual(pages[1]);
  }
  await expect(listChanges(admin, { order, after: "nonsense" })).rejects.toThrow("no page of the changes");
});

test("each filter narrows the list", async () => {
  const { outside, admin } = await shops();
  await outside("update items set price = 0");
  await outside("update colours set name = 'Pink' where id = 1", "paint");
  await updateRecord(admin, "items", "2", { values: { name: "Axe" } });
  const found = async (filter) => tablesOf(await listChanges(admin, { filter }));
  expect(await found({ table: "colours" })).toEqual([{ colours: updated(1) }]);
  expect(await found({ table: "items", key: "1" })).toEqual([{ items: updated(4) }]);
  expect(await found({ application: "paint" })).toEqual([{ colours: updated(1) }]);
  expect(await found({ table: "items", actor: admin.user.email })).toEqual([{ items: updated(1) }]);
  expect(await found({ table: "items", until: "1h" })).toEqual([]);
  expect(await found({ since: "1h" })).toHaveLength(3);
  expect(await found({ since: "999999w" })).toHaveLength(3);
});

test("a key finds its record's older batches behind one that changed it many times", async () => {
  const { outside, admin } = await shops();
  await outside("update items set name = 'Axe' where id = 1");
  await outside("do $$ begin for n in 1..300 loop update items set price = n + 100 where id = 1; end loop; end $$");
  expect(tablesOf(await listChanges(admin, { filter: { table: "items", key: "1" } }))).toEqual([
    { items: updated(300) },
    { items: updated(1) },
  ]);
});

test("a manager is told of their tenant's rows and of shared ones, and support of their own batches", async () => {
  const { outside, manager, support } = await shops();
  await outside("update items set price = 0");
  await outside("update items set price = 7 where shop = 'south'");
  await outside("update colours set name = 'Pink' where id = 1");
  await updateRecord(support, "items", "1", { values: { name: "Axe" } });
  expect(tablesOf(await listChanges(manager))).toEqual([
    { items: updated(1) },
    { colours: updated(1) },
    { items: updated(2) },
  ]);
  expect(tablesOf(await listChanges(support))).toEqual([{ items: updated(1) }]);
});

test("a discard whose records are all restored has nothing left to undo", async () => {
  const { admin } = await shops();
  const { batch } = await discard(admin, { resource: "items", keys: ["1"] });
  const listed = async () => (await listChanges(admin)).batches.find(({ id }) => id === batch);
  expect((await listed()).undoable).toBe(true);
  await restore(admin, { selection: { batch } });
  expect((await listed()).undoable).toBe(false);
});

test("a page leaves a backlog to the worker, and says so", async () => {
  const { outside, admin, installation, column } = await shops();
  await migrateQueue(installation);
  await outside("insert into colours select n, 'Grey' from generate_series(10, 12000) n");
  expect(await listChanges(admin)).toMatchObject({ batches: [], catchingUp: true });
  expect(await column("select key from salvage_jobs.jobs")).toEqual(["collectCaptures"]);
});
