import { expect, test } from "vitest";
import { discardOne, everything, keptIds } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";

/** Each table has a row that Salvage discarded and one that the app flagged. Then a policy makes "bad" unreadable. */
async function withUnreadableTable() {
  const table = (name: string) => `create table ${name} (id int primary key, deleted_at timestamptz);
    insert into ${name} values (1), (2);`;
  const salvage = await attach(table("bad") + table("good"), undefined, { plainRole: true });
  await discardOne(salvage, "bad", "1");
  await discardOne(salvage, "good", "1");
  await salvage.sql
    .unsafe(`update bad set deleted_at = now() where id = 2; update good set deleted_at = now() where id = 2;
    alter table bad enable row level security; create policy own on bad using (id = current_setting('app.shop')::int)`);
  return salvage;
}

const namesBad = expect.stringMatching(/"bad".*app\.shop/);
const failed = [
  { record: "bad", reason: namesBad },
  { record: "1", reason: namesBad },
];

test("the bin lists the other tables, and says which it left out", async () => {
  const salvage = await withUnreadableTable();
  const { entries, leftOut } = await listEntries(salvage.system);
  expect(entries.map(({ table, key }) => `${table} ${key}`)).toEqual(["good 2", "good 1", "bad 1"]);
  expect(leftOut).toEqual([{ table: "bad", reason: namesBad }]);
  const told = await listEntries(await salvage.as("manager"));
  expect(told.leftOut).toEqual([{ table: "bad", reason: expect.not.stringContaining("app.shop") }]);
});

test("restoring everything goes on without a table that cannot be read", async () => {
  const salvage = await withUnreadableTable();
  for (const dryRun of [true, false])
    expect(await restore(salvage.system, { ...everything, dryRun })).toMatchObject({ restored: 2, failed });
  expect(await salvage.column(keptIds("good"))).toEqual(["1", "2"]);
});

test("a purge goes on without it, and takes none of its rows", async () => {
  const salvage = await withUnreadableTable();
  expect(await purge(salvage.system, { days: 0 })).toMatchObject({ purged: 2, failed });
  expect(await salvage.column("select id from bad order by id")).toEqual(["1", "2"]);
});

test("a table that can be compared but not taken in is left out too", async () => {
  const salvage = await attach(`create table notes (id int primary key, deleted_at timestamptz);
    create table tasks (like notes including all); insert into notes values (1, now());
    insert into tasks values (1, now())`);
  await salvage.sql.unsafe(`do $$ begin execute format('alter table salvage.items add check (table_id <> %s)',
    (select id from salvage.tables where name = 'notes')); end $$`);
  expect(await listEntries(salvage.system)).toMatchObject({
    entries: [{ table: "tasks" }],
    leftOut: [{ table: "notes" }],
  });
});
