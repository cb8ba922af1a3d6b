import { expect, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { listChanges } from "@/lib/changes/list";
import { examine } from "@/lib/doctor/examine";
import { createRecord } from "@/lib/records/create";
import { listRecords } from "@/lib/records/list";
import { updateRecord } from "@/lib/records/update";
import { undo } from "@/lib/undo/undo";
import { attach } from "@/test/salvage";

// Each has the values of two kept rows and of one that the app flagged long ago, and what a restore gives that one.
const forms = [
  ["bigint", { epoch: "ms" }, "0, null, 1500000000123", "0"],
  ["int not null", { epoch: "s" }, "0, 0, 1500000000", "0"],
  ["bigint", { epoch: "s", kept: null }, "null, 0, 1500000000", null],
  ["text", { discarded: "deleted", kept: "active" }, "'draft', null, 'deleted'", "active"],
  ["char(9) not null", { discarded: "deleted", kept: "active" }, "'draft', 'active', 'deleted'", "active   "],
  ["state not null", { discarded: "deleted", kept: "active" }, "'draft'::state, 'active', 'deleted'", "active"],
  ["boolean", { discarded: false, kept: true }, "true, null, false", "t"],
  ["boolean not null", { discarded: true }, "false, false, true", "f"],
  ["smallint not null", { discarded: 1, kept: 0 }, "0, 2, 1", "0"],
  ["timestamp", {}, "null, null, '2017-07-14'::timestamp", null],
] as const;

const tables = (type: string, values: string) => `
  create type state as enum ('draft', 'active', 'deleted');
  create table boards (id int primary key); insert into boards values (1);
  create table posts (id int primary key, board_id int references boards on delete cascade, flag ${type});
  insert into posts select id, 1, flag from unnest(array[${values}]) with ordinality given(flag, id)`;

const configWith = (form, more = {}) => ({
  resources: [{ table: "posts", discardColumn: { name: "flag", ...form }, ...more }],
});
const kept = async (current) => (await listRecords(current, "posts")).rows.map(({ key }) => key).sort();
const everything = { selection: { filter: {} } };

test.each(forms)("a %s column with %j is a whole flag strategy", async (type, form, values, afterRestore) => {
  const salvage = await attach(tables(type, values), configWith(form));
  const { system } = salvage;
  const before = await salvage.checksums();
  expect(await kept(system)).toEqual(["1", "2"]);

  const { batch, rows } = await discard(system, { resource: "posts", keys: ["1", "2"] });
  expect([rows, await kept(system), await salvage.column("select count(*) from posts")]).toEqual([
    { posts: 2 },
    [],
    ["3"],
  ]);
  const due = Object.fromEntries((await listEntries(system)).entries.map(({ key, dueAt }) => [key, dueAt !== null]));
  expect(due).toEqual({ 1: true, 2: true, 3: false });
  await restore(system, { selection: { batch } });
  expect(await salvage.checksums()).toEqual(before);

  // The app's own row stays, also where its parent's purge would take its copy.
  await discard(system, { resource: "boards", keys: ["1"] });
  const emptied = await purge(system, everything);
  expect([emptied.purged, emptied.failed[0].code, emptied.notes[0]]).toEqual([
    0,
    "blocked",
    expect.stringContaining("archives"),
  ]);
  await restore(system, { selection: { resource: "boards", keys: ["1"] } });
  expect(await salvage.checksums()).toEqual(before);

  await discard(system, { resource: "posts", keys: ["1"] });
  expect((await purge(system, { days: 0 })).rows).toEqual({ posts: 1 });
  expect(await restore(system, everything)).toMatchObject({
    restored: 0,
    notes: [expect.stringContaining("archives")],
  });
  await restore(system, { selection: { filter: { actor: "The app" } } });
  expect([await kept(system), await salvage.column("select flag from posts where id = 3")]).toEqual([
    ["2", "3"],
    [afterRestore],
  ]);

  for (const { sql } of (await examine(system)).findings.filter(({ topic }) => topic === "indexes"))
    await salvage.sql.unsafe(sql);
  expect((await examine(system)).findings.filter(({ topic }) => topic === "indexes")).toEqual([]);
});

test("an epoch is the entry's date, one that is no time never falls due, and a retention lets archives go", async () => {
  const salvage = await attach(
    tables("bigint not null", "0, 1500000000123, 1500000000123456789, -1, 1500000000"),
    configWith({ epoch: "ms" }, { retentionDays: 30 }),
  );
  const { system } = salvage;
  expect((await listEntries(system)).entries.find(({ key }) => key === "2").discardedAt).toMatch(
    /^2017-07-14.02:40:00\.123/,
  );
  expect((await purge(system, {})).rows).toEqual({ posts: 1 });

  await createRecord(system, "posts", { id: "9" });
  await discard(system, { resource: "posts", keys: ["1"] });
  const age = "select abs(extract(epoch from now()) - flag / 1000) < 600 from posts where id = 1";
  expect([await kept(system), await salvage.column(age)]).toEqual([["9"], ["t"]]);
});

test("a state column can be set to any state but the discarded one, and its undo sees an edit of it", async () => {
  const salvage = await attach(tables("text", "'draft'"), configWith({ discarded: "deleted", kept: "active" }));
  const { system } = salvage;
  const refusal = 'Only a discard sets Flag to "deleted".';
  await expect(updateRecord(system, "posts", "1", { values: { flag: "deleted" } })).rejects.toThrow(refusal);
  await expect(createRecord(system, "posts", { id: "2", flag: "deleted" })).rejects.toThrow(refusal);

  const { batch } = await createRecord(system, "posts", { id: "2", flag: "draft" });
  await salvage.sql`update posts set flag = 'published' where id = 2`;
  expect((await undo(system, { batches: [batch] })).conflicts).toMatchObject([{ column: "flag" }]);
});

test.each([
  ["bigint", { epoch: "ms" }, "0", "1500000000123"],
  ["timestamptz", {}, "null::timestamptz", "'2017-07-14'"],
])(
  "a %s that the app backdates after our discard is its archive, and does not fall due",
  async (type, form, kept, old) => {
    const salvage = await attach(tables(type, kept), configWith(form));
    await discard(salvage.system, { resource: "posts", keys: ["1"] });
    await salvage.sql.unsafe(`update posts set flag = ${old}`);
    expect((await purge(salvage.system, {})).purged).toBe(0);
    expect((await listEntries(salvage.system)).entries).toMatchObject([{ actor: "The app", dueAt: null }]);
  },
);

test.each([
  [
    "state",
    "'draft'::state",
    "alter type state rename value 'deleted' to 'gone'",
    { discarded: "gone", kept: "active" },
    "draft",
  ],
  ["text", "'draft'", "update posts set flag = 'gone'", { discarded: "gone", kept: "active" }, "draft"],
  ["bigint", "null::int", "update posts set flag = flag * 1000", { epoch: "ms" }, null],
])(
  "an entry outlasts a migration of its %s column's values, and restores to what it held",
  async (type, values, migration, form, held) => {
    const earlier = "epoch" in form ? { epoch: "s" } : { ...form, discarded: "deleted" };
    const salvage = await attach(tables(type, values), configWith(earlier));
    const { batch } = await discard(salvage.system, { resource: "posts", keys: ["1"] });
    await salvage.sql.unsafe(migration);
    const later = await salvage.openWith({ config: configWith(form) });

    // The app may have given the row that value itself.
    expect((await purge(later, { days: 0 })).purged).toBe(0);
    expect((await restore(later, { selection: { batch } })).restored).toBe(1);
    expect(await salvage.column("select flag from posts")).toEqual([held]);
  },
);

test("a restore says which state it gives the rows that the app flagged, and nothing of our own", async () => {
  const { system } = await attach(
    tables("text", "'draft', 'deleted', 'deleted'"),
    configWith({ discarded: "deleted", kept: "active" }),
  );
  const notes = async (keys, dryRun) =>
    (await restore(system, { selection: { resource: "posts", keys }, dryRun })).notes;
  await discard(system, { resource: "posts", keys: ["1"] });
  expect(await notes(["1"], true)).toEqual([]);
  const note = 'Your app soft-deleted 2 posts, so the restore sets flag to "active", whatever it was before.';
  expect([await notes(["1", "2", "3"], true), await notes(["1", "2", "3"], false)]).toEqual([[note], [note]]);
});

test("an undo of the app's own flag gives back the state that it overwrote", async () => {
  const salvage = await attach(tables("text", "'draft'"), configWith({ discarded: "deleted", kept: "active" }));
  const { system } = salvage;
  await protect(system, { tables: "all", changes: true });
  await salvage.sql`update posts set flag = 'deleted'`;
  expect((await listEntries(system)).entries).toHaveLength(1);
  const { batches } = await listChanges(system);
  await undo(system, { batches: batches.map(({ id }) => id) });
  expect([await salvage.column("select flag from posts"), (await listEntries(system)).entries]).toEqual([
    ["draft"],
    [],
  ]);
});

test("a discard and the doctor warn of a second flag, until the discard column has been chosen", async () => {
  const salvage = await attach(`
    create table posts (id int primary key, is_deleted boolean, deleted_at timestamptz, deleted_by int);
    create table tags (id int primary key, deleted_at timestamptz, deleted boolean generated always as (deleted_at is not null) stored);
    insert into posts values (1), (2)`);
  const told = async (current, key) => [
    ...(await discard(current, { resource: "posts", keys: [key] })).warnings,
    ...(await examine(current)).findings.filter(({ topic }) => topic === "flags").map(({ problem }) => problem),
  ];
  const warning = expect.stringContaining("A discard sets posts.deleted_at, and leaves is_deleted as it is.");
  expect(await told(salvage.system, "1")).toEqual([warning, warning]);
  const chosen = await salvage.openWith({ config: { resources: [{ table: "posts", discardColumn: "deleted_at" }] } });
  expect(await told(chosen, "2")).toEqual([]);
});

test("a trigger can keep a second flag in step through a discard and its restore", async () => {
  const { system, column } = await attach(`
    create table posts (id int primary key, is_deleted boolean not null default false, deleted_at timestamptz);
    create function in_step() returns trigger language plpgsql
      as $$ begin new.is_deleted := new.deleted_at is not null; return new; end $$;
    create trigger in_step before update on posts for each row execute function in_step();
    insert into posts values (1)`);
  const { batch } = await discard(system, { resource: "posts", keys: ["1"] });
  expect(await column("select is_deleted from posts")).toEqual(["t"]);
  await restore(system, { selection: { batch } });
  expect(await column("select is_deleted from posts")).toEqual(["f"]);
});

test("a preview tells that a check does not allow the discarded value", async () => {
  const { system } = await attach(
    tables("text check (flag in ('draft'))", "'draft'"),
    configWith({ discarded: "deleted", kept: "draft" }),
  );
  const { failed } = await discard(system, { resource: "posts", keys: ["1"], dryRun: true });
  expect(failed).toMatchObject([{ reason: expect.stringContaining('does not allow "deleted"') }]);
});

test("a restore is refused where the state that it would bring back is taken", async () => {
  const salvage = await attach(
    `${tables("text", "'draft', 'active'")}; create unique index on posts (board_id) where flag = 'draft'`,
    configWith({ discarded: "deleted", kept: "active" }),
  );
  await discard(salvage.system, { resource: "posts", keys: ["1", "2"] });
  await salvage.sql`insert into posts values (3, 1, 'draft')`;
  const { restored, failed } = await restore(salvage.system, { ...everything, dryRun: true });
  expect([restored, failed.map(({ label }) => label)]).toEqual([1, ["Post 1"]]);
});

test("once the config reads the column otherwise, its entries are never purged, and without one they still restore", async () => {
  const salvage = await attach(
    tables("text", "'draft', 'draft'"),
    configWith({ discarded: "deleted", kept: "active" }),
  );
  const first = await discard(salvage.system, { resource: "posts", keys: ["1"] });
  await discard(salvage.system, { resource: "posts", keys: ["2"] });

  await restore(await salvage.openWith({ config: {} }), { selection: { batch: first.batch } });
  const other = await salvage.openWith({
    config: configWith({ discarded: "removed", kept: "active" }, { retentionDays: 0 }),
  });
  expect((await purge(other, {})).purged).toBe(0);
  expect(await salvage.column("select flag from posts order by id")).toEqual(["draft", "deleted"]);
});

test.each([
  ["int", { epoch: "ms" }, "cannot store the milliseconds"],
  ["state", { discarded: "delted", kept: "active" }, 'cannot hold "delted". Did you mean "deleted"?'],
  ["text", { discarded: "deleted" }, "needs `kept`"],
  ["text", { discarded: "a", kept: "a" }, "the same value"],
  ["text not null", { discarded: "a", kept: null }, "is NOT NULL"],
  ["text", { discraded: "a" }, 'Did you mean "discarded"?'],
])("a %s column with %j stops the start", async (type, form, message) => {
  const setup = `create type state as enum ('active', 'deleted'); create table posts (id int primary key, flag ${type})`;
  await expect(attach(setup, configWith(form))).rejects.toThrow(message);
});
