import postgres from "postgres";
import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { examine } from "@/lib/doctor/examine";
import { uninstall } from "@/lib/settings/uninstall";
import { attach } from "@/test/salvage";
import { protect, readProtection, unprotect } from "./protect";

const blog = `
  create table posts (id int primary key); create table authors (id int primary key);
  create table comments (id int primary key, post_id int references posts on delete cascade);
  create table links (id int primary key, post_id int references posts on delete set null);
  insert into posts values (1)`;
const triggers = `select tgrelid::regclass || ' ' || tgname from pg_trigger where tgname like 'salvage%' order by 1`;

test("protecting a table covers what its deletes reach, can be repeated, and is undone without a trace", async () => {
  const { system, column } = await attach(blog);
  const plan = await protect(system, { tables: ["posts"], dryRun: true });
  expect(await column(triggers)).toEqual([]);

  expect(await protect(system, { tables: ["posts"] })).toEqual(plan);

  expect(await column(triggers)).toEqual([
    "comments salvage_delete",
    "comments salvage_truncate",
    "links salvage_cut",
    "posts salvage_delete",
    "posts salvage_expect_cuts",
    "posts salvage_truncate",
  ]);
  expect(await protect(system, { tables: ["posts"] })).toEqual({
    tables: [],
    excepted: [],
    leftOut: [],
    sql: [],
    failed: [],
  });
  expect((await readProtection(system)).tables).toMatchObject([
    { table: "authors", on: false },
    { table: "comments", on: true, through: "posts" },
    { table: "links", on: false },
    { table: "posts", on: true, through: null, problem: null },
  ]);
  await expect(unprotect(system, { tables: ["comments"] })).rejects.toThrow('deletes from "posts" cascade to it');
  await unprotect(system, { tables: ["posts"] });
  expect(await column(triggers)).toEqual([]);
});

test("all covers a later table as soon as Salvage notices it, but not one that was taken out", async () => {
  const { system, sql, column } = await attach(blog);
  await protect(system, { tables: "all" });
  await unprotect(system, { tables: ["authors"] });
  await sql`create table later (id int)`;

  await readProtection(system);

  expect((await column(triggers)).filter((name) => /^(later|authors)/.test(name))).toEqual([
    "later salvage_delete",
    "later salvage_truncate",
  ]);
});

test("a table in use fails alone after a short wait, and a table of another owner is refused", async () => {
  const { system, url } = await attach(blog);
  const app = postgres(url, { max: 1 });
  const outcome = await app.begin(async (tx) => {
    await tx`insert into authors values (1)`;
    return protect(system, { tables: "all" });
  });
  await app.end();

  expect(outcome).toMatchObject({ tables: ["comments", "links", "posts"], failed: [{ record: "authors" }] });
  expect(outcome.failed[0].reason).toMatch(/is in use/);
  const plain = await attach(blog, undefined, { plainRole: true });
  await expect(protect(plain.system, { tables: ["posts"] })).rejects.toThrow('Only the owner of "posts"');
});

test("the doctor names unprotected tables and disabled triggers, with SQL that mends the latter", async () => {
  const { system, sql } = await attach(blog);
  await protect(system, { tables: ["posts"] });
  await sql`alter table posts disable trigger salvage_delete`;
  const gaps = async () => (await examine(system)).findings.filter(({ topic }) => topic === "protection");

  const [disabled, open] = await gaps();

  expect(disabled.problem).toBe("Salvage's triggers on posts are disabled.");
  expect(open.problem).toMatch(/^authors and links are not protected/);
  await sql.unsafe(disabled.sql);
  expect(await gaps()).toEqual([open]);
});

test("uninstall refuses while rows or the owner's views would be lost, and otherwise leaves nothing", async () => {
  const { system, sql, column } = await attach(blog);
  await protect(system, { tables: "all" });
  await discard(system, { resource: "posts", keys: ["1"] });
  await sql`create view report as select action from salvage.events`;

  await expect(uninstall(system, {})).rejects.toThrow("The bin has the only copy of 1 row.");
  await expect(uninstall(system, { force: true })).rejects.toThrow("used by report");
  await sql`drop view report`;

  expect(await uninstall(system, { force: true })).toMatchObject({ lostRows: 1 });
  expect(
    await column(
      `${triggers.replace("order by 1", "")} union all select nspname from pg_namespace where nspname like 'salvage%'`,
    ),
  ).toEqual([]);
});

// A role called salvage has that schema first in its search path, so its unqualified functions land there.
test("an owner's trigger is the owner's, even if its function is in Salvage's schema", async () => {
  const { system, sql, column, installation } = await attach(blog);
  await sql.unsafe(`create function salvage.watch_out() returns trigger language plpgsql as $$ begin return new; end $$;
    create trigger mine before insert on posts for each row execute function salvage.watch_out()`);

  await protect(system, { tables: "all", changes: true });
  await unprotect(system, { tables: "all" });
  await expect(uninstall(system, { force: true })).rejects.toThrow("the trigger mine on posts");

  expect(await column("select tgname from pg_trigger where tgrelid = 'posts'::regclass and not tgisinternal")).toEqual([
    "mine",
  ]);
  const { resources } = await installation.catalog();
  expect(resources.find(({ name }) => name === "posts").triggers).toMatchObject([{ name: "mine" }]);
});
