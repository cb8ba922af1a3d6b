import { beforeEach, expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { duplicateRecord } from "@/lib/records/duplicate";
import { listRecords } from "@/lib/records/list";
import { updateRecord } from "@/lib/records/update";
import { discardOne, everything } from "./bin";
import { serverVersion } from "./database";
import { importText } from "./files";
import { attach } from "./salvage";

beforeEach(async (context) => context.skip((await serverVersion()) < 18, "needs PostgreSQL 18"));

const rates = `create extension btree_gist;
  create table rates (id int, valid int4range, name text, primary key (id, valid without overlaps));
  create table stays (id int primary key, rate int, valid int4range, foreign key (rate, period valid) references rates);
  insert into rates values (1, '[0,10)', 'Winter'), (1, '[10,20)', 'Spring'); insert into stays values (1, 1, '[8,12)')`;
const [winter, spring] = ['{1,"[0,10)"}', '{1,"[10,20)"}'];

test("a temporal foreign key links a row to every parent whose period it overlaps", async () => {
  const salvage = await attach(rates);
  const { system } = salvage;
  expect(await importText(system, "stays", 'id,rate,valid\n2,1,"[2,4)"')).toMatchObject({ created: 1, problems: [] });
  const before = await salvage.checksums();
  const { failed } = await discard(system, { resource: "rates", keys: [winter], dryRun: true });
  expect(failed).toMatchObject([{ code: "blocked", reason: expect.stringMatching(/^2 stays still refer/) }]);
  expect(await discard(system, { resource: "rates", keys: [winter, spring], cascade: true })).toMatchObject({
    rows: { rates: 2, stays: 2 },
    failed: [],
  });
  expect(await restore(system, everything)).toMatchObject({ restored: 2, failed: [] });
  expect(await salvage.checksums()).toEqual(before);
});

test("a row that two periods cover returns with the last of them", async () => {
  const salvage = await attach(rates);
  const before = await salvage.checksums();
  const first = await discardOne(salvage, "rates", winter, { cascade: true });
  const second = await discardOne(salvage, "rates", spring);
  for (const dryRun of [true, false])
    expect(await restore(salvage.system, { ...first, dryRun })).toMatchObject({ restored: 1, failed: [] });
  expect(await restore(salvage.system, second)).toMatchObject({ rows: { rates: 1, stays: 1 }, failed: [] });
  expect(await salvage.checksums()).toEqual(before);
});

test("a key WITHOUT OVERLAPS names the row that now overlaps an entry", async () => {
  const salvage = await attach(rates);
  const entry = await discardOne(salvage, "rates", winter, { cascade: true });
  await salvage.sql`insert into rates values (1, '[0,3)', 'January')`;
  const { failed } = await restore(salvage.system, { ...entry, dryRun: true });
  expect(failed).toMatchObject([{ code: "taken", obstacle: { label: "January" } }]);
});

test("a NOT NULL that is NOT VALID makes no key, hides no row, and stops the move of one that breaks it", async () => {
  const salvage =
    await attach(`create table notes (id int primary key, title text); create table tags (code text unique);
    insert into notes values (1, 'a'), (2, null);
    alter table notes add constraint titled not null title not valid; alter table tags add not null code not valid`);
  const { system } = salvage;
  expect((await salvage.installation.catalog()).byName.get("tags").strategy).toBe("read-only");
  const sort = { column: "title" };
  const { next } = await listRecords(system, "notes", { sort, size: 1 });
  expect((await listRecords(system, "notes", { sort, after: next })).rows).toMatchObject([{ key: "2" }]);
  expect(await discard(system, { resource: "notes", keys: ["1", "2"] })).toMatchObject({
    discarded: 1,
    failed: [{ record: "2", reason: expect.stringContaining('NOT VALID constraint "titled"') }],
  });
});

test("constraints that are NOT ENFORCED refuse nothing and take nothing", async () => {
  const salvage = await attach(`create table users (id int primary key, age int check (age > 0) not enforced);
    create table posts (id int primary key, author int references users on delete cascade not enforced);
    insert into users values (1, -1); insert into posts values (1, 1), (2, 99)`);
  const before = await salvage.checksums();
  await discardOne(salvage, "users", "1");
  await discardOne(salvage, "posts", "2");
  expect(await salvage.column("select id from posts")).toEqual(["1"]);
  for (const dryRun of [true, false])
    expect(await restore(salvage.system, { ...everything, dryRun })).toMatchObject({ restored: 2, failed: [] });
  expect(await salvage.checksums()).toEqual(before);
});

test("a virtual column is shown and never written", async () => {
  const salvage = await attach(`create table boxes (id serial primary key, side int,
      name text generated always as ('Box of ' || side::text) virtual not null check (name <> ''));
    insert into boxes (side) values (2)`);
  const { system } = salvage;
  expect(await updateRecord(system, "boxes", "1", { values: { side: "3" } })).toMatchObject({ label: "Box of 3" });
  await duplicateRecord(system, "boxes", { key: "1", values: {}, children: [] });
  const before = await salvage.checksums();
  await discardOne(salvage, "boxes", "1");
  await protect(system, { tables: "all" });
  await salvage.sql`delete from boxes`;
  for (const dryRun of [true, false])
    expect(await restore(system, { ...everything, dryRun })).toMatchObject({ restored: 2, failed: [] });
  expect(await salvage.checksums()).toEqual(before);
});
