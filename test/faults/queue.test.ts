// Real workers whose job queue cannot use the database for a moment.
import { expect, test } from "vitest";
import { addJob } from "@/lib/door/queue";
import { discarding } from "@/lib/jobs/runs/changing";
import { attachForRuns, ended, everyNote, launchWorker, notes, until } from "../runs";

const noteCount = "select count(*) from notes";
const done = { state: "done", summary: "Discarded 100 records." };

test("a connection that is lost at the end of a job costs a worker neither its life nor its run", async () => {
  const { admin, queue, closeGate, url, sql, column, installation } = await attachForRuns(notes(100));
  await sql.unsafe(`create function salvage.hang_up() returns trigger language plpgsql as $$ begin
      perform pg_terminate_backend(pg_backend_pid()), pg_sleep(60); return null; end $$;
    create trigger hang_up after delete on salvage_jobs._private_jobs
      for each row when (old.payload->>'delivery' is not null) execute function salvage.hang_up()`);
  const gate = await closeGate("at the event");
  const id = await queue(admin, discarding, everyNote);
  const worker = await launchWorker(url);
  await gate.reached();

  await addJob(installation.db, "deliver", { delivery: crypto.randomUUID() });
  await worker.printed(/Failed to complete jobs/);
  await gate.open();

  expect([await ended(admin, id), await column(noteCount)]).toMatchObject([done, ["0"]]);
  expect(await worker.stop()).toMatchObject({ status: 0 });
});

test("a worker whose first search for a job fails takes jobs all the same", async () => {
  const { admin, queue, url, sql, column } = await attachForRuns(notes(100));
  // Each of the two lanes begins by storing the names of its jobs.
  await sql.unsafe(`create sequence salvage.tries;
    create function salvage.refuse() returns trigger language plpgsql as $$ begin
      if nextval('salvage.tries') <= 2 then raise read_only_sql_transaction; end if; return null; end $$;
    create trigger refuse before insert on salvage_jobs._private_tasks execute function salvage.refuse()`);
  await launchWorker(url);
  await until(async () => (await column("select last_value from salvage.tries where last_value >= 2")).length > 0);

  const id = await queue(admin, discarding, everyNote);

  expect([await ended(admin, id), await column(noteCount)]).toMatchObject([done, ["0"]]);
});

test("a worker that is stopped while its searches for a job fail logs only JSON", async () => {
  const { url, sql, column, closeGate } = await attachForRuns(notes(1));
  const gate = await closeGate("at the event");
  await sql.unsafe(`create function salvage.refuse() returns trigger language plpgsql as $$ begin raise 'No'; end $$;
    create trigger a_wait before update on salvage_jobs._private_jobs execute function salvage.pass(1);
    create trigger b_refuse before update on salvage_jobs._private_jobs execute function salvage.refuse()`);
  const worker = await launchWorker(url);
  const listeners = "select pid from pg_stat_activity where datname = current_database() and query like 'LISTEN%'";
  const listening = (count: number) => until(async () => (await column(listeners)).length === count);
  await listening(2);
  await until(async () => (await gate.waiting()) >= 4);

  const stopping = worker.stop();
  await listening(0);
  await gate.open();

  const { status, stderr } = await stopping;
  expect([status, stderr]).toEqual([0, expect.stringContaining("Worker exited with error")]);
  expect(stderr.split("\n").filter((line) => line && !line.startsWith("{"))).toEqual([]);
});
