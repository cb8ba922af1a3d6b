import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { readRecord } from "@/lib/records/record";
import { listResources } from "@/lib/records/resources";
import { attach } from "@/test/salvage";
import { saveAccess } from "./access";
import { readResourceSettings } from "./describe-resources";
import { saveResourceSettings } from "./resources";

const crm = `
  create table accounts (id int primary key, name text, iban text, owner_id text, archived_at timestamptz, deleted_at timestamptz);
  create table notes (id int primary key, subject_id int, subject_type text);
  create table invoices (id int primary key, account_id int references accounts);
  insert into accounts (id, name, iban, owner_id) values (1, 'Acme', 'DE-SECRET', 'me'), (2, 'Bolt', 'FR-SECRET', 'you');
  insert into notes values (1, 1, 'Account'), (2, 1, 'Other')`;

const save = (current, settings, resource = "accounts", previewed = undefined) =>
  saveResourceSettings(current, { resource, settings, previewed });
const previewOf = (current, settings, resource = "accounts") =>
  save(current, settings, resource).then(
    () => [],
    (error) => error.details.preview?.effects ?? Promise.reject(error),
  );
const counts = (effects) => Object.fromEntries(effects.map(({ kind, count }) => [kind, count]));
const aboutNotes = { "notes.subject_id": { rule: "cascade", where: { subject_type: "Account" } } };

test("a setting holds in another process at its next request, however large the catalog, and is an event", async () => {
  const many = Array.from({ length: 101 }, (_, at) => `create table t${at} (id int primary key)`).join(";");
  const salvage = await attach(`${crm}; ${many}`);
  const other = await salvage.reopen();
  const manager = await salvage.as("manager");

  for (const masked of [true, false, true]) {
    await save(salvage.system, { label: "Clients", columns: { iban: { masked } } });
    // The other process trusts its catalog for a second after each of these.
    expect(JSON.stringify(await readRecord(other, "accounts", "1")).includes("DE-SECRET")).toBe(!masked);
    await save(other, {}, "t1");
    await readRecord(other, "accounts", "1");
  }

  const { events } = await listActivity(salvage.system, {});
  expect(events.map(({ action, resource }) => `${action} ${resource.name}`)).toEqual(
    Array(3).fill("changed the settings of accounts"),
  );
  expect(events[2].details).toContainEqual({ label: "Label", text: 'not set → "Clients"' });
  expect((await listActivity(manager, {})).events).toEqual([]);
});

test("the file wins setting by setting, and what it sets cannot be stored", async () => {
  const salvage = await attach(crm);
  await save(salvage.system, { label: "Clients", title: "iban", columns: { iban: { label: "Bank", masked: false } } });
  const config = { resources: [{ table: "accounts", label: "Firms", columns: { iban: { masked: true } } }] };
  const system = await salvage.openWith({ config });

  const { resource, label } = await readRecord(system, "accounts", "1");
  expect([resource.label, label, resource.fields[2]]).toMatchObject(["Firms", "Acme", { label: "Bank", masked: true }]);
  await expect(save(system, { label: "Other" })).rejects.toThrow('The config file sets label of "accounts"');
  await expect(save(salvage.system, { label: "Other" })).rejects.toMatchObject({ code: "config" });
  expect((await readResourceSettings(system, "accounts")).file).toEqual({
    label: "Firms",
    columns: { iban: { masked: true } },
  });
});

test.each([
  [{ owner: "ownr_id" }, 'has no column "ownr_id". Did you mean "owner_id"?'],
  [{ title: "nmae" }, 'Did you mean "name"?'],
  [{ columns: { ibn: { masked: true } } }, 'Did you mean "iban"?'],
  [{ relations: { "note.subject_id": "keep" } }, 'There is no table "note"'],
  [{ discardColumn: { name: "name" } }, "must be a nullable timestamp or a boolean"],
  [{ guards: [] }, 'Unknown key "guards"'],
  [{ label: "a\0b" }, "cannot store"],
  [{ label: "x".repeat(201) }, "at most 200 characters"],
  [{ retentionDays: -1 }, "retentionDays"],
])("%j is refused, and nothing is stored", async (settings, message) => {
  const salvage = await attach(crm);
  await expect(save(salvage.system, settings)).rejects.toThrow(message);
  expect(await salvage.column("select count(settings) from salvage.tables")).toEqual(["0"]);
});

test("two admins who save at once each keep their change", async () => {
  const salvage = await attach(crm);
  const other = await salvage.reopen();
  await Promise.all([
    save(salvage.system, { label: "Clients" }),
    save(other, { columns: { iban: { masked: true } } }),
    saveAccess(other, { resource: "accounts", subject: "viewer", permissions: [] }),
  ]);
  const { stored } = await readResourceSettings(other, "accounts");
  expect(stored).toEqual({ label: "Clients", columns: { iban: { masked: true } }, access: { viewer: [] } });
});

test("stored settings follow renames, outlast a dropped column, and close a resource whose owner is gone", async () => {
  const salvage = await attach(crm);
  const { system, sql } = salvage;
  const list = { columns: ["name", "archived_at"], sort: "archived_at" };
  await save(system, { owner: "owner_id", list, columns: { iban: { masked: true } }, relations: aboutNotes });
  await sql.unsafe(`alter table accounts rename iban to bank; alter table accounts add iban text;
    alter table accounts rename owner_id to keeper; alter table accounts drop archived_at;
    alter table accounts rename to clients; alter table notes rename subject_id to about; alter table notes rename to memos`);

  const support = await salvage.as("support", { externalId: "me" });
  expect(JSON.stringify(await readRecord(support, "clients", "1"))).not.toContain("SECRET");
  await expect(readRecord(support, "clients", "2")).rejects.toMatchObject({ code: "not-found" });
  expect((await discard(system, { resource: "clients", keys: ["1"], dryRun: true })).left).toEqual({ memos: 1 });
  // A dump keeps only names.
  expect(
    await salvage.column("select settings->'values'->>'owner' from salvage.tables where name = 'clients'"),
  ).toEqual(["keeper"]);

  await sql`alter table clients drop keeper`;
  const restarted = await salvage.reopen();
  await expect(readRecord(restarted, "clients", "1")).rejects.toThrow('is closed. "clients" has no column "keeper"');
  await save(restarted, { owner: null }, "clients");
  expect(JSON.stringify(await readRecord(support, "clients", "2"))).not.toContain("SECRET");
});

test("a table that a migration swaps out keeps its masks and its access, and a rule lapses with its foreign key", async () => {
  const salvage = await attach(`${crm}; insert into invoices values (1, 1)`);
  const { system, sql } = salvage;
  await save(system, {
    columns: { iban: { masked: true } },
    access: { viewer: [] },
    relations: { "invoices.account_id": "cascade" },
  });
  await sql.unsafe(`create table fresh (like accounts including all); insert into fresh table accounts;
    alter table invoices drop constraint invoices_account_id_fkey;
    alter table accounts rename to accounts_old; alter table fresh rename to accounts`);

  for (const name of ["accounts", "accounts_old"])
    expect(JSON.stringify(await readRecord(system, name, "1"))).not.toContain("SECRET");
  expect((await listResources(await salvage.as("viewer"))).map(({ name }) => name)).toEqual(["invoices", "notes"]);
  expect((await discard(system, { resource: "accounts", keys: ["1"], dryRun: true })).left).toEqual({});
});

test("a change that bears on the bin is saved only from its preview", async () => {
  const salvage = await attach(`${crm}; insert into accounts (id, archived_at, deleted_at)
    values (3, '2020-01-01', null), (4, '2020-01-01', null), (5, null, now() - interval '10 days')`);
  const { system, sql } = salvage;
  await discard(system, { resource: "accounts", keys: ["1"] });

  expect(counts(await previewOf(system, { retentionDays: 7 }))).toEqual({ due: 1, sooner: 1 });
  expect(await previewOf(system, { relations: aboutNotes })).toMatchObject([
    { text: "1 note under accounts in the bin would be permanently deleted by their purge (notes.subject_id)." },
  ]);
  expect(counts(await previewOf(system, { tenant: "owner_id" }))).toEqual({ viewers: 1, "admins only": 2 });
  await salvage.as("viewer");
  expect(counts(await previewOf(system, { owner: "owner_id" }))).toEqual({ owner: 1, "no external id": 1 });
  expect((await previewOf(system, { retentionDays: 7, relations: aboutNotes }))[0].text).toContain(
    "along with their notes",
  );
  const archived = { discardColumn: { name: "archived_at" } };
  const effects = await previewOf(system, archived);
  expect(counts(effects)).toEqual({ enter: 2, leave: 2 });
  expect(await salvage.column("select count(settings) from salvage.tables")).toEqual(["0"]);

  await save(system, archived, "accounts", effects);
  expect((await listEntries(system)).entries.map(({ key }) => key).sort()).toEqual(["3", "4"]);
  expect((await purge(system, { days: 0 })).purged).toBe(0);

  const due = await previewOf(system, { retentionDays: 365 });
  expect(counts(due)).toEqual({ due: 2 });
  await sql`insert into accounts (id, archived_at) values (6, '2020-01-01')`;
  await expect(save(system, { retentionDays: 365 }, "accounts", due)).rejects.toThrow("more than the preview showed");
});

test("the entries of a dropped table keep the retention that was stored for it", async () => {
  const salvage = await attach(crm);
  await save(salvage.system, { retentionDays: 3650 }, "notes");
  await discard(salvage.system, { resource: "notes", keys: ["1"] });
  await salvage.sql`drop table notes`;
  expect((await purge(salvage.system, { days: 0 })).purged).toBe(0);
});
