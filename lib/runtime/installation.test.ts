import { expect, onTestFinished, test, vi } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { protect } from "@/lib/capture/protect";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { discardOne } from "@/test/bin";
import { salvage as command } from "@/test/command";
import { attach } from "@/test/salvage";
import { currentOf, openSalvage } from "./salvage";

const setup = `
  create table patients (id int primary key, shop text, name text, deleted_at timestamptz);
  create table visits (id int primary key, patient_id int references patients on delete cascade, name text);
  insert into patients values (1, 'north', 'Secret Ada'), (2, 'south', 'Secret Bob'), (3, 'north', 'Secret Cy'), (4, 'north', 'Secret Di');
  insert into visits values (1, 1, 'Secret flu'), (2, 2, 'Secret gout'), (3, 3, 'Secret cold'), (4, 4, 'Secret rash')`;
const columns = { name: { masked: true } };
const config = {
  resources: [
    { table: "patients", tenant: "shop", columns },
    { table: "visits", tenant: { through: "patient_id" }, columns },
  ],
};
const appDeletes = `update patients set deleted_at = now() where id in (1, 2);
  delete from visits where id in (1, 2); delete from patients where id = 3`;
const stored = `select concat((select array_agg(t order by id) from salvage.tables t), (select array_agg(i order by id) from salvage.items i),
  (select array_agg(s order by id) from salvage.shapes s), (select count(*) from salvage.captures), (select count(*) from salvage.events))`;

async function clinic() {
  const salvage = await attach(setup, config);
  await protect(salvage.system, { tables: "all" });
  const manager = await salvage.as("manager", { tenantId: (await salvage.addTenant("North", "north")).id });
  return { ...salvage, manager };
}

async function expectPutRight({ manager, column }) {
  const { entries } = await listEntries(manager);
  expect(entries.map(({ table, key }) => `${table} ${key}`).sort()).toEqual(["patients 1", "patients 3", "visits 1"]);
  expect(await column("select count(*) from salvage.items where tenant is null or label like '%Secret%'")).toEqual([
    "0",
  ]);
}

test("a process without the config stores nothing, shows a user nothing, and shows System nothing that is masked", async () => {
  const salvage = await clinic();
  const [entry] = (await discardOne(salvage, "visits", "4")).selection.entries;
  await salvage.sql.unsafe(
    `${appDeletes}; alter table patients rename name to full_name; alter table patients add age int`,
  );
  const before = await salvage.column(stored);

  const system = await salvage.openWith({});
  const manager = await currentOf(system.installation, salvage.manager.user.email);

  const looks = [
    () => listEntries(manager),
    () => listRecords(manager, "patients"),
    () => listActivity(manager, {}),
    () => purge(system, { dryRun: true }),
  ];
  for (const look of looks) await expect(look()).rejects.toMatchObject({ code: "config" });
  const shown = [await listEntries(system), await readEntry(system, entry), await readRecord(system, "patients", "1")];
  expect(shown[0].entries).toHaveLength(1);
  expect(JSON.stringify(shown)).not.toContain("Secret");
  expect(await salvage.column(stored)).toEqual(before);
});

test("without the config, the command says that entries may be missing, and a user's tokens still work", async () => {
  const { url, manager } = await clinic();
  const as = ["--as", manager.user.email];

  expect(await command(url, ["bin"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("may be missing here"),
  });
  expect(await command(url, ["bin", ...as])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("--config FILE"),
  });
  expect(await command(url, ["token", "add", "script", ...as])).toMatchObject({ status: 0 });
});

test("what was stored under --no-config is put right by a process that has the config, without a restart", async () => {
  const salvage = await clinic();
  await salvage.sql.unsafe(appDeletes);

  await listEntries(await salvage.openWith({ noConfig: true }));

  expect(await salvage.column("select count(*) from salvage.items where tenant is null")).toEqual(["6"]);
  await expectPutRight(salvage);
});

test("what release 0.1.0 stored without the config is put right at the next start", async () => {
  const salvage = await clinic();
  await salvage.sql.unsafe(appDeletes).then(() => listEntries(salvage.system));
  await salvage.sql.unsafe(`update salvage.items set tenant = null, label = 'Secret';
    update salvage.tables set last_seen = last_seen - array['tenant', 'hidden', 'configuredAs', 'readAt']`);

  await salvage.reopen();

  await expectPutRight(salvage);
});

test("entries get their tenants when a config comes into use, and a process that has none then stops changing records", async () => {
  const salvage = await attach(setup);
  await protect(salvage.system, { tables: "all" });
  const { user } = await salvage.as("manager", { tenantId: (await salvage.addTenant("North", "north")).id });
  await salvage.sql.unsafe(appDeletes).then(() => listEntries(salvage.system));

  const { installation } = await salvage.openWith({ config });

  await expectPutRight({ ...salvage, manager: await currentOf(installation, user.email) });
  await expect(discard(salvage.system, { resource: "visits", keys: ["4"] })).rejects.toMatchObject({ code: "config" });
});

test("READ_ONLY is read by openSalvage as it is by a command", async () => {
  const { url } = await attach("create table notes (id int primary key); insert into notes values (1)");
  onTestFinished(() => void vi.unstubAllEnvs());
  for (const word of ["1", "TRUE", "yes"]) {
    vi.stubEnv("READ_ONLY", word);
    const { system, close } = await openSalvage({ databaseUrl: url });
    await expect(discard(system, { resource: "notes", keys: ["1"] }).finally(close)).rejects.toMatchObject({
      code: "read-only",
    });
  }
  vi.stubEnv("READ_ONLY", "maybe");
  await expect(openSalvage({ databaseUrl: url })).rejects.toThrow("READ_ONLY must be true or false.");
});
