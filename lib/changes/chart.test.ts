import { expect, test } from "vitest";
import { sortAllCaptures } from "@/lib/capture/sort";
import { undo } from "@/lib/undo/undo";
import { shops } from "@/test/changes";
import { chartOfChanges } from "./chart";
import { largeUpdates } from "./large-updates";
import { listChanges } from "./list";

const filled = ({ bars }) => bars.filter(({ inserted, updated, deleted }) => inserted + updated + deleted > 0);
const sum = (chart, name: string) => chart.bars.reduce((total, bar) => total + bar[name], 0);

test("the chart counts the user's rows, from hourly sums or from batches, and a bar's times list its batches", async () => {
  const { outside, admin, manager, sql } = await shops();
  await outside("update items set price = 0; delete from items where id = 4");
  await listChanges(admin);
  await sql`update salvage.batches set created_at = created_at - interval '2 days'`;
  await sql`update salvage.batch_counts set at = at - interval '2 days'`;
  await sql`update salvage.journal_hours set hour = hour - interval '2 days'`;
  await outside("insert into colours values (3, 'Blue')", "paint");
  await listChanges(admin);

  const week = filled(await chartOfChanges(admin, {}));
  expect(week).toMatchObject([
    { inserted: 0, updated: 4, deleted: 1 },
    { inserted: 1, updated: 0, deleted: 0 },
  ]);
  expect(filled(await chartOfChanges(manager, { table: "items" }))).toMatchObject([{ updated: 2, deleted: 0 }]);
  expect(filled(await chartOfChanges(manager, { application: "billing" }))).toMatchObject([{ updated: 2, deleted: 0 }]);

  const spike = { since: week[0].since, until: week[0].until };
  expect((await listChanges(admin, { filter: spike })).batches).toMatchObject([{ application: "billing" }]);
  const closer = filled(await chartOfChanges(admin, spike));
  expect(closer).toMatchObject([{ updated: 4 }]);
  expect(Date.parse(closer[0].until) - Date.parse(closer[0].since)).toBe(300_000);
  expect((await chartOfChanges(admin, { since: "1h", until: "2h" })).bars).toEqual([]);
});

test("where hourly sums cannot serve, it counts only the newest batches and says so", async () => {
  const { admin, sql } = await shops();
  await sql.unsafe(`do $$ begin for n in 1..1005 loop
    set local synchronous_commit = off; update items set price = n + 100 where id = 1; commit; end loop; end $$`);
  await sortAllCaptures(admin);
  const [byHour, byBatch] = [await chartOfChanges(admin, {}), await chartOfChanges(admin, { since: "10m" })];
  expect([sum(byHour, "updated"), byHour.onlyNewest]).toEqual([1005, null]);
  expect([sum(byBatch, "updated"), byBatch.onlyNewest]).toEqual([1000, 1000]);
});

test("an unusually large update is pointed out to those whose rows it changed, until it is undone", async () => {
  const { outside, admin, manager } = await shops(
    "insert into items (id, shop, price) select n, 'south', 1 from generate_series(10, 209) n",
  );
  const pointedOutTo = (user) => sortAllCaptures(admin).then(() => largeUpdates(user));
  await outside("update items set price = 2 where id between 10 and 108");
  expect(await pointedOutTo(admin)).toEqual([]);
  await outside("update items set price = 3 where id >= 10");
  expect(await pointedOutTo(admin)).toMatchObject([{ tables: { items: { updated: 200 } } }]);
  expect(await pointedOutTo(manager)).toEqual([]);
  await outside("update items set price = 4 where id = 10");
  const batches = [(await pointedOutTo(admin))[0].id];
  await undo(admin, { batches, filter: { table: "items", key: "11" } });
  expect(await pointedOutTo(admin)).toHaveLength(1);
  const undone = await undo(admin, { batches, onConflict: "skip" });
  expect(await pointedOutTo(admin)).toEqual([]);
  const redone = await undo(admin, { batches: [undone.batch] });
  await undo(admin, { batches: [redone.batch], filter: { table: "items", key: "12" } });
  expect(await pointedOutTo(admin)).toHaveLength(1);
  await undo(admin, { batches: [redone.batch] });
  expect(await pointedOutTo(admin)).toEqual([]);
  for (let round = 0; round < 10; round++) await outside("update items set price = price + 1 where id >= 100");
  expect(await pointedOutTo(admin)).toEqual([]);
});
