import postgres from "postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { maintain } from "@/lib/door/door";
import { startWorker } from "@/lib/jobs/worker";
import { attach } from "@/test/salvage";
import { protect } from "./protect";
import { holdSorting, sortAllCaptures, sortFewCaptures } from "./sort";

async function withSessions(count: number) {
  const salvage = await attach(`create table sessions (id int primary key, token text);
    insert into sessions select n, repeat(md5(n::text), 10) from generate_series(1, ${count}) n`);
  await protect(salvage.system, { tables: "all", changes: true });
  const app = postgres(salvage.url, { max: 1 });
  onTestFinished(() => app.end());
  /** Runs the statement for each `n`, in a transaction of its own. */
  const oneByOne = (statement: string, from: number, to: number) =>
    app.unsafe(`do $$ begin for n in ${from}..${to} loop ${statement}; commit; end loop; end $$`);
  return { ...salvage, app, oneByOne };
}

const deleteOne = "delete from sessions where id = n";
const inboxSize = "select pg_relation_size('salvage.captures')";

test("a worker sorts what is caught without anyone asking", async () => {
  const { installation, app, column } = await withSessions(1);
  onTestFinished(startWorker(installation).stop);
  for (const turn of ["1", "2"]) {
    await app`update sessions set token = ${turn}`;
    await vi.waitFor(async () => expect(await column("select count(*) from salvage.changes")).toEqual([turn]), 25_000);
  }
});

test("a page leaves a backlog to the worker, and sorting it gives the inbox's space back", async () => {
  const { system, oneByOne, column } = await withSessions(3000);
  await oneByOne(deleteOne, 1, 3000);
  expect(await listEntries(system)).toMatchObject({ entries: [], catchingUp: true });

  await sortAllCaptures(system);
  expect(await column("select count(*) from salvage.items")).toEqual(["3000"]);
  expect(await column(inboxSize)).toEqual(["0"]);
});

test("the inbox is not cut short, which takes a lock, while the app is writing to it", async () => {
  const { system, app, oneByOne, column } = await withSessions(3000);
  await oneByOne(deleteOne, 1, 3000);
  // The lock of a write, without a transaction id that would keep the vacuum from freeing any row.
  await app.unsafe("begin; lock salvage.captured_changes in row exclusive mode");
  await sortAllCaptures(system);
  expect(await column(inboxSize)).not.toEqual(["0"]);
  expect(await column("select pg_stat_get_vacuum_count('salvage.captured_rows'::regclass)")).toEqual(["1"]);
});

test("a page does not wait for a sorting that goes on", async () => {
  const { system, app } = await withSessions(1);
  await app`delete from sessions`;
  await maintain(system, async (work) => {
    await holdSorting(work);
    expect(await maintain(system, sortFewCaptures)).toBe(true);
  });
  expect(await maintain(system, sortFewCaptures)).toBe(false);
});

test("a flood of small deletes shares an event, while each stays a batch and is in its record's history", async () => {
  const { system, app, sql, oneByOne, column } = await withSessions(500);
  await oneByOne(deleteOne, 1, 120);
  await oneByOne(`set local salvage.actor = 'ada'; ${deleteOne}`, 121, 122);
  await app`delete from sessions where id > 300`;
  await sql`update salvage.captures set at = '2026-01-01'::timestamptz + (at - (select min(at) from salvage.captures))`;
  await sortAllCaptures(system);

  const events =
    "select row(actor = 'ada', details->>'records', details->'rows'->>'sessions', batch_id is null) from salvage.events";
  expect(await column(`${events} where action = 'captured' order by id`)).toEqual([
    ...["(f,120,120,t)", "(t,1,1,f)", "(t,1,1,f)", "(f,200,200,f)"],
  ]);
  expect(await column("select count(distinct batch_id) from salvage.items")).toEqual(["123"]);
  await app`insert into sessions values (7)`;
  const history = await listActivity(system, { filter: { resource: "sessions", record: "7" } });
  expect(history.events).toMatchObject([{ action: "captured", records: 120 }]);
});
