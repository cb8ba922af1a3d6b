import { expect, test, vi } from "vitest";
import { launch, salvage as command } from "../command";
import { watch } from "../undo";

test("a process that is killed in the middle of an undo leaves nothing of it, and the next one does it all", async () => {
  const { outside, checksums, sql, url, column } = await watch(`
    create table posts (id int primary key, title text); create table tags (id int primary key, name text);
    insert into posts select g, 'p' || g from generate_series(1, 500) g; insert into tags values (1, 'a');
    create function stall() returns trigger language plpgsql as $$ begin perform pg_advisory_xact_lock_shared(7); return null; end $$;
    create trigger stall after update on posts execute function stall()`);
  const first = await checksums();
  const bad = await outside("update posts set title = null; delete from tags; insert into tags values (2, 'b')");
  const broken = await checksums();

  const gate = await sql.reserve();
  await gate`select pg_advisory_lock(7)`;
  const undoing = launch(url, ["undo", bad]);
  const stalled =
    "select pid from pg_locks where locktype = 'advisory' and objid = 7 and not granted and database = (select oid from pg_database where datname = current_database())";
  await vi.waitUntil(async () => (await column(stalled)).length > 0, 60_000);
  await undoing.stop("SIGKILL");
  await gate`select pg_advisory_unlock(7)`;
  gate.release();

  expect(await checksums()).toEqual(broken);
  expect((await command(url, ["changes", "--json"])).json.batches).toMatchObject([{ id: bad, undone: null }]);
  expect(await command(url, ["undo", bad])).toMatchObject({ status: 0 });
  expect(await checksums()).toEqual(first);
});

test("a write that commits while the undo waits for its row is seen, even one that leaves no other value", async () => {
  const { outside, undo, sql, rows, column } = await watch(
    "create table t (id int primary key, v text); insert into t values (1, 'a'), (2, 'a'), (3, 'a')",
  );
  const bad = await outside("update t set v = 'bad'; insert into t values (4, 'new')");
  const app = await sql.reserve();
  await app.unsafe(`begin; update t set v = 'mine' where id in (1, 2, 4); update t set v = 'bad' where id = 2`);
  const undoing = undo(bad, { onConflict: "skip" });
  const waiting =
    "select pid from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'";
  await vi.waitUntil(async () => (await column(waiting)).length > 0, 60_000);
  await app.unsafe("commit");
  app.release();
  expect((await undoing).conflicts.map(({ key }) => key).sort()).toEqual(["1", "2", "4"]);
  expect(await rows("t")).toEqual(["(1,mine)", "(2,bad)", "(3,a)", "(4,mine)"]);
});

test("an app that writes all the while loses none of its writes, and two undos of one batch act once", async () => {
  const { outside, undo, sql, column } = await watch(
    "create table t (id int primary key, price int, stock int, hits int); insert into t select g, g, 100, 0 from generate_series(1, 2000) g",
    { resources: [{ table: "t", columns: { stock: { counter: true } } }] },
  );
  const bad = await outside("update t set price = 0, stock = stock - 50");
  const repriced = new Set<number>();
  let [writes, running] = [0, true];
  const app = async (id: number) => {
    for (; running; id = (id * 31 + 7) % 2000 || 1) {
      const reprices = id % 5 === 0;
      await sql`update t set hits = hits + 1, stock = stock + 1, price = case when ${reprices} then -1 else price end where id = ${id}`;
      if (reprices) repriced.add(id);
      writes++;
    }
  };
  const apps = [app(1), app(2)];
  await vi.waitUntil(() => writes > 50, 60_000);
  const outcomes = await Promise.all([undo(bad, { onConflict: "skip" }), undo(bad, { onConflict: "skip" })]).finally(
    () => (running = false),
  );
  await Promise.all(apps);

  expect(outcomes.filter(({ batch }) => batch)).toHaveLength(1);
  expect(await column("select sum(hits) from t")).toEqual([String(writes)]);
  expect((await column("select id from t where price = -1 order by id")).map(Number)).toEqual(
    [...repriced].sort((a, b) => a - b),
  );
  expect(await column("select id from t where price <> -1 and (price <> id or stock <> 100 + hits)")).toEqual([]);
  expect(await column("select id from t where price = -1 and stock - hits not in (50, 100)")).toEqual([]);
});
