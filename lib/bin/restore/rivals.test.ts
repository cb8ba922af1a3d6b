import { describe, expect, test } from "vitest";
import { discardOne, everything, keptIds, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { restore } from "./restore";

describe.each(strategies)("under %s", (strategy, flag) => {
  const bookings = (parts: string, more = "") => `create schema ext; create extension btree_gist schema ext;
    create table bookings (id int primary key, name text, room text, during int4range ${flag},
      exclude using gist (${parts}) ${strategy === "flag" ? "where (deleted_at is null)" : ""} ${more});
    insert into bookings values (1, 'Ann', 'a', '[1,5)');`;

  test.each([
    ["room with =, during with &&", ""],
    ["lower(room) with =, int4range(lower(during), upper(during)) with &&", "deferrable initially deferred"],
  ])("the preview and the restore name the row that excludes an entry by %s", async (parts, more) => {
    const salvage = await attach(bookings(parts, more));
    const entry = await discardOne(salvage, "bookings", "1");
    await salvage.sql`insert into bookings values (2, 'Elsewhere', 'b', '[1,5)'), (3, 'Bob', 'a', '[4,9)')`;
    for (const dryRun of [true, false]) {
      expect((await restore(salvage.system, { ...entry, dryRun })).failed).toMatchObject([
        {
          code: "taken",
          obstacle: { key: "3" },
          reason: expect.stringMatching(/^“Bob” now conflicts with this record on room and during/),
        },
      ]);
    }
  });

  test("of entries that exclude each other the last returns, and so does one whose only rival stays", async () => {
    const salvage = await attach(bookings("room with =, during with &&"));
    await discardOne(salvage, "bookings", "1");
    await salvage.sql`insert into bookings values (2, 'Bob', 'a', '[4,9)')`;
    await discardOne(salvage, "bookings", "2");
    await salvage.sql`insert into bookings values (3, 'Cy', 'a', '[8,12)')`;
    await discardOne(salvage, "bookings", "3");
    for (const dryRun of [true, false]) {
      expect(await restore(salvage.system, { ...everything, dryRun })).toMatchObject({
        restored: 2,
        failed: [{ label: "Bob", obstacle: { label: "Cy" } }],
      });
    }
    expect(await salvage.column(keptIds("bookings"))).toEqual(["1", "3"]);
  });
});

test.each(["id", "code"])("a row brings back its own parent, not a later one with the same %s", async (column) => {
  const salvage = await attach(`create table teams (id int primary key, code int unique, name text);
    create table members (id int primary key, team int references teams (${column}) on delete cascade);
    insert into teams values (1, 1, 'old'); insert into members values (1, 1)`);
  const member = await discardOne(salvage, "members", "1");
  await discardOne(salvage, "teams", "1");
  await salvage.sql`insert into teams values (1, 1, 'new')`;
  await discardOne(salvage, "teams", "1");

  await restore(salvage.system, { ...member, withParents: true });

  expect(await salvage.column("select name from teams, members")).toEqual(["old"]);
});
