import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { protect } from "@/lib/capture/protect";
import type { Config } from "@/lib/config/schema";
import { revertChange } from "@/lib/records/revert";
import { updateRecord } from "@/lib/records/update";
import { hoursOutOfStep, journalLines } from "@/test/journal";
import { attach } from "@/test/salvage";
import { purge } from "../purge/purge";

async function watched(setup: string, config?: Config) {
  const salvage = await attach(setup, config);
  await protect(salvage.system, { tables: "all", changes: true });
  /** Runs each script, lets Salvage look, and gives the journal. */
  const after = async (...scripts: string[]) => {
    for (const script of scripts) await salvage.sql.unsafe(script).then(() => salvage.installation.catalog());
    return journalLines(salvage);
  };
  return { ...salvage, after };
}

const posts = `create table posts (id int primary key, slug text not null, n int default 0);
  insert into posts values (1, 'one'), (2, 'two'), (3, 'three')`;

test("under a new key each change is its own record's, although the old keys were given up and used again", async () => {
  const { after } = await watched(posts);
  await after(
    "update posts set n = id",
    "update posts set id = 10 where id = 1; delete from posts where id = 2",
    "insert into posts values (1, 'uno'), (2, 'dos')",
    "set local salvage.capture = off; delete from posts where id = 3",
  );
  expect(await after("alter table posts drop constraint posts_pkey, add primary key (slug)")).toEqual([
    ...["update posts one: n 0 > 1", "update posts two: n 0 > 2", "update posts null: n 0 > 3"],
    ...["update posts one: id 1 > 10", "insert posts uno", "insert posts dos"],
  ]);
});

test("where the old key is gone, a change has no record rather than a stranger's", async () => {
  const { after } = await watched(posts);
  await after("update posts set n = 1 where id = 3");
  expect(await after("alter table posts drop id, add code serial primary key")).toEqual(["update posts null: n 0 > 1"]);
});

test("keys follow the renamed labels of an enum", async () => {
  const { after, column } = await watched(`create type size as enum ('s', 'm', 'l');
    create table stock (item int, size size, n int, primary key (item, size)); insert into stock values (1, 's', 0)`);
  await after("update stock set n = 1", "update stock set size = 'm'");
  await after("alter type size rename value 's' to 'small'; alter type size rename value 'm' to 's'");
  expect(await column("select concat_ws(' > ', former_key, key) from salvage.changes order by id")).toEqual([
    "{1,small}",
    "{1,small} > {1,s}",
  ]);
});

test.each(["", "drop table posts_old;"])("the journal stays with a table's name through a swap. %s", async (drop) => {
  const { after } = await watched(posts);
  await after("update posts set n = 1 where id = 1", "create table posts_new (like posts including all)");
  await after("insert into posts_new table posts");
  const lines = await after(
    `alter table posts rename to posts_old; alter table posts_new rename to posts; ${drop} update posts set n = 2 where id = 1`,
    "update posts set n = 3 where id = 1",
  );
  expect(lines.filter((line) => line.includes(" posts "))).toEqual(
    [0, 1, 2].map((n) => `update posts 1: n ${n} > ${n + 1}`),
  );
});

test("after a change of the way to the tenant, no change or count has a tenant that the new way contradicts", async () => {
  const salvage = await watched(
    `create table orders (id int primary key, shop int, brand int, n int);
     insert into orders values (1, 1, 1), (2, 1, 2), (3, 2, 1), (4, 2, 2)`,
    { resources: [{ table: "orders", tenant: "shop" }] },
  );
  const { after, column, openWith } = salvage;
  await after(
    "update orders set n = 1 where id = 1",
    "update orders set n = 2 where id < 3",
    "delete from orders where id = 3",
  );
  const tenants = async () => [
    await column("select tenant from salvage.changes order by batch_id, key"),
    await column("select tenant from salvage.batch_counts order by batch_id"),
  ];
  expect(await tenants()).toEqual([
    ["1", "1", "1"],
    ["1", "1", "2"],
  ]);

  await openWith({ config: { resources: [{ table: "orders", tenant: "brand" }] } });
  expect(await tenants()).toEqual([
    ["1", "1", null],
    ["1", null, null],
  ]);
  expect(await hoursOutOfStep(salvage)).toEqual([]);
  await openWith({ config: { resources: [{ table: "orders" }] } });
  expect((await tenants()).flat().filter(Boolean)).toEqual([]);
});

test("a purge erases its record's changes, under former keys too, and none of another holder of those keys", async () => {
  const { after, system } = await watched(posts);
  await after("update posts set n = 5 where id = 1", "update posts set id = 20 where id = 1");
  await after("update posts set id = 1 where id = 2", "update posts set slug = 'secret' where id = 1");
  await after("update posts set id = 10 where id = 1", "delete from posts where id = 10");
  await after("insert into posts values (1, 'next'), (10, 'next')");
  await purge(system, { selection: { resource: "posts", keys: ["10"] } });
  expect(await after()).toEqual([
    ...["update posts 1: n 0 > 5", "update posts 1 > 20: id 1 > 20"],
    ...["insert posts 1", "insert posts 10"],
  ]);
});

test("an edit's history and its Revert outlast the rename of its column", async () => {
  const { after, system, column } = await watched(posts);
  await updateRecord(system, "posts", "1", { values: { slug: "uno" } });
  await after("alter table posts rename slug to path; alter table posts add slug text");
  const [event] = (await listActivity(system, { filter: { resource: "posts", record: "1" } })).events;
  expect(event).toMatchObject({ revertible: true, differences: [{ field: { name: "path" } }] });
  await revertChange(system, "posts", "1", event.id);
  expect(await column("select row(path, slug) from posts where id = 1")).toEqual(["(one,)"]);
});
