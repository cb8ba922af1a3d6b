import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { hasKey, keyIn, matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { createRecord } from "@/lib/records/create";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { relatedRecords } from "@/lib/records/related";
import { searchRecords } from "@/lib/records/search";
import { updateRecord } from "@/lib/records/update";
import { exportRecord } from "@/lib/transfer/export/related";
import { discardOne, everything, strategies } from "./bin";
import { serverVersion } from "./database";
import { exportText, importText } from "./files";
import { attach } from "./salvage";

const types = `create schema ext;
  create extension citext schema ext; create extension ltree schema ext; create extension hstore schema ext;
  create collation ext.caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
  create domain email as ext.citext; create type letter as enum ('Ann', 'Bob'); create domain grade as letter;`;

const keysOf = (page) => page.rows.map(({ key }) => key);
const filter = (on, operator, value) => ({ filters: [{ on, operator, values: [value] }] });

// The parent's type, the child's, the first key, another spelling of it, and a second key.
const keys = [
  ['text collate "en-x-icu"', 'text collate "POSIX"', "Ann", "Ann", "Bob"],
  ["text collate ext.caseless", "text collate ext.caseless", "Ann", "ann", "Bob"],
  ["email", "ext.citext", "Ann", "ann", "Bob"],
  ["ext.citext[]", "ext.citext[]", "{Ann}", "{ann}", "{Bob}"],
  ["ext.ltree", "ext.ltree", "a.b", "a.b", "c"],
  ["ext.hstore", "ext.hstore", '"a"=>"1"', "a=>1", '"b"=>"2"'],
  ["char(5)", "text", "Ann  ", "Ann ", "Bob  "],
];

describe.each(strategies)("under %s", (_, flag) => {
  test.each(keys)("a key of %s, referred to by %s, works everywhere", async (type, link, key, spelled, other) => {
    const salvage = await attach(`${types}
      create table owners (code ${type} primary key, name text, above ${type} references owners on delete cascade ${flag});
      create table pets (owner ${link} references owners on delete cascade, n int, primary key (owner, n) ${flag});
      create table notes (id int primary key, owner ${link} references owners on delete set null);
      insert into owners values ('${key}', 'First', null), ('${other}', 'Second', '${spelled}');
      insert into pets values ('${spelled}', 1), ('${other}', 1); insert into notes values (1, '${spelled}')`);
    const { system } = salvage;
    const before = await salvage.checksums();

    const first = await listRecords(system, "owners", { size: 1 });
    const second = await listRecords(system, "owners", { size: 1, after: first.next });
    expect([...keysOf(first), ...keysOf(second)]).toEqual([key, other]);
    expect(keysOf(await listRecords(system, "owners", filter("code", "is", spelled)))).toEqual([key]);
    expect(keysOf(await listRecords(system, "owners", filter("code", "to", spelled)))).toEqual([key]);
    expect((await listRecords(system, "notes")).rows[0].cells[1].link).toMatchObject({ key, label: "First" });
    expect((await readRecord(system, "owners", spelled)).key).toBe(key);
    expect((await relatedRecords(system, "owners", key)).map(({ total }) => total.count)).toEqual([1, 1, 1]);
    expect((await exportRecord(system, "owners", key)).related.pets).toHaveLength(2);
    await updateRecord(system, "owners", spelled, { values: { name: "Edited" } });
    const file = `code,name\n"${spelled.replaceAll('"', '""')}",First`;
    expect(await importText(system, "owners", file, { update: true })).toMatchObject({ updated: 1, problems: [] });
    expect((await exportText(system, "owners")).trim().split("\n")).toHaveLength(3);

    const taken = await discard(system, { resource: "owners", keys: [spelled] });
    expect(taken).toMatchObject({ discarded: 1, rows: { owners: 2, pets: 2 }, failed: [] });
    expect((await listEntries(system)).entries).toMatchObject([{ key, label: "First" }]);
    const byKey = {
      selection: { resource: "owners", keys: [type.endsWith("]") || type === "ext.hstore" ? key : spelled] },
    };
    expect(await restore(system, { ...byKey, dryRun: true })).toMatchObject({ restored: 1, failed: [] });
    expect(await restore(system, everything)).toMatchObject({ restored: 1, failed: [] });
    expect(await salvage.checksums()).toEqual(before);

    await protect(system, { tables: "all" });
    await salvage.sql`delete from owners where name = 'First'`;
    expect((await listEntries(system)).entries.length).toBeGreaterThan(0);
    expect(await restore(system, everything)).toMatchObject({ failed: [] });
    expect(await salvage.checksums()).toEqual(before);

    expect(await purge(system, await discardOne(salvage, "owners", key))).toMatchObject({ purged: 1, failed: [] });
    expect(await salvage.column("select count(*) from pets")).toEqual(["0"]);
  });
});

test("a domain over an enum is a key, a filter and an order", async () => {
  const salvage = await attach(`${types} create table marks (code grade primary key);
    insert into marks values ('Bob'), ('Ann')`);
  const { next } = await listRecords(salvage.system, "marks", { size: 1 });
  expect(keysOf(await listRecords(salvage.system, "marks", { after: next }))).toEqual(["Bob"]);
  expect(keysOf(await listRecords(salvage.system, "marks", filter("code", "from", "Bob")))).toEqual(["Bob"]);
  const entry = await discardOne(salvage, "marks", "Ann");
  expect(await restore(salvage.system, { ...entry, dryRun: true })).toMatchObject({ restored: 1, failed: [] });
});

test("a column that ignores case and accents is searched, and joins a title with one of another collation", async () => {
  const salvage = await attach(`
    create collation loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
    create table people (id int primary key, first_name text collate loose, last_name text collate "en-x-icu");
    insert into people values (1, 'Émile', 'Zola'), (2, 'Bob', 'Ray')`);
  const { system } = salvage;
  for (const query of [{ search: "émi zol" }, { search: "emile" }, filter("first_name", "contains", "MIL")])
    expect(keysOf(await listRecords(system, "people", query))).toEqual(["1"]);
  expect((await searchRecords(system, "mile")).hits).toMatchObject([{ label: "Émile Zola" }]);
  await discardOne(salvage, "people", "1");
  expect((await listEntries(system)).entries).toMatchObject([{ label: "Émile Zola" }]);
});

test.each([
  ["ext.citext", "code text_ops"],
  ["text collate ext.caseless", 'code collate "C"'],
])("a key of %s whose index is on %s names one row, not its other spellings", async (type, indexed) => {
  const salvage = await attach(`${types} create table tags (code ${type} not null);
    create unique index on tags (${indexed}); insert into tags values ('a'), ('A')`);
  const entry = await discardOne(salvage, "tags", "a");
  expect(await salvage.column("select code from tags")).toEqual(["A"]);
  expect(await restore(salvage.system, { ...entry, dryRun: true })).toMatchObject({ restored: 1, failed: [] });
});

test.each([
  ["text", "name collate ext.caseless"],
  ["email", "name"],
])("a %s that is unique by %s names its holder", async (type, indexed) => {
  const salvage = await attach(`${types} create table users (id int primary key, name ${type});
    create unique index on users (${indexed}); insert into users values (1, 'Ann')`);
  const entry = await discardOne(salvage, "users", "1");
  await salvage.sql`insert into users values (2, 'ANN')`;
  const { failed } = await restore(salvage.system, { ...entry, dryRun: true });
  expect(failed).toMatchObject([{ code: "taken", obstacle: { key: "2" } }]);
  await expect(createRecord(salvage.system, "users", { id: "3", name: "ann" })).rejects.toMatchObject({
    details: { obstacle: { key: "2" } },
  });
});

test("a discard copies every child that the database's cascade takes, when only the child ignores case", async (context) => {
  context.skip((await serverVersion()) >= 18, "PostgreSQL 18 refuses such a foreign key");
  const salvage = await attach(`${types} create table tags (code text collate "C" primary key);
    create table posts (id int primary key, tag text collate ext.caseless references tags on delete cascade);
    insert into tags values ('a'), ('A'); insert into posts values (1, 'a'), (2, 'A')`);
  const before = await salvage.checksums();
  const { rows } = await listRecords(salvage.system, "posts");
  expect(rows.map(({ cells }) => cells[1].link.key)).toEqual(["a", "A"]);
  await restore(salvage.system, await discardOne(salvage, "tags", "a"));
  expect(await salvage.checksums()).toEqual(before);
});

test.each(["ext.citext", "text collate ext.caseless"])(
  "a tenant and an owner of %s match in any case",
  async (type) => {
    const salvage = await attach(
      `${types} create table notes (id int primary key, shop ${type}, author ${type});
    insert into notes values (1, 'ACME', 'ANN'), (2, 'other', 'ann'), (3, 'acme', 'bob')`,
      { resources: [{ table: "notes", tenant: "shop", owner: "author" }] },
    );
    const { id: tenantId } = await salvage.addTenant("Acme", "acme");
    const ann = await salvage.as("support", { tenantId, externalId: "ann" });
    expect(keysOf(await listRecords(ann, "notes"))).toEqual(["1"]);
    await discard(ann, { resource: "notes", keys: ["1"] });
    await discardOne(salvage, "notes", "2");
    await salvage.sql`update salvage.tenants set settings = '{"retentionDays": 900}'`;
    const { entries } = await listEntries(salvage.system);
    const daysLeft = entries.map(({ dueAt }) => Math.round((Date.parse(dueAt) - Date.now()) / 86_400_000));
    expect(daysLeft[1]).toBe(900);
    expect(await restore(await salvage.as("manager", { tenantId }), everything)).toMatchObject({ restored: 1 });
    expect(await salvage.column("select id from notes order by id")).toEqual(["1", "3"]);
  },
);

test.each(["perform no_such_function()", "perform from no_such_table"])(
  "a table whose trigger fails on %s fails alone and is named",
  async (statement) => {
    const salvage = await attach(`create table good (id int primary key); create table bad (id int primary key);
      insert into good values (1); insert into bad select generate_series(1, 3)`);
    await discard(salvage.system, { resource: "bad", keys: ["1", "2", "3"] });
    await discardOne(salvage, "good", "1");
    await salvage.sql
      .unsafe(`create function broken() returns trigger language plpgsql as $$ begin ${statement}; end $$;
      create trigger broken before insert on bad for each row execute function broken()`);
    const { restored, failed } = await restore(salvage.system, everything);
    expect(restored).toBe(1);
    expect(failed.map(({ reason }) => reason)).toEqual(Array(3).fill(expect.stringMatching(/no_such_.*"bad"/)));
  },
);

test.each(["text", 'text collate "en-x-icu"', "text collate ext.caseless", "email", "ext.ltree"])(
  "a key of %s is found by its index",
  async (type) => {
    const salvage = await attach(`${types} create table tags (code ${type} primary key);
      insert into tags select ('t' || n)::${type} from generate_series(1, 3000) n; analyze tags`);
    const ref = refTo((await salvage.installation.catalog()).byName.get("tags"));
    const key = sql`('t1' collate "C")`;
    for (const condition of [hasKey(ref, ["t1"]), matchesKey(ref, key), keyIn(ref, sql`select ${key} as key`)]) {
      const plan = await salvage.installation.db.execute(sql`explain select from ${ref.from} where ${condition}`);
      expect(JSON.stringify(plan)).toContain("Index Cond");
    }
  },
);

test("a table that refuses very many entries takes no other table with it", async () => {
  const salvage = await attach(`create table good (id int primary key); create table bad (id int primary key);
    insert into good values (1); insert into bad select generate_series(1, 130)`);
  await discard(salvage.system, { resource: "bad", matching: () => undefined });
  await discardOne(salvage, "good", "1");
  await salvage.sql.unsafe(`create function broken() returns trigger language plpgsql as $$ begin raise 'No'; end $$;
    create trigger broken before insert on bad for each row execute function broken()`);
  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 1, failedCount: 130 });
});
