import postgres from "postgres";
import { expect, onTestFinished, test } from "vitest";
import { largeDeletes } from "@/lib/bin/browse/large-deletes";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { discardOne, everything } from "@/test/bin";
import { withSettings } from "@/test/database";
import { attach } from "@/test/salvage";
import { trigger } from "@/test/triggers";
import { awkwardTypes, awkwardValues, oddSettings } from "@/test/values";
import { protect } from "./protect";

const music = `
  create table artists (id serial primary key, name text);
  create table albums (id int generated always as identity primary key, title text, artist_id int references artists on delete cascade);
  create table tracks (id int primary key, name text, album_id int references albums, deleted_at timestamptz);
  create table fans (id int primary key, name text, artist_id int references artists on delete set null);
  create table plays (track_id int references tracks on delete cascade);
  insert into artists (name) values ('Ada'), ('Bo'); insert into albums (title, artist_id) values ('First', 1), ('Second', 2);
  insert into tracks values (1, 'Intro', 1), (2, 'Outro', 1); insert into fans values (1, 'Cy', 1), (2, 'Di', 2);
  insert into plays values (1), (1)`;

async function protectedBy(setup: string, config?) {
  const salvage = await attach(setup, config);
  expect((await protect(salvage.system, { tables: "all" })).failed).toEqual([]);
  const before = await salvage.checksums();
  const connect = (url = salvage.url) => {
    const client = postgres(url, { max: 1, onnotice: () => {} });
    onTestFinished(() => client.end());
    return client;
  };
  return {
    ...salvage,
    connect,
    app: connect(),
    entries: async () => (await listEntries(salvage.system)).entries,
    async expectUndone() {
      expect((await restore(salvage.system, everything)).failed).toEqual([]);
      expect(await salvage.checksums()).toEqual(before);
      expect(await salvage.column("select count(*) from salvage.items")).toEqual(["0"]);
    },
  };
}

test("a parent and the children that the app deleted first are one entry, and cut links come back", async () => {
  const { app, entries, expectUndone, column } = await protectedBy(music);

  await app.unsafe("delete from tracks; delete from artists where id = 1");

  expect(await entries()).toMatchObject([
    { table: "artists", key: "1", label: "Ada", strategy: "move", related: { albums: 1, tracks: 2, plays: 2 } },
  ]);
  expect(
    await column("select action || ' ' || (details->>'records') from salvage.events where batch_id is not null"),
  ).toEqual(["captured 1"]);
  await expectUndone();
});

test("each transaction is a batch; one that is rolled back or opted out leaves nothing", async () => {
  const { app, entries } = await protectedBy(music);

  await app.unsafe("begin; delete from fans; rollback");
  await app.unsafe("begin; set local salvage.capture = off; delete from plays; commit");
  await app.unsafe("delete from fans where false");
  await app.unsafe("begin; delete from fans where id = 1; savepoint s; delete from fans; rollback to s; commit");
  await app.unsafe("delete from fans");

  const found = await entries();
  expect(found.map(({ label }) => label)).toEqual(["Di", "Cy"]);
  expect(found[0].batch).not.toBe(found[1].batch);
});

test("two open transactions delete side by side, and each is collected only once it commits", async () => {
  const { app, connect, entries } = await protectedBy(music);

  await app.begin(async (tx) => {
    await tx`delete from fans where id = 1`;
    await connect().unsafe("set lock_timeout = 1; delete from fans where id = 2");
    expect(await entries()).toMatchObject([{ label: "Di" }]);
  });

  expect(await entries()).toHaveLength(2);
});

test("an app without grants on our schema notices nothing, cannot read it, and may name its user", async () => {
  const salvage = await protectedBy(music);
  const role = await salvage.addRole(
    (name) =>
      `grant all on all tables in schema public to ${name}; grant all on all sequences in schema public to ${name}`,
  );
  const app = salvage.connect(withSettings(role.url, { application_name: "shop" }));

  const [deleted, [{ lastval }]] = await app.begin(async (tx) => {
    await tx.unsafe(
      "set local salvage.actor = 'eve@shop.test'; set local salvage.reason = 'Spam'; select nextval('artists_id_seq')",
    );
    return [await tx`delete from artists where id = 2 returning name`, await tx`select lastval()::int`];
  });

  expect([deleted.count, deleted[0], lastval]).toEqual([1, { name: "Bo" }, 3]);
  await expect(app`select * from salvage.captured_rows`).rejects.toThrow("permission denied for schema salvage");
  expect(await salvage.entries()).toMatchObject([
    {
      actor: "eve@shop.test",
      reason: "Spam",
      captured: { role: role.name, application: "shop", address: "127.0.0.1", reportedByApp: true },
    },
  ]);
  await salvage.expectUndone();
});

test.each(["delete from things", "truncate things"])(
  "every type is exact under odd settings: %s",
  async (statement) => {
    const salvage = await protectedBy(awkwardTypes());
    const before = await salvage.column(awkwardValues);

    await salvage.connect(withSettings(salvage.url, oddSettings)).unsafe(statement);

    await salvage.expectUndone();
    expect(await salvage.column(awkwardValues)).toEqual(before);
  },
);

test("TRUNCATE with CASCADE and RESTART IDENTITY is undone, and the sequences go on past the restored keys", async () => {
  const { app, entries, expectUndone, column } = await protectedBy(music);

  await app`truncate artists restart identity cascade`;

  expect((await entries()).map(({ label }) => label).sort()).toEqual(["Ada", "Bo", "Cy", "Di"]);
  await expectUndone();
  expect(await column("select nextval('artists_id_seq') union all select nextval('albums_id_seq')")).toEqual([
    "3",
    "3",
  ]);
});

test("partitions are caught once, however they are aimed at, and a row that moves between them is not", async () => {
  const { app, entries, system } = await protectedBy(`
    create table logs (id int, year int, note text, primary key (id, year)) partition by list (year);
    create table logs_1 partition of logs for values in (1);
    create table logs_2 (note text, year int not null, id int not null); alter table logs attach partition logs_2 for values in (2);
    insert into logs values (1, 1, 'a'), (2, 2, 'b'), (3, 2, 'c'), (4, 1, 'd'), (5, 2, 'e')`);

  await app.unsafe("update logs set year = 2 where id = 1; update logs set year = 1 where id = 1");
  expect(await entries()).toEqual([]);
  await app.unsafe("delete from logs_2 where id = 2; delete from logs where id = 3");
  await app.unsafe(
    "create table logs_3 partition of logs for values in (3); update logs set year = 3 where id = 4; truncate logs",
  );

  expect((await entries()).map(({ key }) => key).sort()).toEqual(["{1,1}", "{2,2}", "{3,2}", "{4,3}", "{5,2}"]);
  await restore(system, everything);
  expect(await app`select id, note from logs order by id`.values()).toEqual([
    [1, "a"],
    [2, "b"],
    [3, "c"],
    [4, "d"],
    [5, "e"],
  ]);
});

test("a delete from an inherited table keeps the child table's own columns", async () => {
  const { app, expectUndone } = await protectedBy(`
    create table cities (id int primary key); create table capitals (country text) inherits (cities);
    insert into cities values (1); insert into capitals values (2, 'Peru')`);
  await app`delete from cities`;
  await expectUndone();
});

test("the owner's migrations run, and deletes before, between and after them come back whole", async () => {
  const { app, system, column } = await protectedBy(music);

  await app.unsafe(`delete from fans where id = 1;
    alter table fans add column city text default 'Lima', alter artist_id type bigint; alter table fans rename name to nick;
    insert into fans values (3, 'Ed', 2, 'Oslo'); delete from fans where id = 3;
    alter table fans add column scrap int; alter table fans drop column scrap; alter table artists alter id type bigint;
    alter table fans rename artist_id to idol_id; delete from artists where id = 2; alter table fans rename to admirers`);

  expect((await restore(system, everything)).failed).toEqual([]);
  expect(await column("select a from admirers a order by id")).toEqual([
    "(1,Cy,1,Lima)",
    "(2,Di,2,Lima)",
    "(3,Ed,2,Oslo)",
  ]);
  await app`alter table admirers drop column idol_id`;
});

test("rows of a table that was dropped before Salvage looked can still be read", async () => {
  const { app, entries } = await protectedBy(music);
  await app.unsafe("delete from fans; drop table fans");
  expect(await entries()).toMatchObject([{ table: "fans", tableGone: true }, { tableGone: true }]);
});

test("rows that refer to each other in a circle are one entry", async () => {
  const { app, entries, expectUndone } = await protectedBy(`
    create table nodes (id int primary key, next_id int references nodes);
    insert into nodes values (9, 1), (1, 2), (2, 3), (3, 1), (4, 5), (5, 4), (6, 6)`);

  await app`delete from nodes`;

  expect((await entries()).map(({ key, related }) => [key, related.nodes]).sort()).toEqual([
    ["1", 3],
    ["4", 1],
    ["6", undefined],
  ]);
  await expectUndone();
});

test("Salvage's own moves and purges are not caught again, but what the owner's triggers delete in their wake is kept", async () => {
  const salvage = await protectedBy(`${music};
    insert into fans values (3, 'Ed', null);
    ${trigger("forget", "after delete on artists", "delete from fans where id = 1")}
    ${trigger("mourn", "after delete on tracks", "delete from fans where id = 3")}`);

  await purge(salvage.system, await discardOne(salvage, "tracks", "1"));
  await discardOne(salvage, "artists", "2");

  expect((await salvage.entries()).map(({ label, captured, related }) => [label, captured !== null, related])).toEqual([
    ["Bo", false, { albums: 1, fans: 1 }],
    ["Ed", true, {}],
  ]);
});

test("a captured row has its tenant, through its parents too, and only that tenant's manager sees it", async () => {
  const salvage = await protectedBy(music, {
    resources: [
      { table: "artists", tenant: "id" },
      { table: "albums", tenant: { through: "artist_id" } },
      { table: "tracks", tenant: { through: "album_id" } },
      { table: "plays", tenant: { through: "track_id" } },
    ],
  });
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("Ada", "1")).id });
  await salvage.app`delete from tracks where id = 2`;
  await salvage.app.unsafe("delete from tracks; delete from albums");

  expect((await listEntries(manager)).entries.map(({ label }) => label)).toEqual(["First", "Outro"]);
  expect(await restore(manager, everything)).toMatchObject({ rows: { albums: 1, tracks: 2, plays: 2 }, failed: [] });
});

test("a delete stands out when it is large and unusual, until it is restored", async () => {
  const { app, system } = await protectedBy(
    "create table notes (id int primary key); insert into notes select generate_series(1, 500)",
  );
  await app`delete from notes where id <= 99`;
  await app`delete from notes`;

  const found = await largeDeletes(system);

  expect(found).toMatchObject([{ table: "notes", rows: 401 }]);
  await restore(system, { selection: { batch: found[0].batch } });
  expect(await largeDeletes(system)).toEqual([]);
});
