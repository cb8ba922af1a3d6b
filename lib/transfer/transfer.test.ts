import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { Readable } from "node:stream";
import { afterAll, expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { exportBytes } from "@/test/files";
import { attach } from "@/test/salvage";
import { exportRecords } from "./export/records";
import { exportRecord } from "./export/related";
import { importFile } from "./import/import";
import { saveUpload } from "./import/upload";

const folder = await mkdtemp(path.join(tmpdir(), "salvage-transfer-"));
afterAll(() => rm(folder, { recursive: true }));

async function imported(current, table, text, options = {}) {
  const file = path.join(folder, crypto.randomUUID());
  await writeFile(file, text);
  return importFile(current, table, file, options);
}

async function exported(current, table, request = {}) {
  let text = "";
  await exportRecords(current, table, request, async (piece) => (text += piece));
  return text;
}

test.each(["csv", "json", "xlsx"])("importing our own %s gives identical rows, whatever they hold", async (format) => {
  const { system, sql, checksums } = await attach(String.raw`
    create type mood as enum ('sad', 'Sad', '');
    create table things (id bigint generated always as identity primary key, "=note" text default 'x', price numeric(20,3), ratio float8,
      doc json, bin jsonb, tags text[], raw bytea, mood mood, day date, at timestamptz, local timestamp, span interval, ok boolean,
      words tsvector, cash money, twice numeric generated always as (price * 2) stored, deleted_at timestamptz);
    insert into things overriding system value values
      (9007199254740993, '=1+1', 1.234, '-0', ' {"a": 1,  "a": 2} ', '"10.5"', '{"a,b","",NULL}', '\x00ff', 'Sad', '0044-03-15 BC',
        '2026-03-04 05:06:07.123456+02', 'infinity', '-1 day 02:00', true, '', '-1234.56'),
      (2, '', -987654321987654.321, 1e-300, '-5', 'null', '{}', '\x', '', '-infinity', '0001-01-01 BC', '12026-01-01', '0', false, 'a b', null),
      (3, null, 'NaN', '-Infinity', null, null, null, null, null, null, null, null, null, null, null, null);
    insert into things (id, "=note") overriding system value
      select n + 10, note from unnest(array[e' "a";\r\nb ', '''=x', '''', 'NULL', '007', 'Zoë 😀', e'\t', '@x', ' ']) with ordinality t(note, n)`);
  const before = await checksums();
  const csv = await exported(system, "things");
  expect(csv).toMatch(/^\ufeffid,'=note,price/);
  expect(csv).toContain("\r\n9007199254740993,'=1+1,1.234,-0,");
  expect(csv).toContain('\r\n2,"",-987654321987654.321,');

  const file = await exportBytes(system, "things", format);
  await sql`truncate things`;
  expect(await imported(system, "things", file)).toMatchObject({ imported: true, created: 12, problems: [] });
  expect(await checksums()).toEqual(before);
  expect(await sql`insert into things default values returning id::text`).toEqual([{ id: "9007199254740994" }]);
  expect(await imported(system, "things", file, { update: true })).toMatchObject({
    created: 0,
    updated: 0,
    unchanged: 12,
  });
});

const people = `
  create table teams (id serial primary key, name text not null);
  create table people (id serial primary key, email text not null unique, age int check (age >= 0), team_id int references teams,
    plan text not null default 'free', owner_id int, password text, seen inet, deleted_at timestamptz);
  insert into teams (name) values ('Core');
  insert into people (email, age, team_id, owner_id, password) values ('ann@x.io', 30, 1, 1, 'secret'), ('bob@x.io', 40, 1, 2, 'secret');
  insert into people (email, team_id, owner_id, deleted_at) values ('gone@x.io', 1, 1, now())`;
const owned = { resources: [{ table: "people", owner: "owner_id" }] };

test("an export holds the kept rows that the user may read and the filter matches, and no masked column", async () => {
  const { system, as, column } = await attach(people, owned);
  const json = async (current, request) =>
    JSON.parse(await exported(current, "people", { format: "json", ...request }));
  expect(await json(await as("viewer", { externalId: "1" }))).toEqual([
    { id: "1", email: "ann@x.io", age: "30", team_id: "1", plan: "free", owner_id: "1", seen: null, deleted_at: null },
  ]);
  expect(await json(system, { sort: { column: "age", descending: true } })).toMatchObject([{ id: "2" }, { id: "1" }]);
  expect(await json(system, { selection: { matching: { search: "nobody" } } })).toEqual([]);
  expect(await column("select count(*) from salvage.events where action = 'exported'")).toEqual(["3"]);
});

test("every fault is reported by line and column, and nothing is imported", async () => {
  const { system, checksums, column } = await attach(people);
  const before = await checksums();
  const good = Array.from({ length: 6000 }, (_, n) => `p${n}@x.io,1,1,`);
  const bad = [
    "ann@x.io,1,1,",
    "c@x.io,-1,1,",
    "d@x.io,old,1,",
    "e@x.io,1,9,",
    ",1,1,",
    "p7@x.io,1,1,",
    "f@x.io,1,1,here",
    "g@x.io,1",
  ];
  const { problems } = await imported(system, "people", ["Email,Age,Team ID,seen", ...good, ...bad].join("\n"));
  expect(problems.map(({ line, column }) => `${line} ${column}`)).toEqual(
    ["email", "age", "age", "team_id", "email", "email", "seen", null].map((name, at) => `${6002 + at} ${name}`),
  );
  expect(await checksums()).toEqual(before);
  expect(await column("select action from salvage.events")).toEqual([]);

  expect((await imported(system, "people", "email,nick\na,b")).problems[0].message).toMatch(/"nick" names no column/);
  expect((await imported(system, "people", "age\n1\n2")).problems).toMatchObject([{ line: 1, column: "email" }]);
  expect(await imported(system, "teams", "id,name,nick\n5,Web,b")).toMatchObject({
    imported: true,
    headers: [{}, {}, { column: null }],
  });
  expect(
    await imported(system, "people", "Mail,nick\na,b", { mapping: { Mail: "email", nick: "" }, dryRun: true }),
  ).toMatchObject({ created: 1, imported: false });
});

test("updating by key changes only what differs, numbers the new rows, and is one event", async () => {
  const { system, sql, column } = await attach(people);
  const file = "id,email,age,plan\n1,ann@x.io,31,\n2,bob@x.io,40,free\n,new@x.io,,\n4,four@x.io,4,pro";
  expect(await imported(system, "people", file, { update: true })).toMatchObject({
    created: 2,
    updated: 1,
    unchanged: 1,
  });
  expect(
    await column(
      "select concat_ws(' ', id, email, age, plan, password) from people where deleted_at is null order by id",
    ),
  ).toEqual([...["1 ann@x.io 31 free secret", "2 bob@x.io 40 free secret", "4 four@x.io 4 pro", "5 new@x.io free"]]);
  expect(await column("select action from salvage.events")).toEqual(["imported"]);
  expect(
    await sql`select key, array_remove(before, null) as before, array_remove(after, null) as after from salvage.changes where kind = 'update'`,
  ).toEqual([{ key: "1", before: ["30"], after: ["31"] }]);
  expect((await imported(system, "people", "id,age\n1,5\n1,6", { update: true })).problems).toMatchObject([
    { line: 3, column: "id" },
  ]);
});

test("updating by the key of a flagged record says that it is in the bin, to those who may see it", async () => {
  const { system, as } = await attach(people, owned);
  await discard(system, { resource: "people", keys: ["2"] });
  const problems = async (current) =>
    (await imported(current, "people", "id,age\n1,5\n2,6", { update: true })).problems;
  expect(await problems(system)).toEqual([
    { line: 3, column: "id", message: "This person is in the bin. Restore it first." },
  ]);
  expect(JSON.stringify(await problems(await as("support", { externalId: "1" })))).not.toContain("bin");
});

test("an import goes round neither ownership nor a workflow", async () => {
  const workflow = { column: "plan", transitions: [{ name: "upgrade", from: "free", to: "pro" }] };
  const { as, column } = await attach(people, { resources: [{ table: "people", owner: "owner_id", workflow }] });
  const support = await as("support", { externalId: "1" });
  const faults = async (text) =>
    (await imported(support, "people", text, { update: true })).problems.map(({ column }) => column);
  expect(await faults("id,email\n2,mine@x.io")).toEqual(["id"]);
  expect(await faults("id,email,owner_id\n9,n@x.io,2")).toEqual(["owner_id"]);
  expect(await faults("id,email,plan\n1,ann@x.io,pro\n9,n@x.io,pro")).toEqual(["plan", "plan"]);
  expect(await faults("id,email,deleted_at\n9,n@x.io,2026-01-01")).toEqual(["deleted_at"]);
  expect(await faults("id,email\n9,n@x.io")).toEqual([]);
  expect(await column("select owner_id from people where id = 9")).toEqual(["1"]);
});

test("a line may refer to a later one, and only a link to nothing is a fault", async () => {
  const { system } = await attach("create table nodes (id int primary key, parent_id int references nodes)");
  const chain = Array.from({ length: 6000 }, (_, n) => `${n + 1},${n < 5999 ? n + 2 : ""}`);
  expect((await imported(system, "nodes", "id,parent_id\n1,3\n2,9\n3,")).problems).toMatchObject([
    { line: 3, column: "parent_id" },
  ]);
  expect(await imported(system, "nodes", ["id,parent_id", ...chain].join("\n"))).toMatchObject({ created: 6000 });
});

test("an upload that is cut short or too large is refused", async () => {
  await expect(saveUpload(Readable.from([Buffer.from("id\n1")]), 100)).rejects.toThrow(/Only part of the file/);
  await expect(saveUpload(Readable.from([]), 200_000_001)).rejects.toThrow(/larger than 200 MB/);
});

test("a record exports with its related rows, the same before and after it is discarded", async () => {
  const { system, as } = await attach(people, owned);
  const kept = await exportRecord(system, "teams", "1");
  expect(kept).toMatchObject({
    record: { name: "Core" },
    related: { people: [{ id: "1" }, { id: "2" }, { id: "3" }] },
  });
  expect(JSON.stringify(kept)).not.toContain("secret");
  const support = await as("support", { externalId: "2" });
  expect((await exportRecord(support, "teams", "1")).related.people).toMatchObject([{ id: "2" }]);

  await discard(system, { resource: "teams", keys: ["1"], cascade: true });
  const binned = await exportRecord(system, "teams", "1");
  expect(binned.record).toEqual(kept.record);
  expect(binned.related.people).toEqual(expect.arrayContaining(kept.related.people.slice(0, 2)));
  await expect(exportRecord(support, "teams", "1")).rejects.toMatchObject({ name: "Refusal" });
});
