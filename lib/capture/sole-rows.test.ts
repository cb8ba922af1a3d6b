import postgres from "postgres";
import { expect, onTestFinished, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { restore } from "@/lib/bin/restore/restore";
import { everything } from "@/test/bin";
import { withSettings } from "@/test/database";
import { attach } from "@/test/salvage";
import { awkwardTypes, awkwardValues, oddSettings } from "@/test/values";
import { protect } from "./protect";

const notes = `create table notes (id int primary key, body text);
  insert into notes select n, 'Note ' || n from generate_series(1, 40) n`;

async function protectedBy(setup: string, settings = {}) {
  const salvage = await attach(setup);
  await protect(salvage.system, { tables: "all" });
  const app = postgres(withSettings(salvage.url, settings), { max: 1, onnotice: () => {} });
  onTestFinished(() => app.end());
  /** Enough deletes for PostgreSQL to keep the trigger's plan. */
  const deleteTen = (table: string) =>
    app.unsafe(`do $$ begin for n in 1..10 loop delete from ${table} where id = (select min(id) from ${table});
      end loop; end $$`);
  return { ...salvage, app, deleteTen };
}

const described = `
  select (select string_agg(concat_ws(' ', name, type, modifier), ', ')
    from unnest(names, types, modifiers) listed(name, type, modifier)) || ': ' || count(sole_row)
  from salvage.captures group by names, types, modifiers order by min(at)`;

test("a row that is deleted alone is exact under odd settings", async () => {
  const { app, system, column } = await protectedBy(awkwardTypes(), oddSettings);
  const before = await column(awkwardValues);

  await app.unsafe(`do $$ declare place tid; begin
    for place in select ctid from things loop delete from things where ctid = place; end loop; end $$`);

  expect(await column("select bool_and(sole_row is not null) from salvage.captures")).toEqual(["t"]);
  await restore(system, everything);
  expect(await column(awkwardValues)).toEqual(before);
});

test("a session's deletes follow a migration that another makes, and one that is rolled back", async () => {
  const { app, sql, deleteTen, column } = await protectedBy(notes);

  await deleteTen("notes");
  await sql.unsafe("alter table notes rename body to words; alter table notes alter words type varchar(9)");
  await deleteTen("notes");
  await app.unsafe("begin; alter table notes drop words");
  await deleteTen("notes");
  await app.unsafe("rollback");
  await deleteTen("notes");

  expect(await column(described)).toEqual([
    "id integer -1, body text -1: 10",
    "id integer -1, words character varying 13: 20",
  ]);
});

test("columns that an old snapshot shows are not kept for the session's later deletes", async () => {
  const { app, sql, deleteTen, column } = await protectedBy(notes);
  await app.unsafe("begin isolation level repeatable read; select 1");
  await sql`alter table notes rename body to words`;
  await deleteTen("notes");
  await app.unsafe("rollback");

  await deleteTen("notes");

  expect(await column("select distinct names from salvage.captures")).toEqual(["{id,words}"]);
});

test("a partition's rows are described by its own columns, and filed under its table", async () => {
  const { app, system, checksums, column } = await protectedBy(`
    create table logs (id int primary key, line text) partition by list (id);
    create table logs_1 (line text, id int not null); alter table logs attach partition logs_1 for values in (1, 2);
    insert into logs values (1, 'One'), (2, 'Two')`);
  const before = await checksums();

  await app.unsafe("delete from logs where id = 1; delete from logs_1");

  expect(await column("select sole_row from salvage.captures order by at")).toEqual(["(1,One)", "(Two,2)"]);
  await restore(system, everything);
  expect(await checksums()).toEqual(before);
});

test.each([false, true])(
  "a table that loses its id stops filing under it (Salvage saw its rename first: %s)",
  async (seen) => {
    const { sql, system, deleteTen, column } = await protectedBy(notes);
    await sql`alter table notes rename to notes_old`;
    if (seen) await listEntries(system);
    await deleteTen("notes_old");

    // As Salvage notes a swap, before it has renewed the triggers.
    await sql.unsafe(`update salvage.tables set relation = null;
      insert into salvage.tables (id, relation, name, last_seen) values (99, 'notes_old', 'notes_old', '{}')`);
    await deleteTen("notes_old");

    expect(await column("select count(*) from salvage.captures where table_id = 99")).toEqual(["10"]);
  },
);

test("a process of an earlier release cannot empty the inbox", async () => {
  const { sql } = await protectedBy(notes);
  await expect(sql`delete from salvage.captured_rows`).rejects.toThrow("older than its schema");
});
