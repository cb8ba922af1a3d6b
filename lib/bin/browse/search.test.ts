import { describe, expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { discardOne, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { shop } from "@/test/shop";
import { discard } from "../discard/discard";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";
import { listRows } from "./entry-tree";
import { listBatches } from "./list-batches";
import { listEntries } from "./list-entries";
import { rowsWithOthers } from "./with-others";

/** Each hit as "entry: matching row". */
async function hits(current, contains: string, more = {}) {
  const { entries } = await listEntries(current, { filter: { contains, ...more } });
  return entries.map(({ key, match }) => `${key}: ${match.in === "reason" ? "reason" : `${match.table} ${match.key}`}`);
}

describe.each(strategies)("by %s", (_, del) => {
  async function bothDiscarded() {
    const salvage = await attach(shop(del));
    const first = await discardOne(salvage, "customers", "1", { reason: "Duplicate account" });
    await discardOne(salvage, "customers", "2");
    return { ...salvage, entry: first.selection.entries[0] };
  }

  test("any value of a record or its related rows finds the entry, whatever the case and the accents", async () => {
    const { system } = await bothDiscarded();
    const expected = {
      "LUISG@embraer.com.br": ["1: customers 1"],
      embraer: ["1: customers 1"],
      Goncalves: ["1: customers 1"],
      "GONÇALVES luís": ["1: customers 1"],
      "Gonc\u0327alves": ["1: customers 1"],
      "bjorn weiss": ["2: customers 2"],
      "cafe creme": ["1: lines 2"],
      Çaké: ["1: lines 3"],
      98: ["1: invoices 98"],
      "invoice 98": ["1: invoices 98"],
      "Invoices #98": ["1: invoices 98"],
      "Goncalves, Luis": ["1: customers 1"],
      tea: ["2: lines 5", "1: lines 1"],
      "{4,99}": ["1: lines 4"],
      duplicate: ["1: reason"],
      "tea cake": [],
      "luisg@embraer_com": [],
      ".*": [],
      "%": [],
      "(\\[": [],
    };
    for (const [text, found] of Object.entries(expected)) expect(await hits(system, text), text).toEqual(found);

    const { entries, total } = await listEntries(system, { filter: { contains: "98" } });
    expect(entries[0].match).toMatchObject({ in: "related", count: 4, column: "id", value: "98" });
    expect(total).toEqual({ count: 1, exact: true });
    expect((await listEntries(system, { filter: { search: "embraer" } })).entries).toEqual([]);
  });

  test("a masked value is never found, nor one that was masked after the discard", async () => {
    const salvage = await bothDiscarded();
    expect(await hits(salvage.system, "hunter2")).toEqual([]);
    const config = { resources: [{ table: "lines", title: "id", columns: { product: { masked: true } } }] };
    const later = await salvage.openWith({ config });
    expect(await hits(later, "cake")).toEqual([]);
    expect((await listRows(later, salvage.entry, { contains: "cake" })).total).toBe(0);
    expect(await hits(later, "A-2")).toEqual(["1: invoices 98"]);
  });

  test("with a table, it looks at that table's rows wherever they lie, and actions take the same entries", async () => {
    const { system, entry } = await bothDiscarded();
    expect(await hits(system, "98", { resource: "lines" })).toEqual(["1: lines 2"]);
    expect(await hits(system, "embraer", { resource: "invoices" })).toEqual([]);
    expect((await listEntries(system, { filter: { resource: "invoices" } })).entries).toEqual([]);

    const { count, rows } = await rowsWithOthers(system, { resource: "invoices" }, 2);
    expect(count).toBe(4);
    expect(rows.map((row) => [row.key, row.entry.label])).toEqual([
      ["198", "Bjørn Weiß"],
      ["97", "Luís Gonçalves"],
    ]);
    expect(rows[1].entry.id).toBe(entry);
    expect((await listBatches(system, { filter: { contains: "cake" } })).batches).toHaveLength(1);
    const done = await restore(system, { selection: { filter: { contains: "cake" } } });
    expect(done.rows).toEqual({ customers: 1, invoices: 3, lines: 4 });
  });

  test("an entry's rows form a tree that can be paged and searched", async () => {
    const { system, entry } = await bothDiscarded();
    const top = await listRows(system, entry, { size: 2 });
    const rest = await listRows(system, entry, { size: 2, after: top.next });
    const outline = [...top.rows, ...rest.rows].map(({ table, key, children }) => `${table} ${key}: ${children}`);
    expect(outline).toEqual(["invoices 97: 1", "invoices 98: 2", "invoices 99: 1"]);
    expect([top.total, rest.next]).toEqual([3, null]);
    expect((await listRows(system, entry, { under: top.rows[1].id })).rows.map(({ key }) => key)).toEqual(["2", "3"]);

    const found = await listRows(system, entry, { contains: "98" });
    expect(found.rows.map(({ key }) => key)).toEqual(["98", "2", "3", "97"]);
    expect(found.rows[1]).toMatchObject({ under: { id: top.rows[1].id }, match: { column: "invoice_id" } });
    expect((await listRows(system, entry, { resource: "lines" })).total).toBe(4);
  });
});

test("rows that were left in place under a flagged record are found too", async () => {
  const salvage = await attach(`${shop("")} alter table customers add deleted_at timestamptz`);
  await discardOne(salvage, "customers", "1");
  expect(await hits(salvage.system, "cake")).toEqual(["1: lines 3"]);
  expect(await hits(salvage.system, "B-1")).toEqual([]);
});

test.each([
  ["timestamptz", {}, "'2017-07-14 09:30:04+00'", ["4", "14", "2017"]],
  ["bigint", { epoch: "s" }, "1500000000", ["1500"]],
  ["text", { discarded: "deleted", kept: "active" }, "'deleted'", ["ted"]],
])("the %s that marks a row as discarded is not searched", async (type, form, mark, texts) => {
  const { system } = await attach(
    `create table notes (id int primary key, mark ${type}, title text, body text);
    insert into notes values (1, ${mark}, 'One', 'apple'), (2, ${mark}, 'Two', '${texts.join(" ").padEnd(60, ".")}')`,
    { resources: [{ table: "notes", discardColumn: { name: "mark", ...form }, retentionDays: 30 }] },
  );
  for (const contains of texts) {
    const { entries } = await listEntries(system, { filter: { contains } });
    expect(entries.map(({ key, match }) => `${key} ${match.column}`)).toEqual(["2 body"]);
  }
  expect((await purge(system, { selection: { filter: { contains: texts[0] } } })).rows).toEqual({ notes: 1 });
});

test("a deleted row is found by the state that it had, and not by a mark of its discard", async () => {
  const salvage = await attach(
    `create table posts (id int primary key, title text, status text);
    create table notes (id int primary key, title text, deleted_at timestamptz);
    insert into posts values (1, 'One', 'draft'), (2, 'Two', 'deleted'), (3, 'It was deleted by Ann', 'deleted');
    insert into notes values (1, 'One', '2017-07-14')`,
    { resources: [{ table: "posts", discardColumn: { name: "status", discarded: "deleted", kept: "active" } }] },
  );
  await protect(salvage.system, { tables: "all" });
  await salvage.sql.unsafe("delete from posts; delete from notes");
  const { entries } = await listEntries(salvage.system, { filter: { contains: "draft" } });
  expect(entries).toMatchObject([{ table: "posts", match: { column: "status" } }]);
  expect(await hits(salvage.system, "one")).toHaveLength(2);
  expect(await hits(salvage.system, "2017")).toEqual([]);
  const byWord = await listEntries(salvage.system, { filter: { contains: "deleted" } });
  expect(byWord.entries.map(({ key, match }) => `${key} ${match.column}`)).toEqual(["3 title"]);
});

test("a short number is shown where it stands by itself", async () => {
  const salvage = await attach(`create table notes (id int primary key, title text, body text);
    insert into notes values (198, 'One', '${"1980 ".repeat(30)}INV-0098')`);
  await discardOne(salvage, "notes", "198");
  const [{ match }] = (await listEntries(salvage.system, { filter: { contains: "98" } })).entries;
  expect([match.column, match.value.endsWith("INV-0098")]).toEqual(["body", true]);
});

test.each(strategies)("by %s, a manager finds no row of another tenant or of a withheld table", async (_, del) => {
  const salvage = await attach(
    `create table tags (id int primary key, name text ${del});
    create table notes (id int primary key, tag_id int references tags on delete cascade, shop int, body text ${del});
    create table fees (id int primary key, tag_id int references tags on delete cascade, memo text ${del});
    create table marks (id int primary key, tag_id int references tags on delete cascade, shop int, body text);
    insert into tags values (1, 'Urgent'); insert into fees values (1, 1, 'golden');
    insert into notes values (1, 1, 1, 'apple'), (2, 1, 2, 'banana');
    insert into marks values (1, 1, 1, 'cherry'), (2, 1, 2, 'damson')`,
    {
      resources: [
        { table: "tags", shared: true },
        { table: "notes", tenant: "shop" },
        { table: "marks", tenant: "shop" },
        { table: "fees", shared: true, access: { manager: [] } },
      ],
    },
  );
  const [entry] = (await discardOne(salvage, "tags", "1")).selection.entries;
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("One", "1")).id });
  const words = ["apple", "banana", "cherry", "damson", "golden"];
  const foundBy = async (current) => (await Promise.all(words.map((word) => hits(current, word)))).flat();

  expect(await foundBy(salvage.system)).toHaveLength(5);
  expect(await foundBy(manager)).toEqual(["1: notes 1", "1: marks 1"]);
  expect((await listRows(manager, entry)).total).toBe(2);
  expect((await rowsWithOthers(manager, { resource: "notes" }, 10)).count).toBe(1);
  const [foreign] = (await listRows(salvage.system, entry, { contains: "banana" })).rows;
  const { failed } = await restore(manager, { selection: { rows: [foreign.id] }, withParents: true });
  expect(failed).toMatchObject([{ code: "not-found", label: `Row ${foreign.id}` }]);
});

test("a user's database role decides which flagged rows a search finds", async () => {
  const salvage = await attach(`create table notes (id int primary key, title text, body text, deleted_at timestamptz);
    create table pins (id int primary key, note_id int references notes on delete cascade, body text, deleted_at timestamptz);
    insert into notes values (1, 'One', 'apple'); insert into pins values (1, 1, 'banana'), (2, 1, 'cherry');
    alter table pins enable row level security; create policy first on pins using (id = 1)`);
  const { name } = await salvage.addRole((role) => `grant all on notes, pins to ${role}`);
  await discardOne(salvage, "notes", "1");
  const manager = await salvage.as("manager", { databaseRole: name });
  const found = await Promise.all(["apple", "banana", "cherry"].map((word) => hits(manager, word)));
  expect(found).toEqual([["1: notes 1"], ["1: pins 1"], []]);
});

test("a search that runs out of time offers to go on, and misses nothing on the way", async () => {
  const salvage = await attach(`create table notes (id int primary key, title text, body text);
    insert into notes select n, 'Note', case when n % 500 = 0 then 'needle' end from generate_series(1, 2600) n`);
  await discard(salvage.system, { resource: "notes", matching: () => undefined });
  const all = await salvage.column("select key from salvage.items where body[3] = 'needle' order by id desc");
  const search = (more) => listEntries(salvage.system, { filter: { contains: "needle" }, patienceMs: 0, ...more });
  const keysOf = (...pages) => pages.flatMap(({ entries }) => entries.map(({ key }) => key));

  const first = await search({});
  const second = await search({ after: first.next });
  const third = await search({ after: second.next });
  expect([first, second, third].map(({ stoppedEarly }) => stoppedEarly)).toEqual([true, true, false]);
  expect(first.total.exact).toBe(false);
  expect(keysOf(first, second, third)).toEqual(all);
  expect(keysOf(await search({ before: third.previous, patienceMs: 60_000 }))).toEqual(all.slice(0, 4));
  expect(keysOf(await search({ patienceMs: 60_000, limit: 3 }))).toEqual(all.slice(0, 3));
});

test.each(["LATIN1", "SQL_ASCII", "EUC_JP"])("a search works in a %s database", async (encoding) => {
  const name = encoding === "EUC_JP" ? "GONCALVES 東京" : "GONÇALVES";
  const salvage = await attach("create table people (id int primary key, name text)", undefined, { encoding });
  await salvage.sql`insert into people values (1, ${name})`;
  await discardOne(salvage, "people", "1");
  for (const text of ["goncalves", "Gonçalves"]) expect(await hits(salvage.system, text)).toEqual(["1: people 1"]);
  expect(await hits(salvage.system, "東京")).toHaveLength(encoding === "EUC_JP" ? 1 : 0);
});

test("the letters that a number or a time can have are found in a flagged row", async () => {
  const salvage =
    await attach(`create table readings (id int primary key, x float8, day date, discarded_at timestamptz);
    insert into readings values (1, 'NaN', null), (2, 1e30, null), (3, null, '-infinity'), (4, null, '0044-03-15 BC')`);
  await discard(salvage.system, { resource: "readings", matching: () => undefined });
  const found = await Promise.all(["nan", "1E+30", "-Infinity", "bc"].map((text) => hits(salvage.system, text)));
  expect(found.flat()).toEqual([1, 2, 3, 4].map((key) => `${key}: readings ${key}`));
});

test.each(strategies)("by %s, a value is found as people write it, however its type spells it", async (_, del) => {
  const salvage = await attach(String.raw`
    create table things (id int primary key, price money, doc json, at timestamptz ${del});
    insert into things values (1, 4321.75, null, null), (2, null, '["M\u00FCnchen"]', null),
      (3, null, '["C:\\temp"]', null), (4, null, null, '2024-03-04 15:30:07.25+00')`);
  await discard(salvage.system, { resource: "things", matching: () => undefined });
  const typed = ["4321.75", "münchen", "c:\\temp", "2024-03-04T15:30", "2024-03-04T15:30:07.250000Z"];
  const found = await Promise.all(typed.map((text) => hits(salvage.system, text)));
  expect(found).toEqual([1, 2, 3, 4, 4].map((key) => [`${key}: things ${key}`]));
});

test("straight and curly quotes match each other, also inside JSON", async () => {
  const salvage = await attach(`create table notes (id int primary key, name text, doc jsonb);
    insert into notes values (1, 'O''Brien', '{"text": "say \\"hi\\""}'), (2, 'D’Arcy', null)`);
  await discard(salvage.system, { resource: "notes", keys: ["1", "2"] });
  const found = await Promise.all(["O’Brien", 'say "hi"', "“hi”", "d'arcy"].map((text) => hits(salvage.system, text)));
  expect(found.flat()).toEqual(["1: notes 1", "1: notes 1", "1: notes 1", "2: notes 2"]);
});
