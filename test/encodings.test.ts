import { describe, expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { canHold } from "@/lib/catalog/encoding";
import { createRecord } from "@/lib/records/create";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { revertChange } from "@/lib/records/revert";
import { searchRecords } from "@/lib/records/search";
import { updateRecord } from "@/lib/records/update";
import { discardOne, everything, strategies } from "./bin";
import { exportText, importText } from "./files";
import { attach } from "./salvage";

const notes = (flag = "") => `create table notes (id int primary key, title text unique, password text ${flag});`;

describe.each(strategies)("under %s", (_, flag) => {
  test.each([
    ["SQL_ASCII", "日"],
    ["LATIN1", "é"],
    ["KOI8R", "ж"],
  ])("a %s database holds, cuts, finds and returns its own characters", async (encoding, letter) => {
    const salvage = await attach(notes(flag), undefined, { encoding });
    const { system } = salvage;
    const title = `a${letter.repeat(700)}`;
    const label = title.slice(0, 200);
    await createRecord(system, "notes", { id: "1", title, password: "secret" });
    expect(await importText(system, "notes", `id,title\n2,b${letter}`, { encoding: "utf-8" })).toMatchObject({
      created: 1,
    });
    const before = await salvage.checksums();

    const page = await listRecords(system, "notes", { search: letter, sort: { column: "title" }, size: 1 });
    expect(page.rows[0].cells[1]).toEqual({ text: label, cut: true });
    const next = await listRecords(system, "notes", { sort: { column: "title" }, after: page.next });
    expect(next.rows).toMatchObject([{ key: "2" }]);
    expect((await readRecord(system, "notes", "1")).cells[1].text).toBe(title);
    expect((await searchRecords(system, `b${letter}`)).hits).toMatchObject([{ key: "2" }]);
    expect(JSON.stringify(await listActivity(system))).not.toMatch(/secret|\uFFFD/);
    expect(await exportText(system, "notes")).toContain(title);

    await discardOne(salvage, "notes", "1", { reason: letter });
    await protect(system, { tables: "all" });
    await salvage.sql`delete from notes where id = 2`;
    expect((await listEntries(system, { filter: { search: letter } })).entries).toHaveLength(2);
    expect(await salvage.column("select label from salvage.items where key = '1'")).toEqual([label]);
    expect(await restore(system, everything)).toMatchObject({ restored: 2, failed: [] });
    expect(await salvage.checksums()).toEqual(before);
    expect(await purge(system, await discardOne(salvage, "notes", "1"))).toMatchObject({ purged: 1 });
  });

  test("bytes that are not UTF-8 take down no list, and come back exact", async () => {
    const salvage = await attach(
      `${notes(flag)} insert into notes values (1, E'caf\\xe9'), (2, E'caf\\xf8'), (3, 'tea');
      create table tags (code text primary key default E'\\xe9' ${flag}); insert into tags values (E'\\xe9')`,
      undefined,
      { encoding: "SQL_ASCII" },
    );
    const { system } = salvage;
    const before = await salvage.checksums();
    const sort = { column: "title" };
    const first = await listRecords(system, "notes", { sort, size: 2 });
    expect(first.rows).toMatchObject([{ label: "caf\uFFFD" }, { key: "2" }]);
    expect((await listRecords(system, "notes", { sort, after: first.next })).rows).toMatchObject([{ key: "3" }]);
    expect((await readRecord(system, "notes", "1")).label).toBe("caf\uFFFD");
    expect((await searchRecords(system, "caf")).hits).toHaveLength(2);
    expect(await exportText(system, "notes")).toContain("caf\uFFFD");

    const { selection } = await discardOne(salvage, "notes", "1");
    expect((await readEntry(system, selection.entries[0])).label).toBe("caf\uFFFD");
    expect(await discard(system, { resource: "tags", matching: () => undefined })).toMatchObject({ discarded: 1 });
    await protect(system, { tables: "all" });
    await salvage.sql`delete from notes where id = 2`;
    expect((await listEntries(system)).entries).toHaveLength(3);
    expect(await restore(system, everything)).toMatchObject({ restored: 3, failed: [] });
    expect(await salvage.checksums()).toEqual(before);

    await updateRecord(system, "notes", "1", { values: { title: "café" } });
    const [edit] = (await listActivity(system, { filter: { action: "updated" } })).events;
    await expect(revertChange(system, "notes", "1", edit.id)).rejects.toThrow(/not UTF-8/);
    expect(await purge(system, await discardOne(salvage, "notes", "2"))).toMatchObject({ purged: 1 });
  });
});

test("a character that the database lacks finds nothing, and is named where it would be stored", async () => {
  const salvage = await attach(
    `${notes()} insert into notes values (1, 'a'); create table tags (code text primary key, note int references notes);
    insert into tags values ('x', 1)`,
    undefined,
    { encoding: "LATIN1" },
  );
  const { system } = salvage;
  const filters = ["is", "contains"].map((operator) => ({ filters: [{ on: "code", operator, values: ["€"] }] }));
  for (const query of [{ search: "€" }, ...filters])
    expect((await listRecords(system, "tags", query)).rows).toEqual([]);
  expect((await searchRecords(system, "€")).hits).toEqual([]);
  expect((await listEntries(system, { filter: { search: "€" } })).entries).toEqual([]);

  const named = 'LATIN1, has no character "’" (U+2019)';
  await expect(discard(system, { resource: "tags", keys: ["x"], reason: "it’s old" })).rejects.toThrow(named);
  await expect(updateRecord(system, "notes", "1", { values: { title: "it’s" } })).rejects.toMatchObject({
    details: { fields: { title: expect.stringContaining(named) } },
  });
  expect((await importText(system, "notes", "id,title\n2,fine\n3,it’s")).problems).toEqual([
    { line: 3, column: "title", message: expect.stringContaining(named) },
  ]);
  const { failed } = await discard(system, { resource: "notes", keys: ["1"] });
  expect(await salvage.sql`select ${failed[0].reason}::text as stored`).toEqual([
    { stored: expect.stringContaining('refers to it: "x"') },
  ]);
});

test("no character that a single-byte encoding has is taken for one that it lacks", async () => {
  const { sql } = await attach(`create function decoded(byte int, encoding name) returns text language plpgsql as $$
    begin return convert_from(set_byte(' ', 0, byte), encoding); exception when others then return ''; end $$`);
  const encodings = await sql`
    select name, string_agg(decoded(byte, name), '') as characters
    from generate_series(8, 34) id, pg_encoding_to_char(id) name, generate_series(1, 255) byte group by name`;
  expect(encodings).toHaveLength(27);
  for (const { name, characters } of encodings) {
    expect([name, [...characters].filter((each) => !canHold(name, each))]).toEqual([name, []]);
    expect([name, canHold(name, "日")]).toEqual([name, false]);
  }
});
