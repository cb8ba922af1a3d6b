// What release 0.2.0 was the first to store. Nothing here starts the jobs that drop old changes, so the dump's age does not count.
import { expect, onTestFinished, test } from "vitest";
import { listApprovals } from "@/lib/approvals/approvals";
import { codeText } from "@/lib/auth/codes";
import { checkCredentials } from "@/lib/auth/credentials";
import { findSignIn } from "@/lib/auth/sign-ins";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { listChanges } from "@/lib/changes/list";
import { readSetting } from "@/lib/config/settings";
import { migrateQueue } from "@/lib/jobs/connection";
import { downloadExport } from "@/lib/jobs/runs/download";
import { standInForWorker } from "@/lib/jobs/runs/taking";
import { readRecord } from "@/lib/records/record";
import { listResources } from "@/lib/records/resources";
import { currentOf } from "@/lib/runtime/salvage";
import { undo } from "@/lib/undo/undo";
import { appCode } from "../authenticator";
import { ended } from "../runs";
import { attach } from "../salvage";
import { config, dumpOf, noted, password } from "./dumps";

const dump = dumpOf("0.2.0");

// These last from an hour to two weeks, so the tests move them to today.
const renewal = `set search_path = salvage;
  update sign_ins set expires_at = now() + '1 day'; update approvals set expires_at = now() + '1 day';
  update runs set created_at = now(), ended_at = case when ended_at is not null then now() end`;

async function opened() {
  const salvage = await attach(`${dump}; ${renewal}`, config, { dumped: true });
  await migrateQueue(salvage.installation);
  await salvage.sql`select salvage_jobs.add_job(identifier, payload, job_key => job_key)
    from json_to_recordset(${noted(dump, "jobs")}::text::json) job(identifier text, payload json, job_key text)`;
  const user = (name: string) => currentOf(salvage.installation, `${name}@example.com`);
  return { ...salvage, user, products: () => salvage.column("select p from products p order by id") };
}

test("stored and waiting changes are listed, and are undone without the loss of a later edit", async () => {
  const { system, products } = await opened();
  const { batches } = await listChanges(system, { filter: { table: "products" } });
  expect(batches.map(({ action, application }) => action ?? application)).toEqual([
    "waiting",
    "create",
    "restore",
    "discard",
    "edit",
    "repricing",
    "undo",
    "renaming",
  ]);

  // Loading a dump makes the triggers anew, so Salvage cannot vouch that an inserted row has not been edited since.
  expect(await undo(system, { filter: { application: "waiting" } })).toMatchObject({
    conflicts: [{ key: "6", forceable: true }],
  });
  await undo(system, { filter: { application: "waiting" }, onConflict: "force" });
  const { conflicts } = await undo(system, { filter: { application: "repricing" }, onConflict: "skip" });
  expect(conflicts).toContainEqual(expect.objectContaining({ key: "2", column: "price", actor: "admin@example.com" }));
  expect(await products()).toEqual([
    "(1,Anvil,10.50,Acme)",
    "(2,Bell,2.50,Acme)",
    "(3,Cord,0.10,)",
    "(4,Drum,0.00,)",
    "(5,Easel,5.00,)",
  ]);
});

test("a stored undo is remembered, and can itself be undone", async () => {
  const { system, column } = await opened();
  const names = () => column("select name from products where id < 4 order by id");
  const { batches } = await listChanges(system, { filter: { application: "renaming" } });
  expect(batches).toMatchObject([{ undone: { whole: true } }]);
  expect(await names()).toEqual(["Anvil", "Bell", "Cord"]);

  await undo(system, { batches: await column("select id from salvage.batches where action = 'undo'") });
  expect(await names()).toEqual(["ANVIL", "BELL", "CORD"]);
});

test("a watched table stays watched", async () => {
  const { system, sql, products } = await opened();
  const before = await products();
  await sql.unsafe(`set local application_name = 'today';
    update products set name = 'Lost'; insert into products (id) values (7); delete from products where id = 1`);

  await undo(system, { filter: { application: "today" } });
  expect(await products()).toEqual(before);
});

test("a deleted row comes back with its large object, as do those that waited to be sorted, and a legal hold stays", async () => {
  const { system, column } = await opened();
  expect(await restore(system, { selection: { filter: { resource: "scans" } } })).toMatchObject({ restored: 3 });
  expect(await column("select (name, encode(lo_get(body), 'escape')) from scans order by id")).toEqual([
    "(Contract,Signed)",
    "(Receipt,)",
    "(Slip,)",
  ]);
  expect(await purge(system, { selection: { resource: "customers", keys: ["2"] } })).toMatchObject({
    purged: 0,
    failed: [{ code: "held" }],
  });
});

test("the dashboard's settings and access rules apply", async () => {
  const { installation, user } = await opened();
  const viewer = await user("viewer");
  expect(await listResources(viewer)).toMatchObject([{ name: "products" }]);
  const shown = JSON.stringify(await readRecord(viewer, "products", "1"));
  expect([shown.includes("Anvil"), shown.includes("Bolt")]).toEqual([true, false]);
  expect(await readSetting(installation.db, "journal")).toMatchObject({ days: 14, megabytes: 3000 });
  expect(await readSetting(installation.db, "review")).toMatchObject({ seen: true });
  expect(await listApprovals(await user("careful"))).toMatchObject([{ reason: "Asked for" }]);
});

test("a sign-in, a second factor and its recovery codes go on working", async () => {
  const { installation } = await opened();
  expect(await findSignIn(installation, noted(dump, "sign-in"), {})).toMatchObject({
    user: { email: "admin@example.com" },
    mustEnrol: true,
  });

  const signIn = (code?: string) =>
    checkCredentials(installation, { email: "careful@example.com", password, code }, {});
  await expect(signIn()).rejects.toThrow(/code/);
  // The present code may be the one with which the dump was recorded a moment ago.
  expect(await signIn(appCode(noted(dump, "second factor's key"), 1))).toMatchObject({ role: "admin" });
  expect(await signIn(codeText.parse(noted(dump, "recovery code")))).toMatchObject({ role: "admin" });
});

test("a run's export can be downloaded, the runs that waited are done, and a webhook's message is still queued", async () => {
  const { installation, column, user } = await opened();
  const admin = await user("admin");
  const [exported, ...waiting] = await column("select id from salvage.runs order by kind");
  expect(await (await downloadExport(admin, exported)).json()).toEqual([{ id: "1", title: "Exported" }]);

  // A full worker would also send the webhook's messages.
  onTestFinished(standInForWorker(installation).stop);
  expect(await Promise.all(waiting.map((id) => ended(admin, id)))).toMatchObject([
    { kind: "import", state: "done" },
    { kind: "undo", state: "done" },
  ]);
  expect(await column("select title from notes order by id")).toEqual(["Exported", "Imported"]);
  expect(await column("select distinct task_identifier from salvage_jobs.jobs")).toContain("deliver");
});
