import { describe, expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { discardOne, everything, strategies } from "@/test/bin";
import { canDump, dump } from "@/test/dump";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { readEntry } from "../browse/read-entry";
import { hold } from "../hold/hold";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";

const schema = (del) => `
  create table people (id int primary key, gone int, name text, age text, height numeric, note text ${del});
  alter table people drop column gone;
  create table pets (id int primary key, person_id int references people on delete cascade ${del});
  insert into people values (1, 'Ada', '36', 1.50, 'Likes tea'); insert into pets values (1, 1)`;

describe.each(strategies)("by %s", (_, del) => {
  test("a restore works after columns are added, renamed and retyped, and the table is renamed", async () => {
    const salvage = await attach(schema(del));
    const entry = await discardOne(salvage, "people", "1");
    await salvage.sql.unsafe(`
      alter table people add column plan text not null default 'free', alter age type int using age::int,
        alter height type int, alter id type bigint;
      alter table people rename name to swap; alter table people rename note to name; alter table people rename swap to note;
      alter table pets rename person_id to keeper_id;
      create schema crm; alter table people set schema crm; alter table crm.people rename to humans`);

    expect(await restore(salvage.system, entry)).toMatchObject({ rows: { "crm.humans": 1, pets: 1 }, failed: [] });
    expect(await salvage.column("select (id, note, age, height, name, plan) from crm.humans")).toEqual([
      '(1,Ada,36,2,"Likes tea",free)',
    ]);
  });

  test.runIf(canDump)("a restore works after a dump and a reload, where oids and column numbers differ", async () => {
    const first = await attach(schema(del));
    const before = await first.checksums();
    await discardOne(first, "people", "1");
    await first.sql`alter table people rename age to years`;

    const second = await attach(dump(first.url), undefined, { dumped: true });

    expect(await restore(second.system, everything)).toMatchObject({ rows: { people: 1, pets: 1 }, failed: [] });
    expect(await second.checksums()).toEqual(before);
  });

  test("an entry whose table is gone is refused with the reason, and can be purged", async () => {
    const salvage = await attach(schema(del));
    const entry = await discardOne(salvage, "people", "1");
    await salvage.sql`drop table people, pets`;

    expect((await restore(salvage.system, entry)).failed).toMatchObject([{ code: "table-gone" }]);
    expect(await purge(salvage.system, entry)).toMatchObject({ purged: 1 });
  });
});

test("values with nowhere to go stop a restore until their loss is accepted", async () => {
  const salvage = await attach(schema(""));
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql`alter table people drop column note`;

  const refused = await restore(salvage.system, entry);

  expect(refused.failed).toMatchObject([{ code: "missing-columns", reason: expect.stringContaining('"note"') }]);
  expect(await restore(salvage.system, { ...entry, dropMissing: true })).toMatchObject({ restored: 1 });
  expect(await salvage.column("select p from people p")).toEqual(["(1,Ada,36,1.50)"]);
});

test.each([
  ["alter note type varchar(3)", /too long/],
  ["alter note type int using 0", /invalid input syntax for type integer/],
  ["add code text not null", /"code" of "people" now needs a value/],
])("a value that no longer fits is never cut or guessed: %s", async (change, reason) => {
  const salvage = await attach(schema(""));
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql.unsafe(`alter table people ${change}`);

  expect((await restore(salvage.system, entry)).failed[0].reason).toMatch(reason);
  expect((await listEntries(salvage.system)).entries).toHaveLength(1);
});

test("a moved entry whose table is gone can be read, and returns once the table is made again", async () => {
  const salvage = await attach(schema(""));
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql`drop table people, pets`;

  const { tableGone, record, rows } = await readEntry(salvage.system, entry.selection.entries[0]);

  expect([tableGone, rows.length]).toEqual([true, 1]);
  expect(record.values.map(({ value }) => value)).toEqual(["1", "Ada", "36", "1.50", "Likes tea"]);
  await salvage.sql.unsafe(`${schema("")}; delete from people`);
  expect(await restore(salvage.system, entry)).toMatchObject({ rows: { people: 1, pets: 1 } });
});

test.each([
  ["timestamp", "timestamptz", "2026-07-01 12:00"],
  ["timestamptz", "timestamp", "2026-07-01 23:30+00"],
  ["timestamptz", "date", "2026-07-01 23:30+00"],
  ["date[]", "timestamptz[]", "{2026-07-01}"],
])("a %s that became a %s is converted in the database's zone, as its twin was", async (was, now, value) => {
  const salvage = await attach(
    `create table t (id int primary key, at ${was}); insert into t values (1, '${value}'), (2, '${value}')`,
  );
  const entry = await discardOne(salvage, "t", "1");
  await salvage.sql.unsafe(`set local timezone = 'Europe/Berlin'; alter table t alter at type ${now}`);

  await restore(await salvage.reopen({ TimeZone: "Europe/Berlin" }), entry);

  expect(await salvage.column("select count(*) from t group by at")).toEqual(["2"]);
});

test.each([
  ["int", "integer"],
  ["numeric(10,0)", "numeric(10,0)"],
])("a change of type from %s is told with the value, and can be made to ask first", async (type, named) => {
  const salvage = await attach(
    `create table items (id int primary key, price ${type}); insert into items values (1, 1999), (2, 1999)`,
  );
  await protect(salvage.system, { tables: "all" });
  await discardOne(salvage, "items", "1");
  await salvage.sql.unsafe("delete from items; alter table items alter price type numeric(10,2) using price / 100.0");
  const told = expect.stringContaining(`from ${named} to numeric(10,2), so the stored “1999” returns as “1999.00”`);
  const asked = { code: "retyped", reason: told };

  expect(await restore(salvage.system, { ...everything, askIfRetyped: true })).toMatchObject({
    failed: [asked, asked],
  });
  for (const dryRun of [true, false])
    expect(await restore(salvage.system, { ...everything, dryRun })).toMatchObject({ restored: 2, notes: [told] });
});

test("a preview says so when a value no longer fits its column", async () => {
  const salvage = await attach(schema(""));
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql`alter table people alter note type varchar(3)`;

  expect((await restore(salvage.system, { ...entry, dryRun: true })).failed[0].reason).toMatch(/too long/);
});

test("enum labels that were renamed, or changed places, return under their new names", async () => {
  const salvage = await attach(`create type mood as enum ('sad', 'ok', 'glad');
    create table t (id int primary key, mood mood, moods mood[]);
    insert into t select n, 'sad', '{{ok,glad},{sad,NULL}}' from generate_series(1, 3) n`);
  await protect(salvage.system, { tables: "all" });
  await discardOne(salvage, "t", "1");
  await salvage.sql.unsafe(`alter type mood rename value 'ok' to 'was'; alter type mood rename value 'glad' to 'ok';
    alter type mood rename value 'was' to 'glad'`);
  await listEntries(salvage.system);
  await salvage.sql.unsafe("delete from t where id = 2; alter type mood rename value 'sad' to 'low, really'");

  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 2, failed: [] });
  expect(await salvage.column("select count(*) from t group by mood, moods")).toEqual(["3"]);
});

test.each(strategies)("a key that holds a renamed enum label still finds its row and its hold: %s", async (_, del) => {
  const salvage = await attach(`create type plan as enum ('free', 'paid');
    create table prices (plan plan, year int ${del}, primary key (plan, year)); insert into prices values ('free', 1)`);
  const entry = await discardOne(salvage, "prices", "{free,1}");
  await hold(salvage.system, entry.selection, "Audit");
  await salvage.sql`alter type plan rename value 'free' to 'no charge'`;

  expect((await listEntries(salvage.system)).entries).toMatchObject([
    { key: '{"no charge",1}', hold: { reason: "Audit" } },
  ]);
  expect(await restore(salvage.system, entry)).toMatchObject({ restored: 1 });
  expect(await salvage.column("select plan from prices")).toEqual(["no charge"]);
});

describe("a row whose parent's key has gone to another record", () => {
  const notes = (del = "") => `create table users (name text primary key, email text unique ${del});
    create table notes (id int primary key, owner text references users on delete cascade);
    create table letters (id int primary key, email text references users (email) on delete cascade);
    insert into users values ('sam', 'sam@x.io'); insert into notes values (1, 'sam'); insert into letters values (1, 'sam@x.io')`;
  const signUp = "insert into users values ('sam', 'sam@x.io')";

  test.each(["notes", "letters"])(
    "is refused while its own is in the bin, until that is accepted: %s",
    async (table) => {
      const salvage = await attach(notes());
      const note = await discardOne(salvage, table, "1");
      await discardOne(salvage, "users", "sam");
      await salvage.sql.unsafe(signUp);

      for (const request of [{ ...note, dryRun: true }, note, everything]) {
        const { restored, failed } = await restore(salvage.system, request);
        expect(restored).toBe(0);
        expect(failed.at(-1)).toMatchObject({
          code: "differs",
          reason: expect.stringMatching(/^Its own user is in the bin/),
        });
      }
      expect(await restore(salvage.system, { ...note, acceptChanges: true })).toMatchObject({ restored: 1 });
    },
  );

  test.each(strategies)("is refused when its own was purged: %s", async (_, del) => {
    const salvage = await attach(notes(del));
    const note = await discardOne(salvage, "notes", "1");
    await purge(salvage.system, await discardOne(salvage, "users", "sam"));
    await salvage.sql.unsafe(signUp);

    expect((await restore(salvage.system, note)).failed[0].reason).toMatch(/^Its own user was purged/);
  });

  test.each(["before", "after"])(
    "is not given to a later one that returns too, discarded %s the purge",
    async (when) => {
      const salvage = await attach(notes());
      const note = await discardOne(salvage, "notes", "1");
      const firstSam = await discardOne(salvage, "users", "sam");
      if (when === "after") await purge(salvage.system, firstSam);
      await salvage.sql.unsafe(`${signUp}; insert into notes values (2, 'sam'), (3, 'sam')`);
      await discardOne(salvage, "notes", "2");
      await discardOne(salvage, "users", "sam");
      if (when === "before") await purge(salvage.system, firstSam);

      for (const request of [{ ...note, withParents: true, dryRun: true }, everything])
        expect((await restore(salvage.system, request)).failed).toMatchObject([
          { code: "differs", reason: expect.stringMatching(/^Its own user was purged/) },
        ]);
      expect(await salvage.column("select id from notes order by id")).toEqual(["2", "3"]);
    },
  );

  test("returns if it was that record's all along", async () => {
    const salvage = await attach(notes());
    const firstSam = await discardOne(salvage, "users", "sam");
    await salvage.sql.unsafe(`${signUp}; insert into notes values (2, 'sam'), (3, 'sam')`);
    const [early, late] = [await discardOne(salvage, "notes", "2"), await discardOne(salvage, "notes", "3")];

    expect(await restore(salvage.system, early)).toMatchObject({ restored: 1 });
    await purge(salvage.system, firstSam);
    expect(await restore(salvage.system, late)).toMatchObject({ restored: 1 });
  });
});

test("a row whose parent is not there is told that the key may have changed", async () => {
  const salvage = await attach(`create table teams (code text primary key);
    create table players (id int primary key, team text references teams on update cascade);
    insert into teams values ('old'); insert into players values (1, 'old')`);
  const entry = await discardOne(salvage, "players", "1");
  await salvage.sql`update teams set code = 'new'`;

  expect((await restore(salvage.system, entry)).failed[0].reason).toMatch(/its key may have changed/);
});

test("a preview and a restore name the column that took over another's name, since no backfill reaches the bin", async () => {
  const salvage = await attach("create table bills (id int primary key, amount int); insert into bills values (1, 5)");
  const entry = await discardOne(salvage, "bills", "1");
  await salvage.sql.unsafe(`alter table bills add wider bigint, add twice int generated always as (id * 2) stored;
    alter table bills rename amount to former; alter table bills rename wider to amount`);

  for (const dryRun of [true, false]) {
    expect((await restore(salvage.system, { ...entry, dryRun })).notes).toEqual([
      expect.stringContaining('"bills" has gained the column "amount" since'),
    ]);
  }
  expect(await salvage.column("select (former, amount) from bills")).toEqual(["(5,)"]);
});

test("a preview refuses a row whose partition is gone, as the restore does", async () => {
  const salvage = await attach(`create table logs (id int primary key) partition by list (id);
    create table first partition of logs for values in (1); create table rest partition of logs for values in (2);
    insert into logs values (1), (2)`);
  for (const key of ["1", "2"]) await discardOne(salvage, "logs", key);
  await salvage.sql`drop table first`;

  for (const dryRun of [true, false]) {
    expect(await restore(salvage.system, { ...everything, dryRun })).toMatchObject({
      restored: 1,
      failed: [{ reason: expect.stringContaining("no partition") }],
    });
  }
});

test("a flagged row that the app then deleted counts once when both its entries return", async () => {
  const salvage = await attach(schema(", deleted_at timestamptz"));
  await protect(salvage.system, { tables: "all" });
  await discardOne(salvage, "people", "1");
  await salvage.sql`delete from people`;

  for (const dryRun of [true, false])
    expect((await restore(salvage.system, { ...everything, dryRun })).rows).toEqual({ people: 1, pets: 1 });
});
