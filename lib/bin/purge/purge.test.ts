import { describe, expect, test } from "vitest";
import { discardOne, everything, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { hold, release } from "../hold/hold";
import { restore } from "../restore/restore";
import { purge } from "./purge";

const longAgo = "now() - interval '40 days'";

test("rows without a discard column stay in place until the purge, which counts those under it by then", async () => {
  const salvage = await attach(`
    create table orders (id int primary key, deleted_at timestamptz);
    create table lines (id int primary key, order_id int references orders on delete cascade);
    insert into orders values (1), (2); insert into lines values (1, 1), (2, 1), (3, 2)`);
  const { lines } = await salvage.checksums();
  await restore(salvage.system, await discardOne(salvage, "orders", "1"));
  const entry = await discardOne(salvage, "orders", "1");
  expect((await salvage.checksums()).lines).toEqual(lines);
  await salvage.sql`insert into lines values (4, 1)`;

  const preview = await purge(salvage.system, { ...entry, dryRun: true });

  expect(preview).toMatchObject({ purged: 1, rows: { orders: 1, lines: 3 } });
  expect(await purge(salvage.system, { ...entry, confirmed: preview.confirmation })).toEqual(preview);
  expect(await salvage.column("select id from lines")).toEqual(["3"]);
  expect(await salvage.column("select count(*) from salvage.items")).toEqual(["0"]);
});

test.each(["no action", "cascade"])("an expired chain goes, and a kept child keeps its parent: %s", async (action) => {
  const salvage = await attach(`
    create table nodes (id int primary key, parent_id int references nodes on delete ${action}, deleted_at timestamptz);
    insert into nodes values (1, null, ${longAgo}), (2, 1, ${longAgo}), (3, 2, ${longAgo}),
      (4, null, ${longAgo}), (5, 4, null), (6, null, ${longAgo})`);

  const done = await purge(salvage.system, {});

  expect(done).toMatchObject({ purged: 4, rows: { nodes: 4 }, failed: [{ code: "blocked", obstacle: { key: "5" } }] });
  expect(await salvage.column("select id from nodes order by id")).toEqual(["4", "5"]);
});

test("a date that cannot be a real discard is never due", async () => {
  const salvage = await attach(`
    create table notes (id int primary key, deleted_at timestamp);
    insert into notes values (1, 'epoch'), (2, '0001-01-01'), (3, 'infinity'), (4, '-infinity'), (5, '2999-01-01'), (6, '2001-01-01')`);

  expect(await purge(salvage.system, { days: 0 })).toMatchObject({ purged: 1 });
  expect((await listEntries(salvage.system)).entries.map(({ dueAt }) => dueAt)).toEqual(Array(5).fill(null));
});

test("a purge follows the rule picked at the discard, and cuts keep links", async () => {
  const salvage = await attach(`
    create table agents (id int primary key, deleted_at timestamptz);
    create table shifts (id int primary key, agent_id int references agents);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    insert into agents values (1); insert into shifts values (1, 1); insert into tickets values (1, 1)`);
  const entry = await discardOne(salvage, "agents", "1", { cascade: true });

  expect(await purge(salvage.system, entry)).toMatchObject({ rows: { agents: 1, shifts: 1 }, cut: { tickets: 1 } });
  expect(await salvage.column("select agent_id from tickets")).toEqual([null]);
});

test("a table that row-level security partly hides stops a move and a purge that the database would cascade", async () => {
  const salvage = await attach(
    `create table flagged (id int primary key, deleted_at timestamptz); create table moved (id int primary key);
    create table secrets (id int primary key, flagged_id int references flagged on delete cascade,
      moved_id int references moved on delete cascade);
    insert into flagged values (1); insert into moved values (1); insert into secrets values (1, 1, 1), (2, 1, 1);
    alter table secrets enable row level security; create policy one on secrets using (id = 1)`,
    undefined,
    { plainRole: true },
  );

  const moved = await discard(salvage.system, { resource: "moved", keys: ["1"] });
  const purged = await purge(salvage.system, await discardOne(salvage, "flagged", "1"));

  for (const { failed } of [moved, purged])
    expect(failed[0].reason).toMatch(/^Row-level security may hide rows of "secrets"/);
  expect(await salvage.column("select count(*) from secrets")).toEqual(["2"]);
});

describe.each(strategies)("by %s", (_, del) => {
  const blog = `
    create table posts (id int primary key, title text ${del});
    create table comments (id int primary key, post_id int references posts on delete cascade, deleted_at timestamptz);
    insert into posts values (1, 'Hello'), (2, 'Again'); insert into comments values (1, 1), (2, 1)`;

  test("days replace the default retention, never a resource's own", async () => {
    const salvage = await attach(blog, { resources: [{ table: "comments", retentionDays: 90 }] });
    await discardOne(salvage, "posts", "2");
    await discardOne(salvage, "comments", "1");
    const days = ({ dueAt, discardedAt }) => (Date.parse(dueAt) - Date.parse(discardedAt)) / 86_400_000;

    expect((await listEntries(salvage.system)).entries.map(days)).toEqual([90, 30]);
    expect(await purge(salvage.system, {})).toMatchObject({ purged: 0, failed: [] });
    expect(await purge(salvage.system, { days: 0 })).toMatchObject({ purged: 1, rows: { posts: 1 } });
  });

  test("a hold keeps an entry, and the entry above it, from every purge until it is lifted", async () => {
    const salvage = await attach(blog);
    const comment = await discardOne(salvage, "comments", "1");
    await hold(salvage.system, comment.selection, "Court order");
    await discardOne(salvage, "posts", "1");

    for (const request of [everything, { days: 0 }]) {
      const { purged, failed } = await purge(salvage.system, request);
      expect([purged, failed.length, failed[0].reason]).toEqual([0, 2, "It is under a legal hold: Court order"]);
    }
    await release(salvage.system, comment.selection);
    expect(await purge(salvage.system, everything)).toMatchObject({ purged: 2, rows: { posts: 1, comments: 2 } });
    expect(await salvage.column("select count(*) from salvage.items")).toEqual(["0"]);
  });

  test("a purge erases the record's values from events, and keeps who did what", async () => {
    const salvage = await attach(blog);
    const labels = "select label from salvage.event_values order by 1";
    await discardOne(salvage, "posts", "2");
    const entry = await discardOne(salvage, "posts", "1");
    expect(await salvage.column(labels)).toEqual(["Again", "Hello"]);

    await purge(await salvage.as("admin"), entry);

    expect(await salvage.column(labels)).toEqual(["Again"]);
    expect(await salvage.column("select action || ' by ' || actor from salvage.events order by id")).toEqual([
      "discarded by System",
      "discarded by System",
      "purged by admin1@example.com",
    ]);
  });

  test("12,000 entries go in several transactions, and one more than was confirmed stops them all", async () => {
    const salvage = await attach(`
      create table nodes (id int primary key, parent_id int references nodes ${del}); create index on nodes (parent_id);
      insert into nodes select n, case when n > 11990 and n <= 12000 then n - 11990 end from generate_series(1, 12001) n`);
    await discard(salvage.system, { resource: "nodes", keys: Array.from({ length: 12000 }, (_, n) => `${n + 1}`) });
    const { confirmation } = await purge(salvage.system, { ...everything, dryRun: true });
    const extra = await discardOne(salvage, "nodes", "12001");
    const confirmed = { ...everything, confirmed: confirmation };
    await expect(purge(salvage.system, confirmed)).rejects.toMatchObject({ code: "changed" });
    await restore(salvage.system, extra);

    expect(await purge(salvage.system, confirmed)).toMatchObject({ purged: 12000, rows: { nodes: 12000 }, failed: [] });

    expect(await salvage.column("select id from nodes")).toEqual(["12001"]);
    const sizes = await salvage.column("select details->'records' from salvage.events where action = 'purged'");
    expect(Math.max(...sizes.map(Number))).toBeLessThanOrEqual(5000);
  });
});

test.each([", deleted_at timestamptz", ""])(
  "the owner's columns may bear the names of Salvage's own%s",
  async (flag) => {
    const names = `entry step key label state body mark tenant own link parent cause node count "tableId" table_id c1`;
    const columns = names.replace(/\S+/g, ", $& int default 7") + flag;
    const salvage = await attach(`
    create table item (id int primary key ${columns});
    create table entry (id int primary key, item int references item on delete cascade ${columns});
    create table chosen (id int primary key, item int references item on delete set null ${columns});
    insert into item values (1), (2); insert into entry values (1, 1), (2, 2); insert into chosen values (1, 1)`);
    const before = await salvage.checksums();

    await restore(salvage.system, await discardOne(salvage, "item", "1"));
    expect(await salvage.checksums()).toEqual(before);

    const purged = await purge(salvage.system, await discardOne(salvage, "item", "1"));
    expect(purged).toMatchObject({ failed: [], rows: { item: 1, entry: 1 } });
    expect(await salvage.column("select id from item union all select id from entry")).toEqual(["2", "2"]);
  },
);
