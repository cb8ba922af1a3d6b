// Real databases, from the folder that SALVAGE_DUMPS names. Without it there is nothing to run.
import { execFile } from "node:child_process";
import path from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { salvage } from "./command";
import { createDatabase } from "./database";
import { deletesOfBin, handOverTo, netboxTriggers, pagilaDeletes } from "./real-triggers";
import { checksums } from "./salvage";

const folder = process.env.SALVAGE_DUMPS;

/** Salvage connects as the ordinary owner of its tables. */
async function load(dump: string, setup?: string) {
  const database = await createDatabase(undefined, { bare: true });
  onTestFinished(database.drop);
  await promisify(execFile)("psql", [
    database.url,
    "-q",
    "-v",
    "ON_ERROR_STOP=1",
    "-f",
    path.join(folder, `${dump}.sql`),
  ]);
  if (setup) await database.sql.unsafe(setup);
  const { url } = await database.addRole(handOverTo);
  return { ...database, run: (...args: string[]) => salvage(url, [...args, "--json"]) };
}

const cases = {
  chinook: [
    ["artist", "90", { artist: 1, album: 21, track: 213, invoice_line: 140, playlist_track: 516 }],
    ["customer", "1", { customer: 1, invoice: 7, invoice_line: 38 }],
    ["employee", "2", { employee: 4, customer: 59, invoice: 412, invoice_line: 2240 }],
  ],
  pagila: [
    ["customer", "1", { customer: 1, rental: 32, payment: 25 }],
    ["film", "1", { film: 1, film_actor: 10, film_category: 3, inventory: 8, rental: 23, payment: 19 }],
    ["store", "1", { store: 1, customer: 326, inventory: 2270, rental: 12_344, payment: 10_547, staff: 6 }],
  ],
} as const;

/** A transaction for each table. It gives the first 300 rows the last row's value, in each column that will take it. */
const overwrites = `
  select format('do $$ begin %s end $$', string_agg(format(
    'begin update %1$s set %2$I = (select %2$I from %1$s order by ctid desc limit 1)
      where ctid = any(array(select ctid from %1$s limit 300)); set constraints all immediate;
    exception when others then end;', attrelid::regclass, attname), ' ' order by attnum))
  from pg_attribute join pg_class on pg_class.oid = attrelid
  where relkind in ('r', 'p') and not relispartition and relnamespace = 'public'::regnamespace
    and attnum > 0 and not attisdropped
  group by attrelid order by attrelid`;

const total = (sums: Record<string, string>) => Object.values(sums).reduce((sum, text) => sum + parseInt(text), 0);

describe.runIf(folder)("on real databases", () => {
  test.each(["chinook", "pagila"] as const)(
    "a cascade in %s takes the rows that were counted, and gives them back exactly",
    async (dump) => {
      const { sql, run } = await load(dump);
      const before = await checksums(sql);
      for (const [table, key, rows] of cases[dump]) {
        expect((await run("discard", table, key, "--cascade", "--dry-run")).json.rows).toEqual(rows);
        const { json } = await run("discard", table, key, "--cascade");
        expect(json).toMatchObject({ discarded: 1, failed: [], rows });
        expect(total(before) - total(await checksums(sql))).toBe(Object.values(rows).reduce((a, b) => a + b));

        expect((await run("restore", "--batch", json.batch)).json).toMatchObject({ restored: 1, failed: [], rows });
        expect(await checksums(sql)).toEqual(before);
      }
    },
  );

  test.each([
    ["chinook", "employee", "2"],
    ["pagila", "store", "1"],
    ["netbox", "dcim_site", "2", netboxTriggers],
  ])("in %s, rows of a large entry return one by one, and with the rest exactly", async (dump, table, key, setup) => {
    const { sql, run } = await load(dump, setup);
    const before = await checksums(sql);
    await run("discard", table, key, "--cascade");
    for (const turn of [1, 2, 3, 4]) {
      const [row] = await sql`select t.name, i.key from salvage.items i join salvage.tables t on t.id = table_id
        where entry_id is not null and state = 'moved' and key is not null order by md5(t.name || i.key || ${turn}) limit 1`;
      const { json } = await run("restore", "--record", row.name, row.key, "--with-parents");
      expect(json.failed).toEqual([]);
      expect(json.rows[row.name]).toBeGreaterThan(0);
    }
    expect(total(await checksums(sql))).toBeLessThan(total(before) - 20);
    expect((await run("restore", "--all")).json.failed).toEqual([]);
    expect(await checksums(sql)).toEqual(before);
  });

  test("NetBox, with triggers that hash, make rows and count, is restored exactly however its rows went", async () => {
    const { sql, run } = await load("netbox", netboxTriggers);
    const before = await checksums(sql);
    expect((await run("discard", "dcim_site", "2", "--cascade")).json).toMatchObject({ related: 206, failed: [] });
    expect((await run("discard", "users_user", "2", "--cascade")).json).toMatchObject({ discarded: 1, failed: [] });
    const deletes = (await sql.unsafe(deletesOfBin).values()).flat();
    expect((await run("restore", "--all")).json).toMatchObject({ restored: 2, failed: [] });
    expect(await checksums(sql)).toEqual(before);

    expect((await run("protect", "--all")).status).toBe(0);
    for (const statements of [deletes, deletes.toReversed()]) {
      await sql.unsafe(statements.join("\n"));
      expect(total(before) - total(await checksums(sql))).toBeGreaterThan(207);
      expect((await run("restore", "--all")).json.failed).toEqual([]);
      expect(await checksums(sql)).toEqual(before);
    }
  });

  test("Pagila, with its own triggers, is restored exactly after raw deletes and a TRUNCATE", async () => {
    const { sql, run } = await load("pagila");
    const before = await checksums(sql);
    expect((await run("protect", "--all")).status).toBe(0);
    for (const statements of [pagilaDeletes, "truncate film cascade"]) {
      await sql.unsafe(statements);
      expect(await sql`select from film where film_id = 1`).toHaveLength(0);
      expect((await run("restore", "--all")).json.failed).toEqual([]);
      expect(await checksums(sql)).toEqual(before);
    }
  });

  test.each([["chinook"], ["pagila"], ["netbox", netboxTriggers]])(
    "in %s, a script that overwrites every column it can is undone exactly, and so is that undo",
    async (dump, setup) => {
      const { sql, run } = await load(dump, setup);
      expect((await run("protect", "--all", "--changes")).status).toBe(0);
      // Pagila's triggers move this time on at any write.
      const state = () => checksums(sql, "last_update");
      const before = await state();
      for (const [statement] of await sql.unsafe(overwrites).values()) await sql.unsafe(statement);
      const damaged = await state();
      expect(Object.keys(before).filter((table) => before[table] !== damaged[table]).length).toBeGreaterThan(3);

      const undone = (await run("undo", "--since", "1h")).json;
      expect(undone).toMatchObject({ refused: false, conflicts: [] });
      expect(await state()).toEqual(before);
      expect((await run("undo", undone.batch)).json).toMatchObject({ refused: false, conflicts: [] });
      expect(await state()).toEqual(damaged);
    },
    300_000,
  );

  test("without --cascade, Chinook's artist 90 is blocked by its albums", async () => {
    const { status, json } = await (await load("chinook")).run("discard", "artist", "90");
    expect(status).toBe(1);
    expect(json).toMatchObject({
      discarded: 0,
      failed: [{ record: "90", reason: expect.stringMatching(/21 albums/) }],
    });
  });

  test("umami's five tables with deleted_at are flagged, and its passwords are masked", async () => {
    const { sql, run } = await load("umami");
    const expected =
      await sql`select table_name from information_schema.columns where table_schema = 'public' and column_name = 'deleted_at'`;
    const { json } = await run("resources");
    const flagged = json.filter(({ strategy }) => strategy === "flag").map(({ name }) => name);
    expect(flagged).toHaveLength(5);
    expect(flagged.sort()).toEqual(expected.map((row) => row.table_name).sort());
    expect(Object.keys((await run("export", "user")).json[0])).not.toContain("password");
  });
});
