// Uses today's build on a new database, and writes its dump as VERSION.sql. Run `npm run record-release`, with
// TEST_DATABASE_URL on PostgreSQL 15: a later version's dump does not load there. Never record a version once it is released.
import { writeFileSync } from "node:fs";
import { Readable } from "node:stream";
import { expect, test } from "vitest";
import { answer } from "@/lib/api/answer";
import { requestApproval } from "@/lib/approvals/approvals";
import { checkCredentials } from "@/lib/auth/credentials";
import { requireSecondFactor } from "@/lib/auth/requirement";
import { enrol, offerKey } from "@/lib/auth/second-factor";
import { setUpToken } from "@/lib/auth/set-up";
import { startSignIn } from "@/lib/auth/sign-ins";
import { addTeam } from "@/lib/auth/teams";
import { createToken } from "@/lib/auth/tokens";
import { addUser } from "@/lib/auth/users";
import { discard } from "@/lib/bin/discard/discard";
import { hold } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { protect } from "@/lib/capture/protect";
import { sortAllCaptures } from "@/lib/capture/sort";
import { migrateQueue } from "@/lib/jobs/connection";
import { undoing } from "@/lib/jobs/runs/changing";
import { exporting } from "@/lib/jobs/runs/exporting";
import { importing } from "@/lib/jobs/runs/importing";
import { queueRun } from "@/lib/jobs/runs/start";
import { standInForWorker } from "@/lib/jobs/runs/taking";
import { saveView } from "@/lib/records/saved-views";
import { shareRecord } from "@/lib/records/sharing";
import { updateRecord } from "@/lib/records/update";
import { skipReview } from "@/lib/review/review";
import { addFile, fillFile } from "@/lib/runs/files";
import { currentOf } from "@/lib/runtime/salvage";
import { saveAccess } from "@/lib/settings/access";
import { saveDefaults } from "@/lib/settings/installation";
import { saveJournalLimits } from "@/lib/settings/journal";
import { saveResourceSettings } from "@/lib/settings/resources";
import { addTenant } from "@/lib/tenants/tenants";
import { undo } from "@/lib/undo/undo";
import { addEndpoint } from "@/lib/webhooks/endpoints";
import { version } from "@/package.json";
import { appCode } from "../authenticator";
import { serverVersion } from "../database";
import { dump } from "../dump";
import { ended } from "../runs";
import { attach, type Salvage } from "../salvage";
import { config, password } from "./dumps";

// The first four tables and what happens to them are the same in every release, so one test reads all the dumps.
const tables = `
  create table customers (id int primary key, name text, owner_id text, shop_id text, deleted_at timestamptz);
  create table orders (id bigint primary key, customer_id int references customers on delete cascade, total numeric(12, 2), details json);
  create table agents (id int primary key, name text, password_hash text);
  create table tickets (id int primary key, subject text, agent_id int references agents on delete set null);
  insert into customers (id, name, owner_id, shop_id) select n, name, '1', 'north'
    from unnest(array['Flagged', 'Held', 'Shared', 'Flagged by the app']) with ordinality names (name, n);
  insert into orders values (9007199254740993, 1, 10.50, '{"a": 1,  "a": 2}'), (2, 3, 0.10, 'null'), (3, 3, 7, null);
  insert into agents values (1, 'Moved', 'secret'), (2, 'Captured', 'secret');
  insert into tickets values (1, 'Cut by a move', 1), (2, 'Cut by a capture', 2);

  create table products (id int primary key, name text, price numeric(8, 2), supplier text);
  create table scans (id int primary key, name text, body oid);
  create table notes (id int primary key, title text);
  insert into products values (1, 'Anvil', 10.50, 'Acme'), (2, 'Bell', 2, 'Acme'), (3, 'Cord', 0.10, null);
  insert into scans values (1, 'Contract', lo_from_bytea(900001, 'Signed')), (2, 'Receipt', null), (3, 'Slip', null);
  insert into notes values (1, 'Exported')`;

test(`record ${version}.sql`, async () => {
  expect(await serverVersion(), "Set TEST_DATABASE_URL to a PostgreSQL 15").toBe(15);
  const salvage = await attach(tables, config);
  await migrateQueue(salvage.installation);

  const secrets = await addPeople(salvage);
  const admin = await currentOf(salvage.installation, "admin@example.com");
  await changeSettings(admin);
  await protect(admin, { tables: "all" });
  await protect(admin, { tables: ["products"], changes: true });
  await changeProducts(salvage, admin);
  await startRuns(salvage, admin);
  // No worker runs, so its message stays in the queue.
  const { secret } = await addEndpoint(admin, { url: "https://example.com/hook", events: ["discarded"] });
  await fillBin(salvage, admin);
  await salvage.installation.tally.store();
  await leaveInInbox(salvage);

  // A table that a later release adds fails here, until this script puts something in it.
  expect(await emptyTables(salvage)).toEqual(["workers"]);
  // The schema salvage_jobs is Graphile Worker's own code, so the dump has only what Salvage queued there.
  const [jobs] = await salvage.column(`select jsonb_agg(jsonb_build_object(
    'identifier', identifier, 'payload', payload, 'job_key', job.key) order by job.id)
    from salvage_jobs._private_jobs job join salvage_jobs._private_tasks task on task.id = task_id`);
  const notes = Object.entries({ ...secrets, "webhook's secret": secret, jobs }).map(
    ([what, is]) => `-- Its ${what}: ${is}`,
  );
  const head = [`-- pg_dump of a database that Salvage ${version} was used on. Never edit it.`, ...notes].join("\n");
  const body = dump(salvage.url, "--exclude-schema=salvage_jobs").replace(/^--\n(-- .*\n)--\n|^-- Dumped .*\n/gm, "");
  writeFileSync(new URL(`${version}.sql`, import.meta.url), `${head}\n${body.replace(/\n{3,}/g, "\n").trimEnd()}\n`);
});

async function addPeople({ installation, system }: Salvage) {
  await setUpToken(installation);
  const tenant = await addTenant(system, { name: "North", externalId: "north", subdomain: "north" });
  await addTeam(system, { name: "Night shift", tenantId: tenant.id });
  await addUser(system, { email: "admin@example.com", role: "admin", password });
  await addUser(system, { email: "support@example.com", role: "support", externalId: "2", tenant: "North" });
  await addUser(system, { email: "careful@example.com", role: "admin", password });
  await addUser(system, { email: "viewer@example.com", role: "viewer", tenant: "North" });
  await checkCredentials(installation, { email: "viewer@example.com", password }, {}).catch(() => {});

  const admin = await currentOf(installation, "admin@example.com");
  const careful = await currentOf(installation, "careful@example.com");
  const { key } = offerKey(careful, "localhost");
  const [recoveryCode] = await enrol(careful, { key, code: appCode(key), password }, crypto.randomUUID());
  return {
    "API token": (await createToken(admin, { name: "Nightly report", readOnly: true })).token,
    "sign-in": await startSignIn(installation, admin.user, {}),
    "second factor's key": key,
    "recovery code": recoveryCode,
  };
}

async function changeSettings(admin) {
  await saveDefaults(admin, { retentionDays: 45 });
  await saveJournalLimits(admin, { days: 14, megabytes: 3000, eventDays: null });
  await saveResourceSettings(admin, {
    resource: "products",
    settings: { label: "Catalogue", shared: true, columns: { supplier: { masked: true } } },
  });
  await saveAccess(admin, { schema: "public", subject: "viewer", permissions: [] });
  await saveAccess(admin, { resource: "products", subject: "viewer", permissions: ["read"] });
  await requireSecondFactor({ ...admin, user: null }, { requiredOf: "admins" });
  await saveView(admin, { resource: "customers", name: "By name", query: "sort=name" });
  await skipReview(admin);
}

/** One transaction of the owner's app. Tests find its batch by the application's name. */
function outside({ sql }: Salvage, application: string, statements: string) {
  return sql.unsafe(`set local application_name = '${application}'; ${statements}`);
}

async function changeProducts(salvage: Salvage, admin) {
  await outside(salvage, "renaming", "update products set name = upper(name)");
  await undo(admin, { filter: { application: "renaming" } });
  await outside(
    salvage,
    "repricing",
    "update products set price = 0; insert into products values (4, 'Drum', 0, null)",
  );
  await sortAllCaptures(admin);
  await updateRecord(admin, "products", "2", { values: { price: "2.50" } });
  await restore(admin, { selection: { batch: (await discard(admin, { resource: "products", keys: ["3"] })).batch } });

  const { token } = await createToken(admin, { name: "Shop" });
  const headers = { "x-forwarded-host": "localhost", authorization: `Bearer ${token}`, "idempotency-key": "once" };
  const body = JSON.stringify({ values: { id: "5", name: "Easel", price: "5" } });
  const request = new Request("http://localhost/api/v1/resources/products/records", { method: "POST", headers, body });
  expect((await answer(request, async () => salvage.installation)).status).toBe(201);
}

/** One run has ended and left a file, and an import and an undo still wait for a worker. */
async function startRuns(salvage: Salvage, admin) {
  const queue = (kind, request, alongside?) =>
    queueRun(admin, kind, kind.request.parse(request), { large: true, resources: ["notes"], rows: null }, alongside);
  const worker = standInForWorker(salvage.installation);
  await ended(admin, await queue(exporting, { of: "records", resource: "notes", format: "json" }));
  await worker.stop();

  // Only a file of a megabyte would be queued by itself, and that is too much for a dump.
  await queue(importing, { resource: "notes", options: {} }, async (tx, runId) => {
    await addFile(tx, { runId, purpose: "upload" });
    await fillFile(tx, runId, Readable.from([Buffer.from("id,title\n2,Imported\n")]));
  });
  const { batch } = await updateRecord(admin, "notes", "1", { values: { title: "Edited by mistake" } });
  await queue(undoing, { batches: [batch] });
}

async function fillBin({ sql, installation, openWith }: Salvage, admin) {
  const { user } = await currentOf(installation, "support@example.com");
  await shareRecord(admin, { resource: "customers", key: "3", grantee: user.id, access: "read" });
  await updateRecord(admin, "customers", "3", { values: { name: "Shared and renamed" } });
  await discard(admin, { resource: "customers", keys: ["1", "2"], reason: "Duplicates" });
  await hold(admin, { resource: "customers", keys: ["2"] }, "Court order");
  await discard(admin, { resource: "agents", keys: ["1"] });
  await sql`update customers set deleted_at = now() where id = 4`;
  await sql`delete from agents where id = 2`;
  await sql.unsafe("delete from scans where id = 1; select lo_unlink(900001)");
  await sortAllCaptures(admin);
  await reconcile(admin);
  const strict = await openWith({ config: { ...config, approvals: { purge: true } } });
  const asker = await currentOf(strict.installation, "admin@example.com");
  const plan = await purge(asker, { selection: { resource: "agents", keys: ["1"] }, dryRun: true });
  await requestApproval(asker, plan.confirmation, "Asked for");
}

/** This comes last, because reading the bin or the changes sorts what waits. */
async function leaveInInbox(salvage: Salvage) {
  await salvage.sql`delete from orders where id = 2`;
  await salvage.sql`delete from scans where id in (2, 3)`;
  await outside(
    salvage,
    "waiting",
    "update products set supplier = 'Bolt' where id < 3; insert into products values (6, 'Flute', 6, null)",
  );
}

async function emptyTables({ column }: Salvage) {
  const empty = [];
  for (const name of await column("select tablename from pg_tables where schemaname = 'salvage' order by 1"))
    if ((await column(`select 1 from salvage.${name} limit 1`)).length === 0) empty.push(name);
  return empty;
}
