import { fileURLToPath } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { logView } from "@/lib/activity/views";
import { requestApproval } from "@/lib/approvals/approvals";
import { discard } from "@/lib/bin/discard/discard";
import { protect } from "@/lib/capture/protect";
import { migrateQueue } from "@/lib/jobs/connection";
import { readRecord } from "@/lib/records/record";
import { updateRecord } from "@/lib/records/update";
import { addEndpoint } from "@/lib/webhooks/endpoints";
import { launch } from "../command";
import { startReceiver } from "../receiver";
import { attach, type Salvage } from "../salvage";
import { serve, signIn } from "../serve";
import { enrol, password } from "../served/people";
import { entrances } from "./entrances";
import { early } from "./masks.config";
import { control, marker, migration, schema, secrets, unrestorable } from "./planted";
import { useRuns } from "./run-tour";
import { administer, changeRecords, lookAtAll, runCommands, useBin, useChanges } from "./tour";
import { Witness } from "./witness";

/** Fills the bin, the events, the approvals and the webhooks' queue, while some columns are not masked yet. */
async function makeHistory({ system, sql, as }: Salvage) {
  await protect(system, { tables: ["visits"] });
  await sql`delete from visits where id = 1`;
  await updateRecord(system, "agents", "2", { values: { name: `${marker}-renamed` } });
  await updateRecord(system, "badges", `${marker}-badge-2`, { values: { door: `${control} 2` } });
  await logView(system, "agents", await readRecord(system, "agents", "2"));
  const firsts = {
    people: "1",
    agents: "1",
    one_time_passwords: "1",
    badges: `${marker}-badge-1`,
    citizens: `${marker}-ssn-6`,
  };
  for (const [resource, key] of Object.entries(firsts)) await discard(system, { resource, keys: [key] });
  for (const resource of unrestorable) await discard(system, { resource, keys: ["1", "2"] });
  const asker = await as("manager");
  const { confirmation } = await discard(asker, { resource: "badges", matching: () => undefined, dryRun: true });
  await requestApproval(asker, confirmation);
  await sql.unsafe(migration);
}

/** One change for each table of each batch. */
const firstChanges = `select distinct on (batch_id, name) batch_id::text as batch, c.id::text as change, name as table, key
  from salvage.changes c join salvage.tables t on t.id = table_id order by batch_id, name, c.id`;

/** What shows that the tour reached each failure, and was not turned away before it. */
const failures = [
  "does not fit the column's type, which is now integer",
  "does not fit the column's type, which is now digits",
  "would break the check",
  "now needs a value",
  "now has the same secret",
  "by the constraint",
  "was purged or deleted",
  "no longer exists",
  "no: [masked] in [masked]",
  "is switched off during the restore",
  "invalid input syntax for type integer",
  "must meet the rule",
  "another person has this iban",
  "there is no such citizen",
  "salary is not a valid bigint",
  "not with [masked]",
  "cannot summon [masked]",
  "the law keeps [masked]",
  "someone else changed this",
  "request failed",
];

/** Where an open value must have come out. */
const showingRecords = [
  ...[
    "GET /",
    "GET /activity",
    "GET /bin",
    "GET /r/[resource]",
    "GET /r/[resource]/[key]",
    "GET /r/[resource]/[key]/edit",
    "GET /changes/[batch]",
    "GET /lookup/past",
  ],
  ...[
    "GET /export/records/[resource]",
    "POST /export/records/[resource]",
    "GET /export/bin/[entry]",
    "GET /lookup/search",
    "GET /runs/[run]/file",
  ],
  ...["POST /import/[resource]/upload", "GET /api/v1/events", "POST /api/v1/bin/restore", "action update"],
  ...["action restoreEntries", "salvage bin", "salvage export", "salvage import", "salvage serve", "webhooks"],
];

test(
  "no masked value comes out of any page, route, action, command, webhook or log",
  { timeout: 900_000 },
  async () => {
    vi.stubEnv("SALVAGE_WEBHOOKS_PRIVATE", "true");
    const salvage = await attach(schema, early);
    const receiver = await startReceiver();
    await migrateQueue(salvage.installation);
    await addEndpoint(salvage.system, { url: receiver.url });
    await makeHistory(salvage);

    const config = fileURLToPath(new URL("masks.config.ts", import.meta.url));
    const env = { SALVAGE_CONFIG: config, LOG_LEVEL: "debug", SALVAGE_API_RATE: "100000" };
    const server = await serve(salvage.url, env);
    const worker = launch(salvage.url, ["worker"], { env });
    const stop = () => Promise.all([server.stop(), worker.stop()]);
    onTestFinished(async () => void (await stop()));
    const witness = new Witness(server.url, salvage.url, env);
    const person = async (role: string) => {
      const { email, bearer } = await enrol(salvage, role, { externalId: role === "support" ? "1" : null });
      return { email, bearer, cookie: (await signIn(server.url, email, password)).cookie };
    };
    const [admin, support] = [await person("admin"), await person("support")];

    await lookAtAll(witness, admin);
    await changeRecords(witness, admin);
    await useChanges(witness, admin, await salvage.sql.unsafe(firstChanges));
    await useBin(witness, admin);
    const run = await useRuns(witness, admin);
    await lookAtAll(witness, support);
    await witness.api(admin, "PATCH /resources/people/records/4", { values: { owner: "2" } });
    for (const page of ["/", "/activity", "/approvals", "/settings/webhooks"]) await witness.visit(admin, page);
    await administer(witness, admin);

    const lastRun = "select value->>'lastRun' from salvage.settings where name = 'nightlyPurge' and value ? 'lastRun'";
    await salvage.sql`select salvage_jobs.add_job('nightlyPurge')`;
    await vi.waitUntil(async () => (await salvage.column(lastRun)).length > 0, 60_000);
    await witness.visit(await person("admin"), "/settings");
    const pending = "select id from salvage.deliveries where state = 'pending'";
    await vi.waitUntil(async () => (await salvage.column(pending)).length === 0, 60_000);
    const [entry] = await salvage.column(
      "select min(i.id) from salvage.items i join salvage.tables t on t.id = table_id where t.name = 'retyped'",
    );
    const batches = await salvage.column("select distinct batch_id from salvage.changes");
    await runCommands(witness, admin, entry, run, batches);

    const [served, worked] = await stop();
    witness.note("salvage serve", "its log", served.stdout + served.stderr);
    witness.note("salvage worker", "its log", worked.stdout + worked.stderr);
    witness.note("webhooks", "all", JSON.stringify(receiver.received));
    const stored = `${lastRun} union all select last_error from salvage_jobs.jobs union all select run::text from salvage.runs run`;
    witness.note("jobs", "their stored errors", String(await salvage.column(stored)));

    expect.soft(witness.find(secrets)).toEqual([]);
    const driven = new Set(witness.heard.map(({ entrance }) => entrance));
    expect
      .soft(
        entrances.filter((each) => !driven.has(each)),
        "Add these to tour.ts",
      )
      .toEqual([]);
    const showing = new Set(witness.find([control]).map(({ entrance }) => entrance));
    expect
      .soft(
        showingRecords.filter((each) => !showing.has(each)),
        "The control did not come out of these",
      )
      .toEqual([]);
    expect
      .soft(
        failures.filter((text) => witness.find([text]).length === 0),
        "These failures were not met",
      )
      .toEqual([]);
  },
);
