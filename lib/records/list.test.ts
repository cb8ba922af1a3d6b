import { describe, expect, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { attach } from "@/test/salvage";
import { lastPage } from "./address";
import { listRecords } from "./list";
import { pickRecords } from "./pick";
import { readRecord } from "./record";
import { relatedRecords } from "./related";
import { searchRecords } from "./search";
import { shareRecord } from "./sharing";

const ids = (page) => page.rows.map((row) => row.cells[0].text);

async function walk(current, name, query, direction: "after" | "before") {
  const pages = [];
  let cursor = direction === "before" ? lastPage : undefined;
  do {
    const page = await listRecords(current, name, { ...query, [direction]: cursor });
    pages.push(ids(page));
    cursor = direction === "after" ? page.next : page.previous;
  } while (cursor);
  return (direction === "after" ? pages : pages.reverse()).flat();
}

describe("paging", () => {
  test("shows each row once and in order, by any column, either way, through ties, NULLs and long values", async () => {
    const salvage = await attach(`create type mood as enum ('wild', 'calm');
      create table t (id bigint primary key, name text, at timestamptz, amount float8, mood mood, data json, long text);
      insert into t select 9007199254740990 + n, nullif(chr(97 + n % 3), 'a'),
        '2026-01-01'::timestamptz + nullif(n % 4, 0) * interval '1 microsecond', (array[0.1, 'NaN', '-Infinity', null]::float8[])[n % 4 + 1],
        (enum_range(null::mood))[n % 3], to_json(n % 5), repeat('x', 400) || n % 4 from generate_series(1, 13) n`);

    for (const column of ["id", "name", "at", "amount", "mood", "data", "long"]) {
      for (const descending of [false, true]) {
        const [value, direction] = [column === "data" ? "data::text" : column, descending ? "desc" : "asc"];
        const expected = await salvage.column(`select id from t order by ${value} ${direction}, id ${direction}`);
        const query = { size: 4, sort: { column, descending } };
        expect(await walk(salvage.system, "t", query, "after"), `${column} ${direction}`).toEqual(expected);
        expect(await walk(salvage.system, "t", query, "before"), `${column} ${direction} backwards`).toEqual(expected);
      }
    }
  });

  test("follows an extension's types, even when its operators are outside the search path", async () => {
    const { system } =
      await attach(`create schema ext; create extension citext schema ext; create extension hstore schema ext;
      create table t (id ext.citext primary key, name ext.citext, extra ext.hstore);
      insert into t values ('a', 'Y', 'k=>2'), ('B', 'y', 'k=>1'), ('c', 'X', 'k=>1'), ('D', 'x', 'k=>3')`);
    const sorted = (column: string) => walk(system, "t", { size: 1, sort: { column } }, "after");
    expect(await sorted("id")).toEqual(["a", "B", "c", "D"]);
    expect(await sorted("name")).toEqual(["c", "D", "a", "B"]);
    expect(await sorted("extra")).toEqual(["B", "c", "a", "D"]);
    expect(ids(await listRecords(system, "t", { filters: [{ on: "name", operator: "is", values: ["y"] }] }))).toEqual([
      "a",
      "B",
    ]);
  });

  test("loses none of a keyless table's equal rows", async () => {
    const salvage = await attach(
      `create table t (n int); insert into t values (1), (1), (1), (2), (null), (null), (2)`,
    );
    for (const direction of ["after", "before"] as const)
      expect(await walk(salvage.system, "t", { size: 2 }, direction)).toEqual(["1", "1", "1", "2", "2", null, null]);
  });

  test("refuses a cursor that it did not make", async () => {
    const { system } = await attach(`create table t (id int primary key)`);
    for (const after of [
      "nonsense",
      Buffer.from('["x"]').toString("base64url"),
      Buffer.from('["1","2"]').toString("base64url"),
    ])
      await expect(listRecords(system, "t", { after })).rejects.toMatchObject({ code: "invalid" });
  });
});

describe("a large table", () => {
  const events = `create table kinds (id int primary key, name text);
    create table events (id int primary key, name text, kind_id int references kinds, owner_id int);
    insert into kinds select n, 'Kind ' || n from generate_series(1, 50) n`;
  const fill = (from: number, to: number) =>
    `insert into events select n, 'Event ' || n, n % 50 + 1, n % 2 from generate_series(${from}, ${to}) n; analyze`;

  test("takes as many statements for a page of 200 rows with links as for a page of one", async () => {
    const salvage = await attach(`${events}; ${fill(1, 3)}`, { resources: [{ table: "events", owner: "owner_id" }] });
    const support = await salvage.as("support", { externalId: "1" });
    const statementsOfPage = async (size: number) => {
      salvage.statements.length = 0;
      const { rows } = await listRecords(support, "events", { size });
      return { rows: rows.length, statements: salvage.statements.length };
    };
    await statementsOfPage(1);
    const one = await statementsOfPage(1);
    await salvage.sql.unsafe(fill(4, 1000));

    expect(await statementsOfPage(200)).toEqual({ rows: 200, statements: one.statements });
    expect(one.statements).toBeLessThanOrEqual(12);
  });

  test("has an estimate that says so for all its rows, and a bound or an exact count for a filter", async () => {
    const { system } = await attach(
      `${events}; alter table events drop constraint events_kind_id_fkey; ${fill(1, 120_000)}`,
    );
    const upTo = async (id: string) =>
      (await listRecords(system, "events", { filters: [{ on: "id", operator: "to", values: [id] }] })).total;

    expect((await listRecords(system, "events")).total).toEqual({ count: 120_000, precision: "about" });
    expect(await upTo("50000")).toEqual({ count: 10_000, precision: "at-least" });
    expect(await upTo("77")).toEqual({ count: 77, precision: "exact" });
  });

  test("gives a picker the record with the very title, however many others contain it", async () => {
    const { system } = await attach(`create table people (id int primary key, name text); create index on people (name);
      create table notes (id int primary key, person_id int references people);
      insert into people select n, case when n = 101000 then 'Ann' else 'Anna' end from generate_series(1, 101000) n; analyze`);
    expect((await pickRecords(system, "notes", "person_id", "Ann")).hits[0]).toMatchObject({ key: "101000" });
  });

  test("stops a search that takes too long, and says what to do", async () => {
    const { system } = await attach(`create view slow as select 'x' as name from pg_sleep(600)`);
    await expect(listRecords(system, "slow", { search: "x" }, { timeoutMs: 200 })).rejects.toMatchObject({
      code: "timeout",
      message: expect.stringMatching(/^This search took more than 0.2 s.*salvage doctor/),
    });
  });

  test("shows its page without a total when only the counting is slow", async () => {
    const { system } = await attach(
      `create table t (id int primary key); insert into t select generate_series(1, 5000); analyze;
      create function lingers(id int) returns boolean stable language plpgsql as $$ begin perform pg_sleep(600) where id = 5000; return true; end $$;
      alter table t enable row level security, force row level security; create policy slow on t using (lingers(id))`,
      undefined,
      { plainRole: true },
    );
    expect((await listRecords(system, "t", { size: 3 })).total).toEqual({ count: 3, precision: "at-least" });
  });
});

test("a masked column is not shown, searched, filtered or sorted by", async () => {
  const { system } = await attach(`create table t (id int primary key, name text, api_token text);
    insert into t values (1, 'Ann', 'hunter2')`);
  const shown = [await listRecords(system, "t", { columns: ["api_token"] }), await readRecord(system, "t", "1")];
  expect(JSON.stringify(shown)).not.toContain("hunter2");
  expect((await listRecords(system, "t", { search: "hunter" })).rows).toEqual([]);
  for (const query of [
    { sort: { column: "api_token" } },
    { filters: [{ on: "api_token", operator: "filled" as const }] },
  ])
    await expect(listRecords(system, "t", query)).rejects.toThrow(/is masked/);
});

test("a day in a filter is the user's own day, and a wildcard in a search is only text", async () => {
  const { installation, system } = await attach(`create table t (id int primary key, name text, at timestamptz);
    insert into t values (1, '50%', '2026-03-01 14:59:59.999999Z'), (2, '500', '2026-03-01 15:00Z')`);
  const inTokyo = makeCurrent(installation, null, { timeZone: "Asia/Tokyo" });
  expect(
    ids(await listRecords(inTokyo, "t", { filters: [{ on: "at", operator: "is", values: ["2026-03-01"] }] })),
  ).toEqual(["1"]);
  expect(ids(await listRecords(system, "t", { search: "0%" }))).toEqual(["1"]);
  expect(ids(await listRecords(system, "t", { search: "5_" }))).toEqual([]);
});

test("another's record is in no list, count, link, search, picker or related count", async () => {
  const salvage = await attach(
    `create table clients (id int primary key, name text, owner_id int);
    create table notes (id int primary key, title text, owner_id int, client_id int references clients);
    insert into clients values (1, 'Acme mine', 1), (2, 'Acme theirs', 2);
    insert into notes values (1, 'Mine', 1, 2), (2, 'Theirs', 2, 1)`,
    { resources: ["clients", "notes"].map((table) => ({ table, owner: "owner_id" })) },
  );
  const support = await salvage.as("support", { externalId: "1" });
  const notes = await listRecords(support, "notes");

  expect(notes.total.count).toBe(1);
  expect(notes.rows[0].cells[notes.columns.indexOf("client_id")]).toEqual({ text: "2" });
  expect((await searchRecords(support, "acme")).hits.map(({ label }) => label)).toEqual(["Acme mine"]);
  expect((await pickRecords(support, "notes", "client_id", "")).hits.map(({ key }) => key)).toEqual(["1"]);
  expect(await relatedRecords(support, "clients", "1")).toMatchObject([{ total: { count: 0 } }]);
  expect(
    (await listRecords(support, "clients", { filters: [{ on: "notes.client_id", operator: "has" }] })).rows,
  ).toEqual([]);
  await expect(readRecord(support, "clients", "2")).rejects.toMatchObject({ code: "not-found" });
});

test("a record without a title is named by the parts of its key that tell it apart", async () => {
  const { system } = await attach(`create table payments (at timestamptz, id int, primary key (at, id));
    create table seats (line int, place int, primary key (line, place));
    insert into payments values (now(), 7); insert into seats values (1, 2)`);
  expect((await listRecords(system, "payments")).rows[0].label).toBe("Payment 7");
  expect((await listRecords(system, "seats")).rows[0].label).toBe("Seat (1, 2)");
});

test("a row that is both owned and shared, itself and through its parent, is listed and counted once", async () => {
  const salvage = await attach(
    `create table clients (id int primary key, owner_id int);
    create table notes (id int primary key, client_id int references clients);
    insert into clients values (1, 1), (2, 2), (3, 2); insert into notes select n, n % 3 + 1 from generate_series(1, 9) n`,
    {
      resources: [
        { table: "clients", owner: "owner_id" },
        { table: "notes", owner: { through: "client_id" } },
      ],
    },
  );
  const support = await salvage.as("support", { externalId: "1" });
  for (const [resource, key] of [
    ["clients", "1"],
    ["clients", "2"],
    ["notes", "1"],
    ["notes", "2"],
    ["notes", "3"],
  ])
    await shareRecord(salvage.system, { resource, key, grantee: support.user.id, access: "read" });

  for (const direction of ["after", "before"] as const)
    expect(await walk(support, "notes", { size: 2 }, direction)).toEqual(["1", "2", "3", "4", "6", "7", "9"]);
  expect((await listRecords(support, "notes", { size: 2 })).total).toEqual({ count: 7, precision: "exact" });
});

test("a list that is sorted by its only key pages past very long keys", async () => {
  const { system } = await attach(`create table paths (id text primary key);
    insert into paths select repeat('z', 400) || n from generate_series(1, 3) n`);
  const query = { sort: { column: "id" }, size: 2 };
  const { next } = await listRecords(system, "paths", query);
  const { rows } = await listRecords(system, "paths", { ...query, after: next });
  expect(rows.map(({ key }) => key)).toEqual([`${"z".repeat(400)}3`]);
});
