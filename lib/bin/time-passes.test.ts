import { describe, expect, test } from "vitest";
import { discardOne, everything, strategies } from "@/test/bin";
import { canDump, dump } from "@/test/dump";
import { attach } from "@/test/salvage";
import { readEntry } from "./entry";
import { listEntries } from "./list";
import { purge } from "./purge";
import { restore } from "./restore";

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
