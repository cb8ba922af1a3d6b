import { expect, onTestFinished, test, vi } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readSettings, switchReadOnly } from "@/lib/settings/installation";
import { salvage as command } from "@/test/command";
import { attach } from "@/test/salvage";
import { migrateQueue } from "./connection";
import { nightlyPurge, previewNightlyPurge, switchNightlyPurge } from "./nightly-purge";
import { startWorker } from "./worker";

// A purge takes the oldest first, and equal times in any order, so each note has a time of its own.
const notes = (count: number) => `create table notes (id int primary key, deleted_at timestamptz);
  insert into notes select n, now() - interval '40 days' + n * interval '1 second' from generate_series(1, ${count}) n`;

test("nothing is purged on a schedule until an admin has previewed it and switched it on", async () => {
  const { system, installation, sql, column } = await attach(notes(2));
  const tonight = () => nightlyPurge(installation)({}, { job: { task_identifier: "nightlyPurge" } });
  const lastRun = async () => (await readSettings(system)).nightlyPurge.lastRun;
  await tonight();
  expect(await previewNightlyPurge(system)).toEqual({ entries: 2, rows: { notes: 2 }, skipped: 0 });

  await sql`insert into notes values (3, now() - interval '31 days'), (4, now() - interval '29 days')`;
  await expect(switchNightlyPurge(system, { on: true, previewed: 2 })).rejects.toMatchObject({ code: "changed" });
  await switchNightlyPurge(system, { on: true, previewed: 3 });

  await switchReadOnly(system, { on: true });
  await tonight();
  expect(await lastRun()).toMatchObject({ purged: 0, error: expect.stringMatching(/read-only/) });
  await switchReadOnly(system, { on: false });
  await tonight();
  expect(await lastRun()).toEqual({ at: expect.any(String), purged: 3, skipped: 0, entries: [] });
  expect(await column("select id from notes")).toEqual(["4"]);
});

test("a bin that is catching up asks for one job, which takes in the rest", async () => {
  const { system, installation, column } = await attach(notes(9000));
  expect((await listEntries(system)).catchingUp).toBe(true);
  await migrateQueue(installation);
  for (let visit = 0; visit < 2; visit++) expect((await listEntries(system)).catchingUp).toBe(true);
  expect(await column("select task_identifier from salvage_jobs.jobs")).toEqual(["reconcile"]);

  onTestFinished(startWorker(installation).stop);
  await vi.waitUntil(async () => !(await listEntries(system)).catchingUp, 60_000);
  expect(await column("select count(*) from salvage.items")).toEqual(["9000"]);
});

test("a nightly purge that stops part-way says how many entries are gone and why, over all of its attempts", async () => {
  const { system, installation, sql, column } = await attach(notes(6000));
  const tonight = () => nightlyPurge(installation)({}, { job: { task_identifier: "nightlyPurge" } });
  const lastRun = async () => (await readSettings(system)).nightlyPurge.lastRun;
  await switchNightlyPurge(system, { on: true, previewed: 6000 });
  const app = await sql.reserve();
  await app.unsafe("begin; select from notes where id = 6000 for update");

  await expect(tonight()).rejects.toThrow("busy");

  expect(await column("select count(*) from notes")).toEqual(["1000"]);
  expect(await lastRun()).toMatchObject({
    purged: 5000,
    error: expect.stringContaining("Another transaction has locked"),
  });
  await app.unsafe("rollback");
  app.release();
  await tonight();
  expect(await lastRun()).toEqual({ at: expect.any(String), purged: 6000, skipped: 0, entries: [] });
});

test("the command says what a purge did before it stopped, and fails", async () => {
  const { url, sql } = await attach(notes(6000));
  const app = await sql.reserve();
  await app.unsafe("begin; select from notes where id = 6000 for update");

  const { status, json } = await command(url, ["purge", "--json"]);
  await app.unsafe("rollback");
  app.release();

  expect(status).toBe(1);
  expect(json).toMatchObject({
    purged: 5000,
    rows: { notes: 5000 },
    stopped: { code: "busy" },
    failed: [{ code: "stopped", reason: expect.stringContaining("stopped after 5,000 entries") }],
  });
});
