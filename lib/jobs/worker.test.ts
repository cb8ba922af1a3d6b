import { setTimeout as pause } from "node:timers/promises";
import { expect, onTestFinished, test, vi } from "vitest";
import { z } from "zod";
import { addJob } from "@/lib/door/queue";
import { attach } from "@/test/salvage";
import { migrateQueue } from "./connection";
import { job } from "./job";
import { jobs } from "./jobs";
import { startWorker } from "./worker";

async function withProbe() {
  const salvage = await attach("");
  await Promise.all([migrateQueue(salvage.installation), migrateQueue(salvage.installation)]);
  const seen = [];
  jobs.probe = job(z.object({ n: z.int() }), async ({ user, tenant, requestId }, { n }) =>
    seen.push([n, user?.email, tenant?.name, requestId]),
  );
  const drain = async () => {
    onTestFinished(startWorker(salvage.installation).stop);
    const waiting = () => salvage.column("select id from salvage_jobs.jobs where task_identifier = 'probe'");
    await vi.waitFor(async () => expect(await waiting()).toEqual([]), 60_000);
  };
  return { ...salvage, db: salvage.installation.db, seen, drain };
}

test("a job commits with its transaction, and acts as the user and tenant of its payload or not at all", async () => {
  const { db, seen, drain, as, addTenant } = await withProbe();
  const tenantId = (await addTenant("Acme", "1")).id;
  const { user } = await as("admin");
  await db.transaction((tx) => addJob(tx, "probe", { n: 1, userId: user.id, tenantId, requestId: "r1" }));
  await expect(db.transaction((tx) => addJob(tx, "probe", { n: 2 }).then(() => tx.rollback()))).rejects.toThrow();
  await addJob(db, "probe", { n: 3, userId: crypto.randomUUID() });

  await drain();
  expect(seen).toEqual([[1, user.email, "Acme", "r1"]]);
});

test("the job of a worker that fell silent goes to another", async () => {
  const { db, sql, seen, drain } = await withProbe();
  await addJob(db, "probe", { n: 1 });
  await sql`update salvage_jobs._private_jobs set locked_by = 'pool-gone', locked_at = now() - interval '2 minutes'`;
  await drain();
  expect(seen).toHaveLength(1);
});

test.each(["succeeds", "fails"])("a job that %s as the queue's connection is lost is done again", async (outcome) => {
  const { db, sql, column, drain } = await withProbe();
  const begun: number[] = [];
  // All four slots are busy, and their jobs end one after another.
  jobs.probe = job(z.object({ n: z.int() }), async (_, { n }) => {
    if (begun.push(n) > 4) return;
    const bothLanesLive = async () => (await column("select id from salvage.workers")).length === 2;
    await vi.waitUntil(async () => begun.length >= 4 && (await bothLanesLive()), 60_000);
    // An old lock marks the first try for the trigger, and saves waiting a minute for the second.
    await sql`update salvage_jobs._private_jobs set locked_at = now() - interval '1 hour'
      where payload->>'n' = ${String(n)}`;
    await pause(100 * n);
    if (outcome === "fails") throw new Error("The probe fails.");
  });
  await sql.unsafe(`create function salvage.hang_up() returns trigger language plpgsql as $$ begin
      perform pg_terminate_backend(pg_backend_pid()), pg_sleep(60); return null; end $$;
    create trigger hang_up after delete or update of last_error on salvage_jobs._private_jobs
      for each row when (old.locked_at < now() - interval '30 minutes') execute function salvage.hang_up()`);
  for (const n of [1, 2, 3, 4]) await addJob(db, "probe", { n });

  await drain();
  expect(begun.toSorted()).toEqual([1, 1, 2, 2, 3, 3, 4, 4]);
});
