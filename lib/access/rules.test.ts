import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { changePerson, resetPassword } from "@/lib/auth/people";
import { addTeam, removeTeam } from "@/lib/auth/teams";
import { addUser } from "@/lib/auth/users";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { listChanges } from "@/lib/changes/list";
import { migrateQueue } from "@/lib/jobs/connection";
import { createRecord } from "@/lib/records/create";
import { duplicateRecord } from "@/lib/records/duplicate";
import { listRecords } from "@/lib/records/list";
import { pickRecords } from "@/lib/records/pick";
import { readRecord } from "@/lib/records/record";
import { relatedRecords } from "@/lib/records/related";
import { listResources } from "@/lib/records/resources";
import { updateRecord, updateRecords } from "@/lib/records/update";
import { readAccessOf, saveAccess } from "@/lib/settings/access";
import { exportEntry, exportRecord } from "@/lib/transfer/export/related";
import { importFile } from "@/lib/transfer/import/import";
import { saveUpload } from "@/lib/transfer/import/upload";
import { undo } from "@/lib/undo/undo";
import { addEndpoint } from "@/lib/webhooks/endpoints";
import { attach } from "@/test/salvage";

const shop = `
  create table customers (id int primary key, name text, credit int default 0);
  create table payments (id int primary key, title text, customer_id int references customers on delete cascade);
  create table notes (id int primary key, title text, payment_id int references payments on delete set null);
  insert into customers values (1, 'Ann', 5), (2, 'Bob', 5);
  insert into payments values (1, 'Secret payment', 1); insert into notes values (1, 'Called', 1)`;

const names = async (current) => (await listResources(current)).map(({ name }) => name);

test("a resource that someone may not read shows in no link, picker, related list, export, entry or batch", async () => {
  const salvage = await attach(shop, { resources: [{ table: "payments", access: { manager: [] } }] });
  const { system } = salvage;
  const manager = await salvage.as("manager");
  const told = [
    await readRecord(manager, "notes", "1"),
    await listRecords(manager, "notes"),
    await relatedRecords(manager, "customers", "1"),
    await exportRecord(manager, "customers", "1"),
    await discard(manager, { resource: "customers", keys: ["1"], dryRun: true }),
  ];
  await expect(pickRecords(manager, "notes", "payment_id", "")).rejects.toThrow("refers to no other resource");
  await expect(listRecords(manager, "payments")).rejects.toMatchObject({ code: "not-found" });
  await updateRecord(system, "payments", "1", { values: { title: "Secret payment, edited" } });
  told.push(await listChanges(manager), await listActivity(manager, {}));
  await discard(system, { resource: "customers", keys: ["1"] });
  const { entries } = await listEntries(manager);
  told.push(await readEntry(manager, entries[0].id), await exportEntry(manager, entries[0].id));

  expect(JSON.stringify(told)).not.toContain("Secret");
  expect(entries[0].related).toEqual({});
  expect(JSON.stringify(await readEntry(system, entries[0].id))).toContain("Secret");
  expect(await names(manager)).toEqual(["customers", "notes"]);
});

test.each([
  ["discard a row that it takes", { table: "payments", access: { manager: ["read", "edit"] } }],
  ["edit a row whose link it cuts", { table: "notes", access: { manager: ["read", "discard"] } }],
])("a cascade and its restore are refused to someone who may not %s", async (_, narrowed) => {
  const salvage = await attach(shop, { resources: [narrowed] });
  const manager = await salvage.as("manager");
  const before = await salvage.checksums();

  const refused = await discard(manager, { resource: "customers", keys: ["1", "2"] });
  expect([refused.rows, refused.failed]).toMatchObject([{ customers: 1 }, [{ record: "1", code: "forbidden" }]]);

  await discard(salvage.system, { resource: "customers", keys: ["1"] });
  const restored = await restore(manager, { selection: { filter: {} } });
  expect([restored.restored, restored.failed]).toMatchObject([1, [{ label: "Ann", code: "forbidden" }]]);
  await restore(salvage.system, { selection: { filter: {} } });
  expect(await salvage.checksums()).toEqual(before);
});

test("rows that the user may not read block a discard without being counted or named", async () => {
  const salvage = await attach(shop, {
    resources: [
      { table: "customers", relations: { "payments.customer_id": "block" } },
      { table: "payments", access: { support: [] } },
    ],
  });
  const support = await salvage.as("support");
  const outcome = await discard(support, { resource: "customers", keys: ["1"], dryRun: true });
  const mistyped = discard(support, { resource: "customers", keys: ["1"], rules: { "payments.customer": "block" } });
  await expect(mistyped).rejects.toThrow('Did you mean "notes.payment_id"?');
  expect(outcome.failed).toMatchObject([{ reason: "Rows that you may not see still refer to it, so ask an admin." }]);
  expect(JSON.stringify(outcome)).not.toContain("payment");
});

test("a tenant's webhook endpoint hears nothing of a resource that its managers may not read", async () => {
  const salvage = await attach(shop, { resources: [{ table: "payments", access: { manager: [] } }] });
  const tenant = await salvage.addTenant("North", "north");
  await migrateQueue(salvage.installation);
  await addEndpoint(await salvage.as("manager", { tenantId: tenant.id }), {
    url: "https://hooks.example.com/",
    events: ["updated"],
  });
  for (const name of ["payments", "notes"]) await updateRecord(salvage.system, name, "1", { values: { title: "New" } });
  expect(await salvage.column("select body::json->'data'->>'resource' from salvage.deliveries")).toEqual(["notes"]);
});

test("an export of a record leaves out the related rows that the user may read but not export", async () => {
  const salvage = await attach(shop, { resources: [{ table: "payments", access: { manager: ["read"] } }] });
  const manager = await salvage.as("manager");
  expect((await exportRecord(manager, "customers", "1")).related).toEqual({});
  await discard(salvage.system, { resource: "customers", keys: ["1"] });
  expect(Object.keys((await exportRecord(manager, "customers", "1")).related)).not.toContain("payments");
});

test("no form, bulk edit, copy, import or undo writes a column that is read-only for the user", async () => {
  const salvage = await attach(shop, {
    resources: [{ table: "customers", columns: { credit: { readOnly: ["manager"] } } }],
  });
  const { system } = salvage;
  const manager = await salvage.as("manager");
  const values = { credit: "99" };
  const { file, remove } = await saveUpload(Readable.from([Buffer.from("id,credit\n1,99\n")]));

  await expect(updateRecord(manager, "customers", "1", { values })).rejects.toThrow(
    "Credit cannot be set. It is read-only.",
  );
  await expect(updateRecords(manager, "customers", { selection: { keys: ["1"] }, values })).rejects.toThrow(
    "read-only",
  );
  await expect(createRecord(manager, "customers", { id: "3", ...values })).rejects.toThrow("read-only");
  const imported = await importFile(manager, "customers", file, { update: true }).finally(remove);
  expect(imported.problems).toMatchObject([{ message: "credit is read-only. Leave it out." }]);
  await duplicateRecord(manager, "customers", { key: "1", values: { id: "3" }, children: [] });
  const { batch } = await updateRecord(system, "customers", "2", { values: { credit: "7" } });
  const undone = await undo(manager, { batches: [batch], onConflict: "force" });

  expect(undone.conflicts).toMatchObject([{ code: "forbidden" }]);
  expect(await salvage.column("select credit from customers order by id")).toEqual(["5", "7", "0"]);
});

test("a column that is read-only for everyone stops an admin's edit, but not their undo, and a record that needs it cannot be made", async () => {
  const salvage = await attach(`${shop}; alter table customers alter name set not null`);
  const { batch } = await updateRecord(salvage.system, "customers", "1", { values: { name: "Oops" } });
  const admin = await salvage.openWith({
    config: { resources: [{ table: "customers", columns: { name: { readOnly: true } } }] },
  });

  await expect(updateRecord(admin, "customers", "1", { values: { name: "Eve" } })).rejects.toThrow("read-only");
  await expect(createRecord(admin, "customers", { id: "3" })).rejects.toThrow("needs Name, which is read-only");
  expect((await readRecord(admin, "customers", "1")).resource.may.create).toBe(false);
  await undo(admin, { batches: [batch] });
  expect(await salvage.column("select name from customers order by id")).toEqual(["Ann", "Bob"]);
});

test("an undo does not remove the record that its user may create but not discard", async () => {
  const salvage = await attach(shop, { resources: [{ table: "customers", access: { support: ["read", "create"] } }] });
  const support = await salvage.as("support");
  const { batch } = await createRecord(support, "customers", { id: "3" });
  expect((await undo(support, { batches: [batch] })).conflicts).toMatchObject([{ code: "forbidden" }]);
  expect(await salvage.column("select count(*) from customers")).toEqual(["3"]);
});

test.each(["payments", "customers"])(
  "an undo of an entry that holds unreadable %s says so, without naming them",
  async (table) => {
    const salvage = await attach(shop, { resources: [{ table, access: { manager: [] } }] });
    const manager = await salvage.as("manager");
    const { batch } = await discard(salvage.system, { resource: "customers", keys: ["1"] });
    const outcome = await undo(manager, { batches: [batch] });
    expect(outcome).toMatchObject({ refused: true, conflicts: [{ code: "forbidden" }] });
    expect(JSON.stringify(outcome)).not.toContain(table);
  },
);

test("a change of a polymorphic type alone cannot point a record at one that the user may not read", async () => {
  const about = (type) => ({ "remarks.about_id": { rule: "block", where: { about_type: type } } });
  const salvage = await attach(
    `${shop}; create table remarks (id int primary key, about_type text, about_id int); insert into remarks values (1, 'Note', 1)`,
    {
      resources: [
        { table: "notes", relations: about("Note") },
        { table: "customers", owner: "name", relations: about("Customer") },
      ],
    },
  );
  const moved = updateRecord(await salvage.as("support"), "remarks", "1", { values: { about_type: "Customer" } });
  await expect(moved).rejects.toThrow("There is no such customer");
});

test("no related list offers a new record whose link is read-only, and no preview a rule that would be refused", async () => {
  const salvage = await attach(shop, {
    resources: [
      { table: "customers", relations: { "payments.customer_id": "block" } },
      { table: "payments", access: { support: ["read", "create"] }, columns: { customer_id: { readOnly: true } } },
    ],
  });
  const support = await salvage.as("support");
  expect(await relatedRecords(support, "customers", "1")).toMatchObject([{ fillsForm: false }]);
  const { steps, failed } = await discard(support, { resource: "customers", keys: ["1"], dryRun: true });
  expect([steps.at(-1).choices, failed[0].reason]).toEqual([
    ["block"],
    expect.stringContaining("You may not discard those"),
  ]);
});

test("a discard tells nothing of the rows that it reaches through a table which the user may not read", async () => {
  const salvage = await attach(
    `${shop}; create table parcels (id int primary key, title text, payment_id int references payments on delete cascade);
    insert into parcels values (1, 'Parcel', 1)`,
    { resources: [{ table: "payments", access: { support: [] } }] },
  );
  const support = await salvage.as("support");
  const before = await salvage.checksums();
  for (const dryRun of [true, false]) {
    const { steps, failed } = await discard(support, { resource: "customers", keys: ["1"], dryRun });
    expect([steps.filter(({ relation }) => relation), failed[0].code]).toEqual([[], "forbidden"]);
  }
  expect(await salvage.checksums()).toEqual(before);
});

test("a rule never widens a role, a resource's comes before its schema's, and the file's before both", async () => {
  const salvage = await attach(`${shop}; create schema auth; create table auth.keys (id int primary key)`, {
    schemas: { auth: { access: { viewer: [] } } },
  });
  const { system } = salvage;
  const viewer = await salvage.as("viewer");
  await saveAccess(system, { schema: "public", subject: "viewer", permissions: [] });
  await saveAccess(system, { resource: "notes", subject: "viewer", permissions: ["read", "edit"] });
  await salvage.sql`create table later (id int primary key)`;

  await expect(saveAccess(system, { resource: "auth.keys", subject: "viewer", permissions: ["read"] })).rejects.toThrow(
    'The config file sets access.viewer of "auth.keys"',
  );
  await expect(updateRecord(viewer, "notes", "1", { values: { title: "x" } })).rejects.toMatchObject({
    code: "forbidden",
  });
  expect(await readAccessOf(system, viewer.user.id)).toMatchObject({
    resources: [{ name: "notes", permissions: ["read"] }],
    unseen: ["auth.keys", "customers", "later", "payments"],
  });

  await salvage.sql`alter schema auth rename to identity`;
  await salvage.sql`alter schema public rename to app`;
  expect(await names(viewer)).toEqual(["app.notes"]);
  await salvage.sql`alter table app.notes add body text`;
  expect(await names(viewer)).toEqual(["app.notes"]);
});

test("a manager gets no access through another account, a team or a webhook", async () => {
  const salvage = await attach(shop);
  const { system } = salvage;
  const tenant = await salvage.addTenant("North", "north");
  const { id: teamId } = await addTeam(system, { name: "Outside", tenantId: tenant.id });
  await saveAccess(system, { resource: "payments", subject: "team:Outside", permissions: [] });
  const manager = await salvage.as("manager", { tenantId: tenant.id, teamId });
  const colleague = await salvage.as("support", { tenantId: tenant.id });

  for (const attempt of [
    () => addUser(manager, { email: "me.again@example.com", role: "viewer", tenant: "North" }),
    () => resetPassword(manager, { id: colleague.user.id }),
    () => changePerson(manager, { id: manager.user.id, teamId: "" }),
    () => removeTeam(manager, teamId),
    () => addEndpoint(manager, { url: "https://hooks.example.com/", events: ["updated"] }),
  ])
    await expect(attempt()).rejects.toMatchObject({ code: "forbidden" });
  await changePerson(manager, { id: colleague.user.id, teamId });
  expect(await salvage.column("select count(team_id) from salvage.users")).toEqual(["2"]);

  await resetPassword(manager, { id: colleague.user.id });
  await changePerson(system, { id: colleague.user.id, teamId: "" });
  expect(await salvage.column("select count(*) from salvage.links")).toEqual(["0"]);
});

test.each([
  [
    { access: { admin: [] } },
    "access.admin: Access narrows manager, support, viewer and teams, and never applies to admins.",
  ],
  [{ access: { suport: [] } }, 'Did you mean "support"?'],
  [{ access: { support: ["raed"] } }, 'Unknown permission. Did you mean "read"?'],
  [{ access: { support: ["edit"] } }, 'The other permissions need "read".'],
  [{ columns: { name: { readOnly: ["Billing"] } } }, 'Write a team as "team:Billing"'],
])("the config %j stops the start", async (given, message) => {
  await expect(attach(shop, { resources: [{ table: "customers", ...given }] })).rejects.toThrow(message);
});
