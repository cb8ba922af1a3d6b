import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { protect } from "@/lib/capture/protect";
import { attach } from "@/test/salvage";
import { listRecords } from "./list";
import { pickRecords } from "./pick";
import { readRecord } from "./record";
import { emptyRelations, relatedRecords } from "./related";
import { searchRecords } from "./search";

const labelsOf = (found: { label: string }[]) => found.map(({ label }) => label);

test("a blank title gives way to the next guess and then the key, everywhere, and never to a secret", async () => {
  const salvage = await attach(`
    create table people (id int primary key, first_name text, last_name text, login text, badge text unique);
    insert into people values (1, 'Ann', '', 'ann1', 'A'), (2, '', ' ', 'bob2', 'B'), (3, null, null, U&'\\00a0', 'C'), (4, '', '', '', null)`);
  const { system } = salvage;
  expect(labelsOf((await listRecords(system, "people")).rows)).toEqual(["Ann", "bob2", "C", "Person 4"]);
  expect(labelsOf((await searchRecords(system, "bob")).hits)).toEqual(["bob2"]);

  await discard(system, { resource: "people", keys: ["1"] });
  await discard(system, { resource: "people", keys: ["2"] });
  await protect(system, { tables: "all" });
  await salvage.sql`delete from people where id = 3`;
  expect(labelsOf((await listEntries(system)).entries)).toEqual(["C", "bob2", "Ann"]);

  for (const login of [{ hidden: true }, { masked: true }]) {
    const later = await salvage.openWith({ config: { resources: [{ table: "people", columns: { login } }] } });
    expect(labelsOf((await listEntries(later)).entries)).toEqual(["C", "B", "Ann"]);
    const { events } = await listActivity(later, { filter: { action: "discarded" } });
    expect(events.map(({ record }) => record.label)).toEqual(["Person 2", "Ann"]);
  }
});

test("a list starts with what tells its rows apart, in the order that config gives, and the API's stays as it is", async () => {
  const salvage = await attach(
    `create table devices (id int primary key, name text); insert into devices values (1, 'a'), (2, 'b');
    create table ports (created date, id int primary key, note text, speed int, mtu int, _name text, name text, status text,
      device_id int not null references devices) with (autovacuum_enabled = false);
    insert into ports select date '2026-01-01' + n, n, '', null, n % 4, n, 'eth' || n, 's' || n % 2, n % 2 + 1 from generate_series(1, 6) n`,
    { resources: [{ table: "ports", list: { sort: "mtu", descending: true } }] },
  );
  const list = (query = {}, options = {}) => listRecords(salvage.system, "ports", query, options);
  expect((await list()).columns).toEqual(["id", "name", "device_id", "status", "created", "note", "speed", "mtu"]);
  await salvage.sql`analyze ports`;
  const first = await list({ size: 4 });
  expect(first.columns).toEqual(["id", "name", "device_id", "status", "created", "mtu"]);
  expect(labelsOf([...first.rows, ...(await list({ after: first.next })).rows])).toEqual([
    "eth3",
    "eth6",
    "eth2",
    "eth5",
    "eth1",
    "eth4",
  ]);

  const whole = await list({ size: 1 }, { whole: true });
  expect([whole.columns.length, whole.rows[0].key]).toEqual([9, "1"]);
  const { fields } = (await readRecord(salvage.system, "ports", "1")).resource;
  expect(labelsOf(fields).slice(5, 7)).toEqual(["_name", "Name"]);
});

test("a join table is a many-to-many list, which says what the user may do with it", async () => {
  const salvage = await attach(
    `create table films (id int primary key, title text); create table actors (id int primary key, name text);
    create table tags (id int primary key, name text); create table genres (id int primary key, name text);
    create table film_actor (film_id int references films, actor_id int references actors, primary key (film_id, actor_id));
    create table labels (id serial primary key, film_id int references films, tag_id int references tags,
      created_at timestamp not null, unique (film_id, tag_id));
    create table films_genres (film_id int references films, genre_id int references genres);
    create table visits (id serial primary key, film_id int references films, actor_id int references actors, created_at timestamp);
    insert into films values (1, 'Jaws'); insert into actors values (1, 'Roy'), (2, 'Robert'); insert into film_actor values (1, 1)`,
    {
      resources: [
        { table: "film_actor", access: { support: ["read", "create"] } },
        { table: "labels", access: { manager: ["read", "discard"] } },
      ],
    },
  );
  const support = await salvage.as("support");
  expect(await relatedRecords(support, "films", "1")).toMatchObject([
    {
      label: "Actors",
      first: { rows: [{ cells: [{ link: { label: "Roy" } }] }] },
      join: { add: { column: "actor_id", settled: { film_id: "1" } }, mayRemove: false },
    },
    {
      label: "Genres",
      join: { add: null, mayRemove: false, readOnlyReason: expect.stringContaining("no primary key") },
    },
    { label: "Tags", join: { add: { column: "tag_id" }, mayRemove: true } },
    { label: "Visits", join: null },
  ]);
  expect(await emptyRelations(await salvage.as("manager"), "films", "1")).toMatchObject([
    {},
    { join: { add: null, mayRemove: true } },
    {},
  ]);
  expect(labelsOf((await pickRecords(support, "film_actor", "actor_id", "", { film_id: "1" })).hits)).toEqual([
    "Robert",
  ]);
});

test("a hidden column that the config file names as the title is the title, also in the bin", async () => {
  const { system } = await attach(
    "create table cards (id int primary key, caption text); insert into cards values (1, 'Ace')",
    {
      resources: [{ table: "cards", title: "caption", columns: { caption: { hidden: true } } }],
    },
  );
  await discard(system, { resource: "cards", keys: ["1"] });
  expect((await listEntries(system)).entries).toMatchObject([{ label: "Ace" }]);
});

test("a column that a mistake gave one value stays in a list that has room for all", async () => {
  const many = Array.from({ length: 12 }, (_, at) => `n ^ 2 as c${at}`).join();
  const { system, sql } =
    await attach(`create table narrow as select n as id, 0 as price, n as stock from generate_series(1, 6) n;
    create table wide as select 0 as price, ${many} from generate_series(1, 6) n`);
  await sql`analyze`;
  expect((await listRecords(system, "narrow")).columns).toEqual(["id", "price", "stock"]);
  expect((await listRecords(system, "wide")).columns).not.toContain("price");
});
