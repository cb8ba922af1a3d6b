import { expect, onTestFinished, vi } from "vitest";
import type { Current } from "@/lib/core/current";
import { migrateQueue } from "@/lib/jobs/connection";
import type { Kind } from "@/lib/jobs/runs/kind";
import { queueRun } from "@/lib/jobs/runs/start";
import { startWorker } from "@/lib/jobs/worker";
import { readRun } from "@/lib/runs/runs";
import { launch } from "./command";
import { attach } from "./salvage";

/** The keys of the advisory locks at which work waits. */
const gates = { "at the event": 1, "before the commit": 2, "in the commit": 3 };

// A change writes its event after its rows. The last two gates are on the run's own row, once that says "done".
const gateTriggers = `
  create function salvage.pass() returns trigger language plpgsql set lock_timeout = 0 as $$ begin
    perform pg_advisory_xact_lock_shared(tg_argv[0]::int); return new; end $$;
  create function salvage.defer() returns trigger language plpgsql as $$ begin
    set constraints salvage.in_commit deferred; return new; end $$;
  create trigger at_event before insert on salvage.events for each row
    when (new.action <> 'cancelled a run') execute function salvage.pass(1);
  create trigger before_commit after update of state on salvage.runs for each row
    when (new.state = 'done') execute function salvage.pass(2);
  create trigger defer before update of state, count on salvage.runs for each row execute function salvage.defer();
  create constraint trigger in_commit after update of state, count on salvage.runs deferrable initially deferred
    for each row when (new.count > old.count) execute function salvage.pass(3)`;

export const notes = (count: number) => `create table notes (id int primary key, title text);
  insert into notes select n, 'Note ' || n from generate_series(1, ${count}) n`;

export const everyNote = { resource: "notes", selection: { matching: {} }, rules: {} };

export const until = <Value>(check: () => Promise<Value>) => vi.waitUntil(check, { timeout: 60_000, interval: 100 });

/** Salvage with a queue, and with gates at which a test can hold a run. */
export async function attachForRuns(...given: Parameters<typeof attach>) {
  const salvage = await attach(...given);
  const { sql, column, installation } = salvage;
  await migrateQueue(installation);
  await sql.unsafe(gateTriggers);
  const here = "database = (select oid from pg_database where datname = current_database())";

  return {
    ...salvage,
    admin: await salvage.as("admin"),
    /** Queues it whatever its size. */
    queue: (current: Current, kind: Kind, request: unknown) =>
      queueRun(current, kind, kind.request.parse(request), { large: true, resources: ["notes"], rows: null }),
    startWorker(options?: { graceMs: number }) {
      const worker = startWorker(installation, options);
      onTestFinished(worker.stop);
      return worker;
    },
    async closeGate(gate: keyof typeof gates) {
      const holder = await sql.reserve();
      await holder.unsafe(`select pg_advisory_lock(${gates[gate]})`);
      const waiting = async () =>
        (await column(`select pid from pg_locks where objid = ${gates[gate]} and not granted and ${here}`)).length;
      let opened: Promise<void>;
      const open = () => (opened ??= holder.unsafe("select pg_advisory_unlock_all()").then(() => holder.release()));
      onTestFinished(open);
      return { open, waiting, reached: (count = 1) => until(async () => (await waiting()) === count) };
    },
    /** Until no transaction of any run is open. */
    settled: () =>
      until(async () => (await column(`select pid from pg_locks where objsubid = 2 and ${here}`)).length === 0),
    /** As if the processes of all runs, and all workers, had been silent for a while. */
    passSilence: () =>
      sql.unsafe(`update salvage.runs set alive_at = alive_at - interval '1 minute';
        update salvage.workers set seen_at = seen_at - interval '2 minutes';
        update salvage_jobs._private_jobs set locked_at = locked_at - interval '2 minutes'`),
  };
}

/** As a process of its own. */
export async function launchWorker(url: string) {
  const worker = launch(url, ["worker"], { env: { LOG_LEVEL: "warn" } });
  onTestFinished(async () => {
    // A crash would otherwise show only as silence, without its cause.
    const { status, stderr } = await worker.stop("SIGKILL");
    expect(status ?? 0, stderr).toBe(0);
  });
  await worker.printed(/is ready/);
  return worker;
}

export function ended(current: Current, id: string) {
  return until(() => readRun(current, id).then((run) => run.endedAt !== null && run));
}
