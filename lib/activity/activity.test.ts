import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { updateRecord } from "@/lib/records/update";
import { attach } from "@/test/salvage";
import { listActivity } from "./activity";
import { binTrend } from "./trend";
import { logView } from "./views";

async function shops() {
  const salvage = await attach(
    `create table notes (id int primary key, title text, api_token text, shop_id int);
    insert into notes values (1, 'North', 'old secret', 1), (2, 'South', null, 2)`,
    { resources: [{ table: "notes", tenant: "shop_id" }] },
  );
  const [north, south] = [await salvage.addTenant("North", "1"), await salvage.addTenant("South", "2")];
  return {
    ...salvage,
    manager: await salvage.as("manager", { tenantId: north.id }),
    support: await salvage.as("support", { tenantId: north.id }),
    stranger: await salvage.as("manager", { tenantId: south.id }),
  };
}

const actions = async (current, filter = {}) =>
  (await listActivity(current, { filter })).events.map(({ action }) => action);

test("a manager sees their tenant's events, support their own, and only an admin who viewed what", async () => {
  const { system, manager, support, stranger } = await shops();
  await updateRecord(support, "notes", "1", { values: { title: "Edited" } });
  for (let times = 0; times < 2; times++) await logView(support, "notes", { key: "1", label: "Edited" });
  await discard(manager, { resource: "notes", keys: ["1"] });

  expect(await actions(manager)).toEqual(["discarded", "updated"]);
  expect(await actions(support)).toEqual(["updated"]);
  expect(await actions(stranger)).toEqual([]);
  await expect(actions(stranger, { resource: "notes", record: "1" })).rejects.toMatchObject({ code: "not-found" });
  expect(await actions(manager, { action: "viewed" })).toEqual([]);
  expect(await actions(system, { action: "viewed" })).toEqual(["viewed"]);
  expect((await binTrend(manager, 2)).reduce((total, day) => total + day.discarded, 0)).toBe(1);
  expect((await binTrend(stranger, 2)).reduce((total, day) => total + day.discarded, 0)).toBe(0);
});

test("a change of a masked column shows without its values, and cannot be reverted", async () => {
  const { manager } = await shops();
  await updateRecord(manager, "notes", "1", { values: { api_token: "new secret" } });
  const { events } = await listActivity(manager);
  expect(events).toMatchObject([{ revertible: false, differences: [{ field: { name: "api_token" } }] }]);
  expect(JSON.stringify(events)).not.toContain("secret");
});

test("a discard offers its Undo only while something of it is in the bin", async () => {
  const { support } = await shops();
  const undoable = async () => (await listActivity(support, { filter: { action: "discarded" } })).events[0].undoable;
  const { batch } = await discard(support, { resource: "notes", keys: ["1"] });
  expect(await undoable()).toBe(true);
  await restore(support, { selection: { batch } });
  expect(await undoable()).toBe(false);
});

test("Undo and Revert are not offered to someone whom a rule keeps from discarding or editing", async () => {
  const salvage = await attach(
    "create table cars (id int primary key, name text); insert into cars values (1, 'A'), (2, 'B')",
    {
      resources: [{ table: "cars", access: { manager: ["read"] } }],
    },
  );
  await updateRecord(salvage.system, "cars", "1", { values: { name: "C" } });
  await discard(salvage.system, { resource: "cars", keys: ["2"] });
  const offered = async (current) =>
    (await listActivity(current)).events.map(({ undoable, revertible }) => undoable || revertible);
  expect(await offered(salvage.system)).toEqual([true, true]);
  expect(await offered(await salvage.as("manager"))).toEqual([false, false]);
});

test("a record that was restored with entries of other tables is not called their related row", async () => {
  const { system } = await attach(`
    create table posts (id int primary key); create table tags (id int primary key);
    create table likes (id int primary key, post_id int references posts on delete cascade);
    insert into posts values (1); insert into tags values (1); insert into likes values (1, 1)`);
  for (const resource of ["posts", "tags"]) await discard(system, { resource, keys: ["1"] });
  await restore(system, { selection: { filter: {} } });
  const history = async (resource) =>
    (await listActivity(system, { filter: { resource, record: "1" } })).events.map((each) => [
      each.action,
      each.indirect,
    ]);
  expect((await history("tags"))[0]).toEqual(["restored", false]);
  expect((await history("likes"))[1]).toEqual(["discarded", true]);
});
