// Real workers that are killed, frozen or cut off. Each test compares what the run says with what the tables hold.
import { once } from "node:events";
import { connect, createServer, type AddressInfo, type Socket } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { discarding, purging } from "@/lib/jobs/runs/changing";
import { cancelRun, readRun } from "@/lib/runs/runs";
import { salvage as command } from "../command";
import { attachForRuns, ended, everyNote, launchWorker, notes, until } from "../runs";

const noteCount = "select count(*) from notes";
const undone = { state: "interrupted", summary: "The process that ran it stopped. Nothing was changed." };
const done = { state: "done", summary: "Discarded 100 records." };

/** A worker whose discard of 100 notes waits at a gate. */
async function heldAt(place, through = async (url: string) => url) {
  const salvage = await attachForRuns(notes(100));
  const gate = await salvage.closeGate(place);
  const id = await salvage.queue(salvage.admin, discarding, everyNote);
  const worker = await launchWorker(await through(salvage.url));
  await gate.reached();
  return { ...salvage, gate, id, worker };
}

/** Stands between a worker and the test's own server. `cut` drops what is open, as a network would. */
function cable() {
  const sockets = new Set<Socket>();
  const cut = () => sockets.forEach((socket) => socket.destroy());
  async function through(url: string) {
    const target = new URL(url);
    const { port, hostname } = target;
    const server = createServer((near) => {
      const far = connect(Number(port), hostname);
      for (const socket of [near, far]) sockets.add(socket.on("error", () => {}));
      near.pipe(far).pipe(near);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => void (cut(), server.close()));
    target.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
    return target.href;
  }
  return { through, cut };
}

test("a worker that is killed in mid-work leaves it undone, frees its rows, and no other worker does it again", async () => {
  const { admin, id, worker, gate, passSilence, column, url } = await heldAt("at the event");

  await worker.stop("SIGKILL");
  expect(await readRun(admin, id)).toMatchObject({ state: "running" });
  await passSilence();

  expect(await readRun(admin, id)).toMatchObject(undone);
  expect(await column("select count(*) from (select from notes for update nowait) free")).toEqual(["100"]);
  await gate.open();
  await launchWorker(url);
  await until(
    async () => (await column("select id from salvage_jobs.jobs where task_identifier = 'run'")).length === 0,
  );
  expect([await readRun(admin, id), await column(noteCount)]).toMatchObject([undone, ["100"]]);
});

test("a worker that is killed once it has sent its COMMIT leaves the work whole", async () => {
  const { admin, id, worker, gate, passSilence, settled, column, url } = await heldAt("in the commit");

  await worker.stop("SIGKILL");
  await gate.open();
  await settled();
  await passSilence();

  expect([await readRun(admin, id), await column(noteCount)]).toMatchObject([done, ["0"]]);
  expect(await command(url, ["runs", "follow", id])).toMatchObject({ status: 0, stdout: `${done.summary}\n` });
  expect(await command(url, ["runs", "cancel", id])).toMatchObject({
    status: 1,
    stdout: `It was too late to cancel: the work was done. ${done.summary}\n`,
  });
});

test("a frozen worker that wakes after its run was given up commits nothing", async () => {
  const { admin, id, worker, gate, passSilence, column } = await heldAt("at the event");

  void worker.stop("SIGSTOP");
  await gate.open();
  await until(() => passSilence().then(async () => (await readRun(admin, id)).state === "interrupted"));
  void worker.stop("SIGCONT");

  expect(await worker.stop()).toMatchObject({ status: 0 });
  expect([await readRun(admin, id), await column(noteCount)]).toMatchObject([undone, ["100"]]);
});

test("a frozen worker that wakes after a cancel, with its transaction still open, commits nothing", async () => {
  const { admin, id, worker, gate, sql, column, url } = await heldAt("at the event");
  // Its heartbeat is not to hear of the cancel, so that only the commit's own check is left.
  await sql.unsafe(`create function salvage.deaf() returns trigger language plpgsql as $$ begin raise 'Deaf'; end $$;
    create trigger deaf before update of step on salvage.runs for each row execute function salvage.deaf()`);

  void worker.stop("SIGSTOP");
  await cancelRun(admin, id);
  await gate.open();
  void worker.stop("SIGCONT");

  expect(await worker.stop()).toMatchObject({ status: 0 });
  expect(await column(noteCount)).toEqual(["100"]);
  expect(await command(url, ["runs", "follow", id, "--json"])).toMatchObject({
    status: 1,
    json: { state: "cancelled" },
  });
  expect((await command(url, ["runs"])).stdout).toMatch(/discard +notes +cancelled +It was cancelled/);
});

test("a worker that freezes between its last statement and its COMMIT is rolled back before that is said", async () => {
  const { admin, id, worker, gate, column } = await heldAt("before the commit");

  void worker.stop("SIGSTOP");
  await gate.open();
  await expect(cancelRun(admin, id)).rejects.toThrow("It is committing");
  // Its row is locked, so the silence has to pass for real.
  expect(await ended(admin, id)).toMatchObject(undone);
  void worker.stop("SIGCONT");

  await worker.stop();
  expect([await readRun(admin, id), await column(noteCount)]).toMatchObject([undone, ["100"]]);
});

test("a connection that is lost at a COMMIT which goes through is told as done", async () => {
  const { through, cut } = cable();
  const { admin, id, worker, gate, column } = await heldAt("in the commit", through);

  cut();
  const reportingFailure = `select pid from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock' and query like 'update%"summary"%'`;
  await until(async () => (await column(reportingFailure)).length > 0);
  await gate.open();

  await worker.stop();
  expect([await readRun(admin, id), await column(noteCount)]).toMatchObject([done, ["0"]]);
});

test("a connection that is lost at a COMMIT which fails is told as undone", async () => {
  const { admin, id, sql, column } = await heldAt("in the commit");

  await sql`select pg_terminate_backend(pid) from pg_stat_activity where datname = current_database() and query = 'commit'
    and wait_event = 'advisory'`;

  const summary = "The connection to the database was lost. Nothing was changed.";
  expect([await ended(admin, id), await column(noteCount)]).toMatchObject([{ state: "failed", summary }, ["100"]]);
});

test.each([5000, 10_000])("a purge counts the round up to %i, whose COMMIT was never answered", async (count) => {
  const { admin, queue, closeGate, url, sql, column } = await attachForRuns(notes(count + 3));
  await sql.unsafe(`drop trigger in_commit on salvage.runs;
    create constraint trigger in_commit after update of count on salvage.runs deferrable initially deferred
    for each row when (new.count = ${count} and old.count < new.count) execute function salvage.pass(3)`);
  await discard(admin, { resource: "notes", matching: () => undefined });
  const gate = await closeGate("in the commit");
  const id = await queue(admin, purging, { selection: { filter: {} } });
  const { through, cut } = cable();
  await launchWorker(await through(url));
  await gate.reached();

  cut();
  await gate.open();

  expect(await ended(admin, id)).toMatchObject({
    state: "failed",
    count,
    summary: expect.stringContaining(`${count.toLocaleString("en")} entries had been permanently deleted`),
  });
  // The worker's own outcome is a round short, and must not reach a toast.
  expect(await column("select result from salvage.runs")).toEqual([null]);
  expect(await column("select count(*) from salvage.items")).toEqual(["3"]);
});

test("a worker that is told to stop first finishes its run", async () => {
  const { admin, id, worker, gate, column } = await heldAt("at the event");
  const lanes = (count: number) => until(async () => (await column("select id from salvage.workers")).length === count);
  await lanes(2);

  const stopping = worker.stop();
  // Its other slots are idle, and sign off at once.
  await lanes(1);
  await gate.open();

  expect(await stopping).toMatchObject({ status: 0 });
  expect([await readRun(admin, id), await column("select id from salvage.workers")]).toMatchObject([done, []]);
});
