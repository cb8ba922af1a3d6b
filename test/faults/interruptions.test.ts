import { expect, onTestFinished, test, vi } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { launch, salvage } from "../command";
import { createDatabase } from "../database";
import { attach } from "../salvage";

// The trigger holds any change to line 15000 at a gate, by which time most of the work is done.
const shop = (flag: string) => `
  create table orders (id int primary key, note text ${flag});
  create table lines (id int primary key, order_id int not null references orders on delete cascade ${flag});
  create index on lines (order_id);
  insert into orders select n, 'order ' || n from generate_series(1, 4000) n;
  insert into lines select n, (n + 3) / 4 from generate_series(1, 16000) n;
  create function gate() returns trigger language plpgsql set lock_timeout = 0 as $$
    begin if coalesce(new.id, old.id) = 15000 then perform pg_advisory_xact_lock_shared(7); end if; return null; end $$;
  create trigger gate after insert or update or delete on lines for each row execute function gate()`;
const strategies = { move: "", flag: ", deleted_at timestamptz" };
const everything = { selection: { filter: {} } };

/** Runs a command until it stands at the gate, and breaks it off there. */
async function interrupt({ url, sql }, args: string[], fault: string) {
  const keeper = await sql.reserve();
  await keeper`select pg_advisory_lock(7)`;
  const command = launch(url, args);
  const waiting = () =>
    sql`select pid from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`;
  const [{ pid }] = await vi.waitUntil(async () => (await waiting()).length > 0 && waiting(), 60_000);

  if (fault === "kill -9") await command.stop("SIGKILL");
  else await sql`select pg_terminate_backend(${pid})`;
  const ended = await command.finished;
  await keeper`select pg_advisory_unlock(7)`;
  keeper.release();
  await vi.waitUntil(async () => (await sql`select from pg_stat_activity where pid = ${pid}`).length === 0, 60_000);
  if (fault !== "kill -9")
    expect([ended.status, ended.stdout + ended.stderr]).toEqual([
      1,
      expect.stringMatching(/connection to the database was lost/),
    ]);
}

test.each([
  ["kill -9", "move"],
  ["a dropped connection", "move"],
  ["kill -9", "flag"],
  ["a dropped connection", "flag"],
])("%s in the middle of a discard or a restore by %s leaves nothing half done", async (fault, strategy) => {
  const database = await attach(shop(strategies[strategy]));
  const { system, checksums, column } = database;
  const state = async () => [
    await checksums(),
    await column("select count(*) from salvage.items union all select count(*) from salvage.events"),
  ];
  const before = await state();

  await interrupt(database, ["discard", "orders", "--all"], fault);
  expect(await state()).toEqual(before);

  await discard(system, { resource: "orders", matching: () => undefined });
  const discarded = await state();
  await interrupt(database, ["restore", "--all"], fault);
  expect(await state()).toEqual(discarded);

  expect(await restore(system, everything)).toMatchObject({ restored: 4000, failed: [] });
  expect(await checksums()).toEqual(before[0]);
});

test.each(["kill -9", "a dropped connection"])(
  "%s in the middle of a purge leaves every entry whole, or gone",
  async (fault) => {
    const database = await attach(shop(strategies.flag));
    const { system, column } = database;
    await discard(system, { resource: "orders", matching: () => undefined });
    await interrupt(database, ["purge", "--days", "0"], fault);

    const [orders, lines, entries] = (
      await column(
        "select count(*) from orders union all select count(*) from lines union all select count(*) from salvage.items where entry_id is null",
      )
    ).map(Number);
    expect(orders).toBeGreaterThan(0);
    expect([lines, entries]).toEqual([4 * orders, orders]);
    expect(await purge(system, { days: 0 })).toMatchObject({ purged: orders, rows: { orders, lines }, failed: [] });
  },
);

test("processes that start together migrate once", async () => {
  const { url, sql, drop } = await createDatabase("create table notes (id int primary key)", { bare: true });
  onTestFinished(drop);
  const runs = await Promise.all([1, 2, 3].map(() => salvage(url, ["resources", "--json"])));
  for (const run of runs) expect(run.json).toMatchObject([{ name: "notes" }]);
  expect(await sql`select distinct applied_at from salvage.migrations`).toHaveLength(1);
  expect(await sql`select name from salvage.tables`).toEqual([{ name: "notes" }]);

  await sql`insert into salvage.migrations (version, hash) values (9999, '')`;
  expect(await salvage(url, ["bin"])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/version 9999.*Upgrade Salvage/),
  });
});
