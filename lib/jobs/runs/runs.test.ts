import { expect, onTestFinished, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { decideApproval, requestApproval } from "@/lib/approvals/approvals";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { addJob } from "@/lib/door/queue";
import { takeNews } from "@/lib/runs/news";
import { cancelRun, listRuns, readRun } from "@/lib/runs/runs";
import { switchReadOnly } from "@/lib/settings/installation";
import { attachForRuns, ended, everyNote, notes, until } from "@/test/runs";
import { jobs } from "../jobs";
import { discarding, editing, purging, undoing } from "./changing";
import { restoring } from "./restoring";
import { startRun } from "./start";
import { standInForWorker } from "./taking";

const start = (current, kind, request) => startRun(current, kind, kind.request.parse(request));
const idOf = async (started) => (await started).run;
const noteCount = "select count(*) from notes";

test("small work is done in its request, and leaves neither run nor job", async () => {
  const { admin, column } = await attachForRuns(notes(5000));

  expect(await start(admin, discarding, { ...everyNote, selection: { keys: ["1"] } })).toMatchObject({
    outcome: { discarded: 1 },
  });
  expect(await column("select id::text from salvage.runs union all select id::text from salvage_jobs.jobs")).toEqual(
    [],
  );
});

test("work on more than 5,000 rows is large, by its plan, its selection, its entries or its batches", async () => {
  const { admin } = await attachForRuns(`${notes(1)};
    create table lines (id int primary key, note_id int references notes on delete cascade, text text);
    insert into lines select n, 1 from generate_series(1, 5000) n`);
  const size = (kind, request) => kind.measure(admin, kind.request.parse(request));
  const large = { large: true, rows: 5001, resources: expect.arrayContaining(["notes", "lines"]) };
  const { confirmation } = await discard(admin, { resource: "notes", keys: ["1"], dryRun: true });

  expect(await size(discarding, { ...everyNote, confirmed: confirmation })).toMatchObject(large);
  expect(await size(editing, { ...everyNote, resource: "lines", values: {} })).toMatchObject({
    large: false,
    rows: 5000,
  });
  const { batch } = await discard(admin, { resource: "notes", keys: ["1"] });
  expect(await size(restoring, { selection: { batch } })).toMatchObject({ large: true, rows: 5001 });
  expect(await size(purging, { selection: { filter: {} } })).toMatchObject({ large: true, rows: 5001 });
  expect(await size(undoing, { batches: [batch] })).toMatchObject(large);
  expect(await size(undoing, { batches: [batch], tables: ["notes"] })).toMatchObject({ large: false, rows: 1 });
});

test("a worker does large work once, as its user and with the request's origin", async () => {
  const salvage = await attachForRuns(notes(5001));
  const { installation, sql, column } = salvage;
  const origin = { requestId: "r1", ipAddress: "10.1.2.3", userAgent: "Firefox" };
  const admin = makeCurrent(installation, salvage.admin.user, origin);
  const id = await idOf(start(admin, discarding, everyNote));
  expect(await takeNews(admin, [])).toMatchObject([{ id, state: "waiting", rows: 5001, withoutWorker: true }]);

  salvage.startWorker();
  const run = await ended(admin, id);

  expect(run).toMatchObject({ state: "done", count: 5001, summary: "Discarded 5,001 records.", withoutWorker: false });
  expect(
    await column("select concat_ws(' ', actor, request_id, ip_address, user_agent, batch_id) from salvage.events"),
  ).toEqual([`${admin.user.email} r1 10.1.2.3 Firefox ${run.batch}`]);
  expect(await column("select request from salvage.runs")).toEqual([null]);
  await sql`insert into notes values (1, 'New')`;
  await addJob(installation.db, "run", { run: id });
  await until(
    async () => (await column("select id from salvage_jobs.jobs where task_identifier = 'run'")).length === 0,
  );
  expect(await column(noteCount)).toEqual(["1"]);
});

test("a bulk edit, its undo, a restore and a purge are runs too, and a filter's day keeps its time zone", async () => {
  const { admin, queue, startWorker, sql, column, installation } = await attachForRuns(
    `${notes(3)}; alter table notes add at timestamptz; update notes set at = '2026-03-04 20:00Z' where id < 3`,
  );
  const inTokyo = makeCurrent(installation, admin.user, { timeZone: "Asia/Tokyo" });
  const selection = { matching: { filters: [{ on: "at", operator: "is", values: ["2026-03-05"] }] } };
  const editId = await queue(inTokyo, editing, { resource: "notes", selection, values: { title: "Ünï 日本" } });
  await sql`update salvage.users set time_zone = 'UTC'`;
  startWorker();
  const run = async (kind, request) => ended(admin, await queue(admin, kind, request));

  const edit = await ended(admin, editId);
  expect(await column("select title from notes order by id")).toEqual(["Ünï 日本", "Ünï 日本", "Note 3"]);
  expect(await run(undoing, { batches: [edit.batch] })).toMatchObject({ summary: "Undid changes to 2 rows." });
  const { batch } = await run(discarding, everyNote);
  expect(await run(restoring, { selection: { resource: "notes", keys: ["1"] } })).toMatchObject({ count: 1 });
  expect(await run(purging, { selection: { batch } })).toMatchObject({ state: "done", summary: "Purged 2 entries." });
  expect(await column("select title from notes")).toEqual(["Note 1"]);
});

test("a run meets its user as they stand when it begins", async () => {
  const salvage = await attachForRuns(notes(2));
  const { sql, queue, system } = salvage;
  const [north, south] = [await salvage.addTenant("North", "n"), await salvage.addTenant("South", "s")];
  const changes = {
    "It was not allowed.": sql`role = 'viewer'`,
    "Its user was deactivated before it began.": sql`deactivated_at = now()`,
    "Its user was no longer in the tenant that it was meant for.": sql`tenant_id = ${south.id}`,
  };
  const expected = new Map();
  for (const [cause, change] of Object.entries(changes)) {
    const manager = await salvage.as("manager", { tenantId: north.id });
    expected.set(await queue(manager, discarding, everyNote), cause);
    await sql`update salvage.users set ${change} where id = ${manager.user.id}`;
  }
  expected.set(await queue(salvage.admin, discarding, everyNote), "Salvage or the database was read-only.");
  await switchReadOnly(system, { on: true });
  await expect(queue(salvage.admin, discarding, everyNote)).rejects.toMatchObject({ code: "read-only" });

  salvage.startWorker();

  for (const [id, cause] of expected)
    expect(await ended(system, id)).toMatchObject({ state: "failed", summary: `${cause} Nothing was changed.` });
  expect(await salvage.column(noteCount)).toEqual(["2"]);
});

test("large work that needs an approval is refused at once, and uses it up when it runs", async () => {
  const salvage = await attachForRuns(notes(5001), { approvals: { discardAbove: 10 } });
  const { admin, column } = salvage;
  const { confirmation } = await discard(admin, { resource: "notes", matching: () => undefined, dryRun: true });
  const confirm = () => start(admin, discarding, { ...everyNote, confirmed: confirmation });

  await expect(confirm()).rejects.toMatchObject({ code: "needs-approval", details: { confirmation } });
  await decideApproval(await salvage.as("admin"), await requestApproval(admin, confirmation), "approved");
  const id = await idOf(confirm());
  salvage.startWorker();

  const { state, batch } = await ended(admin, id);
  expect([state, ...(await column("select state from salvage.approvals"))]).toEqual(["done", "used"]);
  await expect(start(admin, undoing, { batches: [batch] })).rejects.toMatchObject({ code: "needs-approval" });
});

test("small work that turns out slow becomes a run, whose result any tab can have", async () => {
  const { admin, closeGate } = await attachForRuns(notes(2));
  const gate = await closeGate("at the event");
  const id = await idOf(start(admin, discarding, everyNote));
  await until(async () => (await takeNews(admin, []))[0].step === "Discarding");

  await gate.open();
  await ended(admin, id);

  const told = [{ id, state: "done", result: { ok: true, value: { discarded: 2 } } }];
  expect(await takeNews(admin, [])).toMatchObject(told);
  expect(await takeNews(admin, [])).toEqual([]);
  expect(await takeNews(admin, [id])).toMatchObject(told);
});

test("Cancel stops a waiting run, and the statement of a running one but not its neighbour's", async () => {
  const salvage = await attachForRuns(notes(3));
  const { admin, queue, column } = salvage;
  const gate = await salvage.closeGate("at the event");
  const ofNote = (key: string) => queue(admin, discarding, { ...everyNote, selection: { keys: [key] } });
  const [waiting, running, neighbour] = [await ofNote("1"), await ofNote("2"), await ofNote("3")];
  const cancelled = { state: "cancelled", summary: "It was cancelled. Nothing was changed." };

  expect(await cancelRun(admin, waiting)).toMatchObject(cancelled);
  salvage.startWorker();
  await gate.reached(2);
  expect(await cancelRun(admin, running)).toMatchObject(cancelled);
  await gate.reached(1);
  await gate.open();

  expect(await ended(admin, neighbour)).toMatchObject({ state: "done" });
  expect(await readRun(admin, running)).toMatchObject(cancelled);
  expect(await column("select id from notes order by id")).toEqual(["1", "2"]);
  expect(await column("select count(*) from salvage.events where action = 'cancelled a run'")).toEqual(["2"]);
});

test("a cancel that loses the race with the commit says that the work was done", async () => {
  const { admin, queue, closeGate, startWorker, column } = await attachForRuns(notes(2));
  const gate = await closeGate("in the commit");
  const id = await queue(admin, discarding, everyNote);
  startWorker();
  await gate.reached();

  const cancelling = cancelRun(admin, id);
  const blocked = `select pid from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock' and query like 'update%"summary"%'`;
  await until(async () => (await column(blocked)).length > 0);
  await gate.open();

  expect(await cancelling).toMatchObject({ state: "done", summary: "Discarded 2 records." });
  expect(await column(noteCount)).toEqual(["0"]);
});

test("a purge that is cancelled between its rounds says how many entries went", async () => {
  const { admin, queue, closeGate, startWorker, sql, column } = await attachForRuns(notes(5003));
  await discard(admin, { resource: "notes", matching: () => undefined });
  await sql.unsafe(`create or replace trigger at_event before insert on salvage.events for each row
    when (new.details->'rows'->>'notes' = '3') execute function salvage.pass(1)`);
  const gate = await closeGate("at the event");
  const id = await queue(admin, purging, { selection: { filter: {} } });
  startWorker();
  await gate.reached();

  expect(await cancelRun(admin, id)).toMatchObject({
    count: 5000,
    summary: "It was cancelled. 5,000 entries had been permanently deleted by then. Any others are still in the bin.",
  });
  await gate.reached(0);
  expect(await column("select count(*) from salvage.items")).toEqual(["3"]);
});

test("while runs fill their slots other jobs go on, and a shutdown ends them undone and leaves the rest waiting", async () => {
  const salvage = await attachForRuns(notes(5));
  const { admin, column, system } = salvage;
  const gate = await salvage.closeGate("at the event");
  for (const key of "12345") await salvage.queue(admin, discarding, { ...everyNote, selection: { keys: [key] } });
  const worker = salvage.startWorker({ graceMs: 0 });
  await gate.reached(2);

  await addJob(salvage.installation.db, "tidy", {});
  await until(
    async () => (await column("select id from salvage_jobs.jobs where task_identifier = 'tidy'")).length === 0,
  );
  await worker.stop();

  const stopped = "interrupted The process that ran it was shut down. Nothing was changed.";
  const { runs } = await listRuns(system);
  expect(runs.map(({ state, summary, withoutWorker }) => `${state} ${summary ?? withoutWorker}`).sort()).toEqual([
    ...Array(2).fill(stopped),
    ...Array(3).fill("waiting true"),
  ]);
  expect([await gate.waiting(), ...(await column(noteCount))]).toEqual([0, "5"]);
});

test("a shutdown does not wait for work that hears nothing, which then cannot commit", async () => {
  let wake;
  const beforeDiscard = () => new Promise((resolve) => (wake = resolve));
  const salvage = await attachForRuns(notes(2), { resources: [{ table: "notes", beforeDiscard }] });
  const id = await salvage.queue(salvage.admin, discarding, everyNote);
  const worker = salvage.startWorker({ graceMs: 0 });
  await until(async () => wake);

  await worker.stop();
  wake();

  await salvage.settled();
  expect(await readRun(salvage.admin, id)).toMatchObject({ state: "interrupted" });
  expect(await salvage.column(noteCount)).toEqual(["2"]);
});

test("with no worker alive a web process does the run, and says so", async () => {
  const { admin, queue, installation, column } = await attachForRuns(notes(2));
  const id = await queue(admin, discarding, everyNote);

  onTestFinished(standInForWorker(installation).stop);

  expect(await ended(admin, id)).toMatchObject({ state: "done", withoutWorker: true });
  expect(await column(noteCount)).toEqual(["0"]);
});

test("a run is for its user and for admins, and what it says of records for its user while their access lasts", async () => {
  const salvage = await attachForRuns(`${notes(2)};
    create function keep() returns trigger language plpgsql as $$ begin raise 'Keep %', old.title; end $$;
    create trigger keep before update on notes for each row execute function keep()`);
  const { admin, queue, sql, column, installation } = salvage;
  const [manager, other] = [await salvage.as("manager"), await salvage.as("manager")];
  salvage.startWorker();
  const id = await queue(manager, editing, { ...everyNote, values: { title: "x" } });

  expect(await ended(manager, id)).toMatchObject({ state: "failed", reason: expect.stringContaining("Keep Note") });
  expect(JSON.stringify([await listRuns(admin), await takeNews(admin, [id])])).not.toContain("Keep");
  expect(await readRun(admin, id)).toMatchObject({ own: false, summary: "It was refused. Nothing was changed." });
  expect([(await listRuns(other)).runs, await takeNews(other, [id])]).toEqual([[], []]);
  await expect(cancelRun(other, id)).rejects.toMatchObject({ code: "not-found" });
  expect(await readRun(makeCurrent(installation, { ...manager.user, role: "viewer" }), id)).toMatchObject({
    reason: null,
  });

  await sql`drop trigger keep on notes`;
  await purge(admin, { selection: { batch: (await discard(admin, { resource: "notes", keys: ["1"] })).batch } });
  expect(await column("select result from salvage.runs")).toEqual([null]);
});

test("the list has pages, one user cannot fill the queue, and the tidy job forgets old runs", async () => {
  const { admin, queue, sql, installation, column } = await attachForRuns(notes(1));
  const ids = [];
  while (ids.length < 10) ids.unshift(await queue(admin, discarding, everyNote));
  await expect(queue(admin, discarding, everyNote)).rejects.toMatchObject({ code: "busy" });

  const first = await listRuns(admin, { size: 6 });
  const second = await listRuns(admin, { size: 6, after: first.next });
  expect([[...first.runs, ...second.runs].map(({ id }) => id), second.next]).toEqual([ids, null]);

  for (const id of ids.slice(0, 2)) await cancelRun(admin, id);
  await sql`update salvage.runs set ended_at = now() - interval '8 days' where id = ${ids[0]}`;
  await jobs.tidy(installation)({}, { job: { task_identifier: "tidy" } });
  expect(await column("select id from salvage.runs order by created_at desc")).toEqual(ids.slice(1));
});
