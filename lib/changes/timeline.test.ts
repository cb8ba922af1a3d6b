import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { restore } from "@/lib/bin/restore/restore";
import { unprotect } from "@/lib/capture/protect";
import { createRecord } from "@/lib/records/create";
import { updateRecord } from "@/lib/records/update";
import { undo } from "@/lib/undo/undo";
import { shops } from "@/test/changes";
import { readPastRecord } from "./as-it-was";
import { readTimeline } from "./timeline";

function told({ change, event, ofAnother }) {
  const cells = change?.kind === "update" ? change.differences : [];
  const differences = cells.map(({ field, before, after }) => `${field.name} ${before.text} > ${after.text}`);
  return [ofAnother && "another:", event?.action ?? change.kind, ...differences].filter(Boolean).join(" ");
}

/** Oldest first. Every size of page must tell the same. */
async function story(current, key: string, table = "items") {
  const stories = [];
  for (const limit of [50, 2, 1]) {
    const pages = [await readTimeline(current, table, key, { limit })];
    while (pages.at(-1).next) pages.push(await readTimeline(current, table, key, { limit, after: pages.at(-1).next }));
    stories.push(pages.flatMap(({ moments }) => moments.map(told)).reverse());
  }
  expect(stories.slice(1)).toEqual([stories[0], stories[0]]);
  return stories[0];
}

/** The record before the change that has this place, counted from the oldest. */
async function past(current, key: string, place: number) {
  const { moments } = await readTimeline(current, "items", key);
  const { batch, id } = moments.flatMap(({ change }) => change ?? []).reverse()[place];
  const found = await readPastRecord(current, "items", key, { batch, change: id });
  const differing = found.values.filter(({ differs }) => differs);
  return { ...found, then: Object.fromEntries(differing.map(({ field, before }) => [field.name, before.text])) };
}

test("changes from anywhere are merged with the record's events, and none is told twice", async () => {
  const { outside, admin, support } = await shops();
  await outside("update items set price = 0");
  await updateRecord(admin, "items", "1", { values: { name: "Axe" } });
  const { batch } = await discard(admin, { resource: "items", keys: ["1"] });
  await restore(admin, { selection: { batch } });
  await outside("update items set price = 1, notes = 'secret-note', password = 'secret-new' where id = 1");
  expect(await story(support, "1")).toEqual([
    "update price 10 > 0",
    "updated name Anvil > Axe",
    "discarded",
    "restored",
    "update price 0 > 1 password null > null",
  ]);
  const { moments } = await readTimeline(support, "items", "1");
  expect(moments[0].change).toMatchObject({ captured: { application: "billing" }, listed: false });
  expect(moments[3].event.revertible).toBe(true);
  await expect(readTimeline(support, "items", "2")).rejects.toThrow("no such item");
});

test("a hold that was placed while it lay in the bin is the record's own", async () => {
  const { admin, manager } = await shops();
  const { batch } = await discard(admin, { resource: "items", keys: ["1"] });
  await hold(admin, { batch }, "Audit");
  await release(admin, { batch });
  await restore(admin, { selection: { batch } });
  for (const current of [admin, manager])
    expect(await story(current, "1")).toEqual(["discarded", "held", "released", "restored"]);
});

test("an undo is told once for each record, whether it changed it, took it away or brought it back", async () => {
  const { outside, admin, manager } = await shops();
  await outside(`update items set price = 0 where id = 1; delete from items where id = 2;
    insert into items (id, shop) values (5, 'north')`);
  await undo(admin, { filter: { application: "billing" } });
  expect(await story(manager, "1")).toEqual(["update price 10 > 0", "undid price 0 > 10"]);
  expect(await story(manager, "2")).toEqual(["captured", "restored"]);
  expect(await story(manager, "5")).toEqual(["insert", "discarded"]);
});

test("it follows the record through a swap of keys", async () => {
  const { outside, manager } = await shops();
  await outside("update items set price = 11 where id = 1; update items set price = 22 where id = 2");
  await outside(
    "update items set id = 9 where id = 1; update items set id = 1 where id = 2; update items set id = 2 where id = 9",
  );
  expect(await story(manager, "2")).toEqual(["update price 10 > 11", "update id 1 > 9", "update id 9 > 2"]);
  expect((await past(manager, "2", 2)).then).toEqual({ id: "1" });
  expect((await past(manager, "2", 0)).then).toEqual({ id: "1", price: "10" });
});

test("what happened to an earlier record of the same key is only for an admin of all tenants", async () => {
  const { outside, admin, manager } = await shops();
  await outside("update items set price = 11 where id = 1");
  await outside("delete from items where id = 1; insert into items (id, shop, name) values (1, 'north', 'Easel')");
  await outside("update items set price = 5 where id = 1");
  expect(await story(manager, "1")).toEqual(["insert", "update price null > 5"]);
  expect(await story(admin, "1")).toEqual([
    "another: update price 10 > 11",
    "another: captured",
    "insert",
    "update price null > 5",
  ]);

  const earlier = (await readTimeline(admin, "items", "1")).moments.at(-1).change;
  const point = { batch: earlier.batch, change: earlier.id };
  await expect(readPastRecord(manager, "items", "1", point)).rejects.toThrow("not a change of this item");
  const forged = Buffer.from(JSON.stringify([(await readTimeline(manager, "items", "1")).moments.at(-1).at, "1"]));
  expect((await readTimeline(manager, "items", "1", { after: forged.toString("base64url") })).moments).toEqual([]);
});

test("a record that returns from the bin goes on with its own life, and not with that of a guest", async () => {
  const { outside, admin, manager } = await shops();
  await outside("update items set price = 11 where id = 1");
  await outside("delete from items where id = 1");
  const [{ event }] = (await readTimeline(admin, "items", "1")).moments;
  await createRecord(manager, "items", { id: "1", name: "Guest" });
  await outside("update items set price = 77 where id = 1");
  await discard(manager, { resource: "items", keys: ["1"] });
  expect(await story(manager, "1")).toEqual(["created", "update price null > 77", "discarded"]);
  await restore(admin, { selection: { batch: event.batch } });
  expect(await story(manager, "1")).toEqual(["update price 10 > 11", "captured", "restored"]);
  expect((await past(manager, "1", 0)).then).toEqual({ price: "10" });
});

test("without triggers, a key that passes to another tenant takes no edits along", async () => {
  const { outside, admin, manager, system } = await shops();
  await unprotect(system, { tables: "all" });
  await updateRecord(admin, "items", "3", { values: { name: "Southern" } });
  await outside("delete from items where id = 3; insert into items (id, shop) values (3, 'north')");
  expect(await story(manager, "3")).toEqual([]);
});

test("another tenant's edit of a shared record is shown without its author", async () => {
  const { manager, as, addTenant } = await shops();
  const other = await as("manager", { tenantId: (await addTenant("East", "east")).id });
  await updateRecord(other, "colours", "1", { values: { name: "Pink" } });
  const timeline = await readTimeline(manager, "colours", "1");
  expect(timeline.moments).toMatchObject([{ change: { actor: "Another tenant" }, event: null }]);
  expect(JSON.stringify(timeline)).not.toContain(other.user.email);
});

test("the record as it was is worked out from its row, or from its copy in the bin", async () => {
  const { outside, admin, support } = await shops();
  await outside("update items set price = 0, password = 'secret-new' where id = 1");
  await outside("update items set price = 1 where id = 1; update items set price = null, name = 'Axe' where id = 1");
  expect(await past(admin, "1", 0)).toMatchObject({ gap: null, rewindable: true });
  expect(await past(support, "1", 0)).toMatchObject({ gap: null, rewindable: false });
  expect((await past(support, "1", 2)).then).toEqual({ name: "Anvil", price: "0" });
  await outside("delete from items where id = 1");
  const fromBin = await past(admin, "1", 0);
  expect(fromBin.then).toEqual({ name: "Anvil", price: "10" });
  expect(fromBin.values.find(({ field }) => field.name === "shop").before.text).toBe("north");
  expect(JSON.stringify(fromBin)).not.toContain("secret-");
});

test("on a table that is not watched, a link that a discard has cut since is shown as it was", async () => {
  const { admin, system } = await shops();
  await unprotect(system, { tables: "all" });
  await updateRecord(admin, "items", "1", { values: { price: "0" } });
  await discard(admin, { resource: "colours", keys: ["1"], rules: { "items.colour_id": "keep" } });
  expect((await past(admin, "1", 0)).then).toEqual({ price: "10", colour_id: "1" });
});

test("a discard that sets a flag or cuts a link is told once, and so is its restore", async () => {
  const { admin } = await shops("alter table items add deleted_at timestamptz");
  for (const request of [
    { resource: "items" },
    { resource: "colours", rules: { "items.colour_id": "keep" as const } },
  ]) {
    const { batch } = await discard(admin, { ...request, keys: ["1"] });
    await restore(admin, { selection: { batch } });
  }
  expect(await story(admin, "1")).toEqual([
    "discarded",
    expect.stringMatching(/^restored deleted_at .* > null$/),
    "update colour_id 1 > null",
    "update colour_id null > 1",
  ]);
});

test("it says so if the journal was cut, or the table not watched all that time", async () => {
  const { outside, admin, system, sql } = await shops();
  await outside("update items set price = 0 where id = 1");
  await sql`update salvage.tables set cut_at = now()`;
  expect(await past(admin, "1", 0)).toMatchObject({ gap: "cut", rewindable: false });
  await unprotect(system, { tables: "all", changes: true });
  expect(await past(admin, "1", 0)).toMatchObject({ gap: "unwatched", rewindable: false });
});
