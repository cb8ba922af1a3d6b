import { expect, onTestFinished, test } from "vitest";
import { connect } from "@/db/client";
import { attach } from "@/test/salvage";
import { migrateQueue } from "./connection";

test("of several processes that start together, one runs all of the queue's migrations", async () => {
  const { installation, sql, column } = await attach(`create schema salvage_jobs;
    create table salvage_jobs.migrations (id int primary key, ts timestamptz default now(), breaking boolean default false);
    create sequence tries; create function try() returns trigger language plpgsql as 'begin perform nextval(''tries''); return new; end'`);
  // A sequence also counts the tries that were rolled back.
  await sql`create trigger try before insert on salvage_jobs.migrations for each row execute function try()`;
  await Promise.all([1, 2, 3].map(() => migrateQueue(installation)));
  expect(await column("select last_value from tries")).toEqual(
    await column("select count(*) from salvage_jobs.migrations"),
  );
});

test("the queue is migrated on a server that ends idle transactions sooner than that takes", async () => {
  const { installation, sql, column } = await attach(`create schema salvage_jobs;
    create table salvage_jobs.migrations (id int primary key, ts timestamptz default now(), breaking boolean default false);
    create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(3); return new; end';
    create trigger dawdle before insert on salvage_jobs.migrations for each row when (new.id = 1) execute function dawdle();
    do $$ begin execute format('alter database %I set idle_in_transaction_session_timeout = 2000', current_database()); end $$`);
  await migrateQueue(installation);
  await sql`select salvage_jobs.add_job('task')`;
  expect(await column("select task_identifier from salvage_jobs.jobs")).toEqual(["task"]);
});

test("a process that waited for another to make the queue's schema goes on, although it had seen that schema missing", async () => {
  const { installation, sql, column } = await attach("");
  const db = connect(installation.db.connector, { poolSize: 1 });
  onTestFinished(() => db.$client.end());
  await db.$client`select where to_regnamespace('salvage_jobs') is null`;
  await db.$client`select pg_advisory_xact_lock(hashtext('salvage.migrate'))`;
  let waiting;
  await sql.begin(async (other) => {
    await other`select pg_advisory_xact_lock(hashtext('salvage.migrate'))`;
    waiting = migrateQueue({ ...installation, db });
    const waiters = () => other`select from pg_locks where not granted
      and database = (select oid from pg_database where datname = current_database())`;
    await expect.poll(waiters).toHaveLength(1);
    await other`create schema salvage_jobs`;
  });
  await waiting;
  expect(await column("select count(*) from salvage_jobs.jobs")).toEqual(["0"]);
});
