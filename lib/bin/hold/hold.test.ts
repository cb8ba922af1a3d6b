import { describe, expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { shareRecord } from "@/lib/records/sharing";
import { binLines, discardOne, everything, keptIds, strategies } from "@/test/bin";
import { salvage as command } from "@/test/command";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";
import { hold, release } from "./hold";

const blog = (del = ", deleted_at timestamptz") => `
  create table posts (id int primary key, shop int not null default 7, title text ${del});
  create table comments (id int primary key, post_id int references posts on delete cascade ${del});
  insert into posts (id, title) values (1, 'One'), (2, 'Two'); insert into comments values (1, 1), (2, 2)`;

async function heldPost(setup = blog()) {
  const salvage = await attach(setup);
  const entry = await discardOne(salvage, "posts", "1");
  await hold(salvage.system, entry.selection, "Court order");
  return { ...salvage, entry };
}

const newKey = `alter table posts drop constraint posts_pkey cascade, add primary key (shop, id), add unique (id);
  alter table comments add foreign key (post_id) references posts (id) on delete cascade`;

describe.each(strategies)("by %s", (_, del) => {
  test("a held entry stays held and whole through a change of key", async () => {
    const { system, sql, column, entry } = await heldPost(blog(del));
    await sql.unsafe(`${newKey}; alter table comments drop constraint comments_pkey, add primary key (post_id, id)`);

    expect(await purge(system, everything)).toMatchObject({ purged: 0, failed: [{ code: "held" }] });
    expect((await listEntries(system)).entries).toMatchObject([
      { id: entry.selection.entries[0], key: "{7,1}", related: { comments: 1 }, hold: { reason: "Court order" } },
    ]);
    expect(await restore(system, entry)).toMatchObject({ rows: { posts: 1, comments: 1 } });
    expect(await column(keptIds("comments"))).toEqual(["1", "2"]);
  });

  test("a restore leaves the hold on its record, also through a change of key, until a person lifts it", async () => {
    const salvage = await heldPost(blog(del));
    const { system, sql } = salvage;
    await restore(system, salvage.entry);
    await sql.unsafe(newKey);

    const again = await discardOne(salvage, "posts", "{7,1}");

    expect(await binLines(system)).toEqual(["posts {7,1}, held: Court order"]);
    expect(await release(system, again.selection)).toBe(1);
    expect(await purge(system, again)).toMatchObject({ purged: 1 });
  });

  test("a hold on a restored record keeps the entry that later takes it along", async () => {
    const salvage = await attach(blog(del));
    const comment = await discardOne(salvage, "comments", "1");
    await hold(salvage.system, comment.selection, "Evidence");
    await restore(salvage.system, comment);
    const post = await discardOne(salvage, "posts", "1");

    expect(await binLines(salvage.system)).toEqual(["posts 1, held: Evidence"]);
    expect(await purge(salvage.system, post)).toMatchObject({ purged: 0, failed: [{ code: "held" }] });
    await release(salvage.system, post.selection);
    expect(await purge(salvage.system, post)).toMatchObject({ purged: 1 });
  });
});

test.each([
  [
    "in two steps",
    [`alter table posts drop constraint posts_pkey cascade`, `alter table posts add primary key (shop, id)`],
  ],
  ["for a new column", [`alter table posts drop id cascade, add uid text primary key default md5(random()::text)`]],
  [
    "for another type",
    [`alter table comments drop post_id; alter table posts alter id type uuid using gen_random_uuid()`],
  ],
  [
    "and the old key now fits two rows",
    [
      `alter table posts drop constraint posts_pkey cascade, add primary key (shop, id); insert into posts values (1, 8, 'Twin')`,
    ],
  ],
])("a held entry stays whole when its key is changed %s", async (_, steps) => {
  const { system, sql, column, entry } = await heldPost();
  for (const step of steps) {
    await sql.unsafe(step);
    expect((await purge(system, everything)).purged).toBe(0);
  }

  expect((await listEntries(system)).entries).toMatchObject([
    { id: entry.selection.entries[0], label: "One", related: { comments: 1 }, hold: { reason: "Court order" } },
  ]);
  expect(await column("select title from posts where deleted_at is not null")).toEqual(["One"]);
});

test("where a new key cannot tell the held row from others, all of them are held", async () => {
  const { system, sql, column } = await attach(`${blog()}; update posts set deleted_at = '2020-01-01'`);
  await hold(system, { resource: "posts", keys: ["1"] }, "Court order");
  await sql.unsafe("alter table posts drop id cascade, add primary key (title)");

  expect((await purge(system, {})).purged).toBe(0);
  expect(await column("select count(*) from posts")).toEqual(["2"]);
});

test("a grant follows its row to a new key", async () => {
  const salvage = await attach(blog(), { resources: [{ table: "posts", owner: "shop" }] });
  const { user } = await salvage.as("support");
  await shareRecord(salvage.system, { resource: "posts", key: "2", grantee: user.id, access: "read" });
  await salvage.sql.unsafe(newKey);
  await listEntries(salvage.system);

  expect(await salvage.column("select key from salvage.grants")).toEqual(["{7,2}"]);
});

test.each([
  [
    "clears the flag and sets it again",
    ["update posts set deleted_at = null", "update posts set deleted_at = '2020-01-01' where id = 1"],
  ],
  ["flags the child again, later", ["update comments set deleted_at = now() + interval '1 minute' where id = 1"]],
  ["changes the value of the key", ["alter table comments drop post_id; update posts set id = 9 where id = 1"]],
  [
    "changes the key and the title",
    ["alter table comments drop post_id; update posts set id = 9, title = 'Nine' where id = 1"],
  ],
  [
    "changes the key and the time",
    ["alter table comments drop post_id; update posts set id = 9, deleted_at = now() where id = 1"],
  ],
])("nothing of a held entry is purged after the app %s", async (_, steps) => {
  const { system, sql, column } = await heldPost();
  for (const step of steps) await sql.unsafe(step).then(() => listEntries(system));

  expect((await purge(system, everything)).purged).toBe(0);
  expect(await column("select count(*) from posts union all select count(*) from comments")).toEqual(["2", "2"]);
});

test("a held row whose key the app has changed is not purged by its new key, and its neighbour is not held", async () => {
  const { system, sql } = await heldPost(`${blog()}; drop table comments`);
  await sql.unsafe("update posts set id = 9 where id = 1; update posts set deleted_at = now() where id = 2");

  expect(await purge(system, { selection: { resource: "posts", keys: ["9", "2"] } })).toMatchObject({
    purged: 1,
    failed: [{ code: "held" }],
  });
  expect(await binLines(system)).toEqual(["posts 9, held: Court order"]);
});

test("the copy of a held row is held, although the app changed the key before it deleted the row", async () => {
  const { system, sql } = await heldPost(`${blog()}; drop table comments`);
  await protect(system, { tables: "all" });
  await sql.unsafe("update posts set id = 9 where id = 1; delete from posts");

  expect(await purge(system, everything)).toMatchObject({ purged: 1, failed: [{ code: "held" }] });
  expect(await binLines(system)).toEqual(["posts 9, held: Court order"]);
});

test("a held row that the app deletes amid a flood keeps its hold while its copy waits to be sorted", async () => {
  const { system, sql, column } = await heldPost(`${blog()}; create table logs (id int primary key);
    insert into logs select generate_series(1, 100001)`);
  await protect(system, { tables: "all" });
  await sql`delete from logs`;
  await sql`delete from posts where id = 1`;

  expect((await listEntries(system)).catchingUp).toBe(true);
  const { purged, failed } = await purge(system, { selection: { filter: { resource: "posts" } } });

  expect([purged, failed.map(({ code }) => code)]).toEqual([0, ["held", "held"]]);
  expect(await column("select body[3] from salvage.items where state = 'moved' and label = 'One'")).toEqual(["One"]);
});

test("a held row that is moved with its parent keeps that parent's entry", async () => {
  const salvage = await attach(`${blog()}; alter table posts drop deleted_at`);
  await hold(salvage.system, (await discardOne(salvage, "comments", "1")).selection, "Evidence");
  const post = await discardOne(salvage, "posts", "1");

  expect(await release(salvage.system, post.selection)).toBe(0);
  expect(await purge(salvage.system, everything)).toMatchObject({ purged: 0, failedCount: 2 });
});

test("a hold on a moved record says nothing of another that has taken its key", async () => {
  const salvage = await heldPost(blog(""));
  await salvage.sql`insert into posts (id) values (1)`;
  const other = await discardOne(salvage, "posts", "1");

  expect(await release(salvage.system, other.selection)).toBe(0);
  expect(await purge(salvage.system, everything)).toMatchObject({ purged: 1 });
  expect(await binLines(salvage.system)).toEqual(["posts 1, held: Court order"]);
});

test("the commands place and lift a hold, and place none if an entry is not in the bin", async () => {
  const salvage = await attach(blog());
  const [id] = (await discardOne(salvage, "posts", "1")).selection.entries;
  const run = (...args: string[]) => command(salvage.url, [...args, "--json"]);

  expect((await run("hold", id)).status).toBe(2);
  expect(await run("hold", id, "999", "--reason", "Audit")).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("no entry 999"),
  });
  expect(await binLines(salvage.system)).toEqual(["posts 1"]);
  expect((await run("hold", id, "--reason", "Audit")).json).toEqual({ held: 1 });
  expect(await binLines(salvage.system)).toEqual(["posts 1, held: Audit"]);
  expect((await command(salvage.url, ["bin"])).stdout).toMatch(/HELD FOR\n.* Audit\n/);
  expect((await run("release", id)).json).toEqual({ released: 1 });
  expect(await binLines(salvage.system)).toEqual(["posts 1"]);
});
