import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { sortAllCaptures } from "@/lib/capture/sort";
import { discardOne, everything, keptIds } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { restore } from "../restore/restore";
import { catchUp } from "./catch-up";
import { reconcile } from "./reconcile";

const blog = `
  create table posts (id int primary key, title text, deleted_at timestamptz);
  create table comments (id int primary key, post_id int references posts on delete cascade, deleted_at timestamptz);
  insert into posts values (1, 'One'), (2, 'Two'), (3, 'Three'); insert into comments values (1, 1)`;

async function shown({ system }) {
  return (await listEntries(system)).entries.map(({ table, key, actor }) => `${table} ${key} by ${actor}`).sort();
}

test("a row that the app flags shows in the bin under a stable id, and leaves when it is cleared or deleted", async () => {
  const salvage = await attach(blog);
  await salvage.sql`update posts set deleted_at = now() where id > 1`;
  const { entries } = await listEntries(salvage.system);

  expect(await shown(salvage)).toEqual(["posts 2 by The app", "posts 3 by The app"]);
  expect((await listEntries(salvage.system)).entries).toEqual(entries);
  await salvage.sql`update posts set deleted_at = null where id = 2`;
  await salvage.sql`delete from posts where id = 3`;
  expect(await shown(salvage)).toEqual([]);
});

test("when the app undoes our discard, the rows that it left flagged become entries of their own", async () => {
  const salvage = await attach(blog);
  await discardOne(salvage, "posts", "1");

  await salvage.sql`update posts set deleted_at = null`;

  expect(await shown(salvage)).toEqual(["comments 1 by System"]);
});

test("a row that the app cleared and flagged again is its own discard, which our undo leaves alone", async () => {
  const salvage = await attach(blog);
  const entry = await discardOne(salvage, "posts", "1");
  await salvage.sql`update comments set deleted_at = now() + interval '1 second'`;

  expect(await restore(salvage.system, entry)).toMatchObject({ rows: { posts: 1 } });

  expect(await salvage.column(keptIds("comments"))).toEqual([]);
  expect(await shown(salvage)).toEqual(["comments 1 by The app"]);
});

test("rows flagged in the same microsecond each show once, paging either way", async () => {
  const salvage = await attach(`
    create table notes (id int primary key, deleted_at timestamptz);
    insert into notes select n, case when n <= 120 then '2026-01-01 10:00:00.123456+00' else '2026-01-01 10:00:00.123789+00' end::timestamptz
    from generate_series(1, 125) n`);
  const pages = [await listEntries(salvage.system)];
  while (pages.at(-1).next) pages.push(await listEntries(salvage.system, { after: pages.at(-1).next }));
  const entries = pages.flatMap((page) => page.entries);

  expect(pages.map((page) => page.entries.length)).toEqual([50, 50, 25]);
  expect(new Set(entries.map(({ key }) => key)).size).toBe(125);
  expect([entries[4].discardedAt, entries[5].discardedAt]).toEqual([
    "2026-01-01T10:00:00.123789Z",
    "2026-01-01T10:00:00.123456Z",
  ]);
  expect((await listEntries(salvage.system, { before: pages[2].previous })).entries).toEqual(pages[1].entries);
});

test("after the app flags very many rows, the bin shows the newest and says that it is catching up", async () => {
  const salvage = await attach(`
    create table notes (id int primary key, deleted_at timestamptz);
    insert into notes select n, now() - n * interval '1 second' from generate_series(1, 9000) n`);

  const early = await listEntries(salvage.system);
  expect([early.catchingUp, early.entries[0].key]).toEqual([true, "1"]);
  expect((await listEntries(salvage.system)).catchingUp).toBe(true);

  await reconcile(salvage.system);
  expect((await listEntries(salvage.system)).catchingUp).toBe(false);
  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 9000 });
});

test("many flagged rows that the app has deleted keep their entries, and no page compares them all again", async () => {
  const table = (name) => `create table ${name} (id int primary key, deleted_at timestamptz);
    insert into ${name} select n, now() from generate_series(1, 2100) n;`;
  const { system, sql, column } = await attach(table("caught") + table("lost"));
  await protect(system, { tables: ["caught"] });
  await reconcile(system);
  await sql.unsafe("delete from caught; delete from lost; insert into caught values (0, null)");
  await sortAllCaptures(system);
  await sql`update caught set deleted_at = now()`;

  expect(await catchUp(system)).toMatchObject({ unverified: new Set(["caught"]), behind: false });
  const flagged = "select count(*) from salvage.items where state = 'flagged'";
  expect(await column(flagged)).toEqual(["2101"]);
  await reconcile(system);
  expect(await column(flagged)).toEqual(["2101"]);
});

test("a flood is committed a few thousand rows at a time, over all partitions, and a page does not wait for it", async () => {
  const { system, sql, column } = await attach(`
    create table notes (id int primary key, deleted_at timestamptz) partition by range (id);
    create table few partition of notes for values from (1) to (100); create table many partition of notes default;
    insert into notes select n, case when n % 9 > 0 then now() end from generate_series(1, 18000) n`);
  await listEntries(system);

  await sql.begin(async (job) => {
    await job`select pg_advisory_xact_lock(hashtext('salvage.reconcile'), id) from salvage.tables`;
    expect(await listEntries(system)).toMatchObject({ catchingUp: true, entries: { length: 50 } });
  });
  await reconcile(system);

  expect(await column("select count(distinct key) || ' of ' || count(*) from salvage.items")).toEqual([
    "16000 of 16000",
  ]);
  expect(await column("select max(count) from (select count(*) from salvage.items group by xmin::text) each")).toEqual([
    "5000",
  ]);
  expect((await listEntries(system)).catchingUp).toBe(false);
});

test("a large table without an index on its flag is read again only once the server has counted a write", async () => {
  const salvage = await attach(`create table notes (id int primary key, deleted_at timestamptz);
    insert into notes select generate_series(1, 51000); analyze notes`);
  const readsTable = async () => {
    salvage.statements.length = 0;
    await listEntries(salvage.system);
    return salvage.statements.some((each) => each.includes('"notes"'));
  };
  expect(await readsTable()).toBe(true);
  await expect.poll(readsTable).toBe(false);

  await salvage.sql.unsafe("update notes set deleted_at = now() where id = 7; select pg_stat_force_next_flush()");

  await expect.poll(() => shown(salvage), { timeout: 30_000 }).toEqual(["notes 7 by The app"]);
});

test("among many flag tables, the one on show is always compared, and another once the server has counted its writes", async () => {
  const tables = Array.from(
    { length: 15 },
    (_, n) => `create table t${n} (id int primary key, deleted_at timestamptz)`,
  );
  const salvage = await attach(tables.join(";"));
  expect(await shown(salvage)).toEqual([]);

  await salvage.sql`insert into t1 values (1, now())`;
  expect((await listEntries(salvage.system, { filter: { resource: "t1" } })).entries).toHaveLength(1);
  await salvage.sql.unsafe("insert into t2 values (2, now()); select pg_stat_force_next_flush()");

  await expect.poll(() => shown(salvage), { timeout: 30_000 }).toEqual(["t1 1 by The app", "t2 2 by The app"]);
});

test("a bin page takes as many statements for 3,000 entries as for 3", async () => {
  const counts = [];
  for (const size of [3, 3000]) {
    const salvage = await attach(`
      create table notes (id int primary key, deleted_at timestamptz);
      insert into notes select generate_series(1, ${size}), now()`);
    await reconcile(salvage.system);
    salvage.statements.length = 0;
    await listEntries(salvage.system);
    counts.push(salvage.statements.length);
  }
  expect(counts[1]).toBe(counts[0]);
  expect(counts[0]).toBeLessThanOrEqual(10);
});
