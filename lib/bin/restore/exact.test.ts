import { describe, expect, test } from "vitest";
import { discardOne, everything, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { awkwardTypes, awkwardValues, oddSettings } from "@/test/values";
import { listEntries } from "../browse/list-entries";
import { readEntry } from "../browse/read-entry";
import { discard } from "../discard/discard";
import { restore } from "./restore";

describe.each(strategies)("by %s", (_, del) => {
  test("every type comes back byte for byte, whatever the settings of either connection", async () => {
    const salvage = await attach(awkwardTypes(del));
    const before = await salvage.column(awkwardValues);
    const first = await salvage.reopen(oddSettings);
    const second = await salvage.reopen({ ...oddSettings, DateStyle: "SQL, MDY", IntervalStyle: "iso_8601" });
    expect(await first.installation.db.$client`show DateStyle`.values()).toEqual([["SQL, DMY"]]);

    expect(await discard(first, { resource: "things", matching: () => undefined })).toMatchObject({ discarded: 4 });
    expect(await restore(second, everything)).toMatchObject({ restored: 4, failed: [] });

    expect(await salvage.column(awkwardValues)).toEqual(before);
  });

  test("a key past 2^53 keeps every digit, and only its row changes", async () => {
    const salvage = await attach(`
      create table big (id bigint primary key, amount numeric(20,5) ${del});
      insert into big values (9007199254740992, 1), (9007199254740993, 987654321987654.54321)`);
    const before = await salvage.checksums();

    const entry = await discardOne(salvage, "big", "9007199254740993");

    const { key, record } = await readEntry(salvage.system, entry.selection.entries[0]);
    expect([key, record.values[1].value]).toEqual(["9007199254740993", "987654321987654.54321"]);
    expect(await salvage.column("select keys[1] from salvage.event_keys")).toEqual(["9007199254740993"]);
    expect(await restore(salvage.system, entry)).toMatchObject({ rows: { big: 1 } });
    expect(await salvage.checksums()).toEqual(before);
  });

  test("composite keys and links with any characters take exactly their own rows", async () => {
    const name = '"Odd ""One"""';
    const texts = ["", "NULL", " a ", "a,b", '"', "\\", "{}", "é😀", "'; --", "a\nb", "%"];
    const salvage = await attach(`
      create table "Odd ""One""" (org text, "user" text ${del}, primary key (org, "user"));
      create table notes (id serial primary key, "user" text, org text ${del},
        foreign key (org, "user") references "Odd ""One""" on delete cascade)`);
    await salvage.sql`insert into "Odd ""One""" (org, "user") select a, b from unnest(${texts}::text[]) a, unnest(${texts.slice(0, 2)}::text[]) b`;
    await salvage.sql`insert into notes (org, "user") select org, "user" from "Odd ""One"""`;
    const before = await salvage.checksums();
    const keys = await salvage.column(`select array[org, "user"] from "Odd ""One""" where "user" = ''`);

    const done = await discard(salvage.system, { resource: name, keys });

    expect(done).toMatchObject({ rows: { [name]: 11, notes: 11 }, failed: [] });
    expect((await listEntries(salvage.system)).entries.map(({ key }) => key).sort()).toEqual(keys.sort());
    await restore(salvage.system, everything);
    expect(await salvage.checksums()).toEqual(before);
  });

  test("a row that the form would reject is discarded and restored unchanged", async () => {
    const salvage = await attach(
      `create table users (id int primary key, email text ${del}); insert into users values (1, ' no ')`,
      {
        resources: [{ table: "users", validate: () => "That is no email." }],
      },
    );
    const before = await salvage.checksums();

    expect(await restore(salvage.system, await discardOne(salvage, "users", "1"))).toMatchObject({ restored: 1 });
    expect(await salvage.checksums()).toEqual(before);
  });

  test("a masked value is kept from the entry's view, and still restored", async () => {
    const salvage = await attach(`
      create table users (id int primary key, name text, password_hash text ${del}); insert into users values (1, 'Ada', 's3cret')`);
    const entry = await discardOne(salvage, "users", "1");

    expect(JSON.stringify(await readEntry(salvage.system, entry.selection.entries[0]))).not.toContain("s3cret");
    await restore(salvage.system, entry);
    expect(await salvage.column("select password_hash from users")).toEqual(["s3cret"]);
  });
});
