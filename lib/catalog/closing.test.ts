import { expect, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { listRecords } from "@/lib/records/list";
import { searchRecords } from "@/lib/records/search";
import { binLines, discardOne, everything } from "@/test/bin";
import { attach } from "@/test/salvage";

const setup = `
  create table regions (id int primary key);
  create table accounts (id int primary key, region_id int references regions on delete cascade, shop text, name text, iban text);
  create table invoices (id int primary key, account_id int references accounts on delete cascade, deleted_at timestamptz);
  create table notes (id int primary key, deleted_at timestamptz);
  insert into regions values (1), (2);
  insert into accounts values (1, 1, 'north', 'Ada', 'DE-1'), (2, 1, 'south', 'Bob', 'DE-2'), (3, 1, 'north', 'Cy', 'DE-3'), (4, 2, 'north', 'Di', 'DE-4');
  insert into invoices values (1, 1, '2020-01-01'), (2, 2, null); insert into notes values (1, '2020-01-01'), (2, null)`;
const config = {
  resources: [
    { table: "accounts", tenant: "shop", columns: { iban: { masked: true } }, retentionDays: 3650 },
    { table: "invoices", tenant: { through: "account_id" } },
    { table: "notes", shared: true },
  ],
};

test.each([
  ["alter table accounts rename to clients", ["clients", "invoices"]],
  ["create schema crm; alter table accounts set schema crm", ["crm.accounts", "invoices"]],
  ["alter table accounts rename iban to number", ["accounts", "invoices"]],
  ["alter table accounts drop shop", ["accounts", "invoices"]],
  ["drop table accounts cascade", ["accounts", "invoices"]],
])("%s closes what the config no longer fits, and the rest works", async (migration, closed) => {
  const salvage = await attach(setup, config);
  const { system, sql, column } = salvage;
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("North", "north")).id });
  const account = await discardOne(salvage, "accounts", "3");
  const region = await discardOne(salvage, "regions", "2");
  expect(await binLines(system)).toEqual(["accounts 3", "invoices 1", "notes 1", "regions 2"]);

  await sql.unsafe(migration);

  expect((await salvage.installation.catalog()).closed.map(({ name }) => name).sort()).toEqual(closed);
  for (const name of closed) {
    await expect(listRecords(system, name)).rejects.toThrow(`"${name}" is closed.`);
    await expect(listRecords(manager, name)).rejects.toThrow("There is no resource");
  }
  await expect(listRecords(manager, "regions")).rejects.toThrow("There is no resource");
  expect(JSON.stringify(await searchRecords(system, "Bob"))).not.toContain("Bob");
  expect((await listRecords(manager, "notes")).rows).toHaveLength(1);
  expect(await binLines(manager)).toEqual(["notes 1"]);
  expect(await purge(system, account)).toMatchObject({ purged: 0, failed: [{ code: "closed" }] });
  expect(await restore(system, region)).toMatchObject({
    restored: 0,
    failed: [{ code: migration.startsWith("drop") ? "table-gone" : "closed" }],
  });
  expect(await purge(system, everything)).toMatchObject({
    purged: 1,
    rows: { notes: 1 },
    failed: [{ code: "closed" }],
  });
  expect(
    await column("select count(*) from invoices union all select count(*) from salvage.items where state = 'moved'"),
  ).toEqual(["2", "3"]);
  await expect(salvage.reopen()).rejects.toThrow("The config has a mistake");
});

test("no cascade reaches a closed table, and it opens again, with its deletes in their tenant, once the change is undone", async () => {
  const salvage = await attach(setup, config);
  const { system, sql } = salvage;
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("North", "north")).id });
  await protect(system, { tables: "all" });
  await sql.unsafe("alter table accounts rename to clients; delete from clients where id = 3");

  expect((await discard(system, { resource: "regions", keys: ["1"] })).failed).toMatchObject([{ code: "closed" }]);
  expect(await binLines(manager)).toEqual(["notes 1"]);
  const web = await salvage.openWith({ config, started: true });
  await expect(listRecords(web, "clients")).rejects.toThrow('"clients" is closed.');

  await sql`alter table clients rename to accounts`;
  expect((await listEntries(manager, { filter: { resource: "accounts" } })).entries).toMatchObject([{ label: "Cy" }]);
});

test("a masked column stays masked under a new name when another column takes its old one", async () => {
  const salvage = await attach(setup, config);
  await salvage.sql.unsafe("alter table accounts rename iban to old_number; alter table accounts add iban text");

  for (const system of [salvage.system, await salvage.reopen(), await salvage.reopen()]) {
    const listed = JSON.stringify(await listRecords(system, "accounts"));
    expect([listed.includes("Bob"), listed.includes("DE-2")]).toEqual([true, false]);
  }
});
