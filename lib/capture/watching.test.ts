import { execFileSync } from "node:child_process";
import postgres from "postgres";
import { expect, onTestFinished, test } from "vitest";
import { uninstall } from "@/lib/settings/uninstall";
import { installed } from "@/test/command";
import { createDatabase } from "@/test/database";
import { canDump, dump } from "@/test/dump";
import { journalLines, journalReader } from "@/test/journal";
import { examples } from "@/test/pages";
import { attachAs } from "@/test/roles";
import { attach } from "@/test/salvage";
import { protect, readProtection, unprotect } from "./protect";
import { readReach } from "./watches";

const posts = `create table posts (id int primary key, title text, views int); insert into posts values (1, 'One', 0), (2, 'Two', 0)`;
const everything = { tables: "all", changes: true } as const;

async function watched(setup = posts) {
  const salvage = await attachAs("the tables' owner", setup);
  expect((await protect(salvage.system, everything)).failed).toEqual([]);
  return { ...salvage, app: connect(salvage.url) };
}

function connect(url: string) {
  const app = postgres(url, { max: 1, onnotice: () => {} });
  onTestFinished(() => app.end());
  return app;
}

/** A migration, an assignment after it, and the cell that the journal must then hold of post 1. */
const migrations = [
  ["alter table posts add tag text default 'x'", "tag = 'y'", "tag x > y"],
  ["alter table posts rename title to heading", "heading = 'New'", "heading One > New"],
  ["alter table posts drop title", "views = 7", "views 0 > 7"],
  ["alter table posts drop title, add title int", "title = 5", "title null > 5"],
  ["alter table posts alter views type text", "views = 'many'", "views 0 > many"],
  [
    "alter table posts alter views type date using '2026-02-01'",
    "views = '2026-03-01'",
    "views 2026-02-01 > 2026-03-01",
  ],
  ["alter table posts alter id type bigint", "views = 7", "views 0 > 7"],
  [
    "alter table posts rename title to t; alter table posts rename views to title; alter table posts rename t to views",
    "title = 7",
    "title 0 > 7",
  ],
  ["alter table posts add twice int generated always as (views * 2) stored", "views = 7", "views 0 > 7"],
  [
    "create schema other; alter table posts set schema other; alter table other.posts set schema public",
    "views = 7",
    "views 0 > 7",
  ],
  ["cluster posts using posts_pkey", "views = 7", "views 0 > 7"],
];

test.each(["read committed", "repeatable read"])(
  "a migration made while Salvage is not running fails and loses no write under %s, however warm the plans",
  async (isolation) => {
    const names = migrations.map((_, at) => `posts${at}`);
    const salvage = await watched(names.map((name) => posts.replaceAll("posts", name)).join(";"));
    const { app, sql } = salvage;
    await app.unsafe("set datestyle = 'SQL, DMY'");
    for (const [at, [migration, assignment]] of migrations.entries()) {
      const name = names[at];
      const warming = `update ${name} set views = 1 where id = 1; update ${name} set views = 2; insert into ${name} values (3);`;
      for (let turn = 0; turn < 7; turn++) await app.unsafe(`begin; ${warming} rollback`);
      await app.unsafe(`begin isolation level ${isolation}; select count(*) from pg_class`);
      await sql.unsafe(migration.replaceAll("posts", name));
      await app.unsafe(`insert into ${name} (id) values (3)`);
      // After a rewrite, an older snapshot sees none of the rows that were there.
      await app.unsafe(`update ${name} set ${assignment} where id = 3; commit`);
      await app.unsafe(`update ${name} set ${assignment} where id = 1`);
    }
    const lines = await journalLines(salvage);
    for (const [at, [, , cell]] of migrations.entries()) {
      const [column, value] = [cell.split(" ")[0], cell.split(" ").at(-1)];
      expect(lines.filter((line) => line.includes(` ${names[at]} `))).toEqual([
        `insert ${names[at]} 3`,
        expect.stringMatching(`^update ${names[at]} 3: ${column} \\S+ > ${value}`),
        `update ${names[at]} 1: ${cell}`,
      ]);
    }
  },
);

test("a table's function is written anew once Salvage has seen the migration", async () => {
  const { app, system, column } = await watched();
  const unshaped = "select count(*) from salvage.captured_changes where shape_id is null";
  await app.unsafe("alter table posts add tag text; update posts set tag = 'a'");
  expect(await column(unshaped)).toEqual(["1"]);
  await readProtection(system);
  await app.unsafe("update posts set tag = 'b'");
  expect(await column(unshaped)).toEqual(["1"]);
});

test("changes that wait in the inbox outlast a new key, a rename and the drop of another table", async () => {
  const salvage = await watched(`${posts}; create table gone (id int primary key)`);
  await salvage.app.unsafe(`update posts set views = 1 where id = 1; insert into gone values (1); drop table gone;
    alter table posts drop constraint posts_pkey; update posts set views = 2 where id = 1;
    alter table posts add primary key (title); alter table posts rename to notes; update notes set views = 3 where id = 1`);
  expect(await journalLines(salvage)).toEqual([0, 1, 2].map((n) => `update notes One: views ${n} > ${n + 1}`));
});

test.runIf(canDump)("a reloaded dump goes on with its journal, and one without data starts anew", async () => {
  const { url, app } = await watched();
  await app.unsafe("update posts set views = 1 where id = 1");

  // The first write to each copy comes before Salvage has seen it.
  const reload = (write: string, ...flags: string[]) =>
    attach(`${dump(url, "--no-privileges", ...flags)}; ${write}`, undefined, { dumped: true });

  const whole = await reload("update public.posts set views = 2 where id = 1");
  await whole.sql.unsafe("update posts set views = 3 where id = 1");
  expect(await journalLines(whole)).toEqual([0, 1, 2].map((n) => `update posts 1: views ${n} > ${n + 1}`));

  const empty = await reload("insert into public.posts values (1)", "--schema-only");
  await empty.sql.unsafe("insert into posts values (2)");
  expect(await journalLines(empty)).toEqual(["insert posts 1", "insert posts 2"]);
});

test.runIf(canDump && installed("psql"))(
  "both recipes for a dump of one schema give a copy that takes writes",
  async () => {
    const { url, system } = await attach(posts);
    await protect(system, everything);
    for (const recipe of examples("docs/protect.md", "sh").filter((code) => code.startsWith("pg_dump"))) {
      const copy = await createDatabase(undefined, { bare: true });
      onTestFinished(copy.drop);
      const env = { ...process.env, DATABASE_URL: url, COPY_URL: copy.url };
      execFileSync("bash", ["-o", "pipefail", "-c", recipe], { env, stdio: "pipe" });
      expect((await copy.sql`update posts set views = 1`).count).toBe(2);
      expect((await copy.sql`insert into posts values (3)`).count).toBe(1);
    }
  },
);

test("columns may have any name, and a table as many as PostgreSQL allows", async () => {
  const names = ["i", "o", "r", "found", "new", "old_rows", "tg_op", "c1", "100%s", `it's "$1" $$ \\`, "ünï"];
  const quoted = names.map((name) => `"${name.replaceAll('"', '""')}"`);
  const many = Array.from({ length: 1598 }, (_, at) => `c${at} smallint`);
  const salvage = await watched(`create table "Odd %I" (id int primary key, ${quoted.map((name) => `${name} int`)});
    create table wide (id int primary key, ${many}); insert into "Odd %I" values (1), (2); insert into wide values (1), (2)`);
  const news = journalReader(salvage);
  for (const [value, migration] of ["", `alter table "Odd %I" add z int; alter table wide add z int;`].entries()) {
    const was = value === 0 ? null : 0;
    const cells = names.map((name) => `${name} ${was} > ${value}`).join(", ");
    const script = `${migration} update "Odd %I" set ${quoted.map((name) => `${name} = ${value}`)};
      update wide set c1597 = ${value}; update wide set c0 = ${value} where id = 1`;
    expect((await salvage.app.unsafe(script).then(news)).sort()).toEqual([
      ...[1, 2].map((id) => `update Odd %I ${id}: ${cells}`),
      `update wide 1: c0 ${was} > ${value}`,
      ...[1, 2].map((id) => `update wide ${id}: c1597 ${was} > ${value}`),
    ]);
  }
});

test("changes are sorted under a publication of all tables", async () => {
  const salvage = await watched(`${posts}; create publication everything for all tables`);
  await salvage.app.unsafe("update posts set views = 1 where id = 1; delete from posts where id = 2");
  expect(await journalLines(salvage)).toEqual(["update posts 1: views 0 > 1"]);
});

test("a table's function files nothing under that table when another owner's table calls it", async () => {
  const salvage = await attach(posts);
  await protect(salvage.system, { tables: ["posts"], changes: true });
  const [id] = await salvage.column("select id from salvage.tables");
  const copycat = `create table mine (id int primary key, title text, views int); create trigger t after insert on mine
    referencing new table as new_rows for each statement execute function salvage.watch_${id}('${id}')`;
  const role = await salvage.addRole((name) => `grant all on schema public, salvage to ${name}`);
  await expect(connect(role.url).unsafe(copycat)).rejects.toThrow("permission denied for function");

  await salvage.sql.unsafe(`${copycat}; alter table mine owner to ${role.name}; insert into mine values (1)`);
  expect((await journalLines(salvage)).filter((line) => line.includes("posts"))).toEqual([]);
});

const ours = "select tgrelid::regclass || ' ' || tgname from pg_trigger where tgname like 'salvage%' order by 1";
const watchFunctions = "select count(*) from pg_proc where proname ~ '^watch_[0-9]'";

test("an exception holds against cascades, migrations and a later --all, until the table is named", async () => {
  const { system, sql, column } = await attach(`${posts};
    create table sessions (id int primary key, post int references posts on update cascade on delete cascade)`);
  const onSessions = async () => (await column(ours)).filter((line) => line.startsWith("sessions"));
  await protect(system, everything);
  expect(await onSessions()).toHaveLength(4);

  expect((await protect(system, { ...everything, except: ["sessions"] })).excepted).toEqual(["sessions"]);
  await sql.unsafe("alter table sessions add token text; create table later (id int primary key)");
  await protect(system, everything);
  await protect(system, { tables: "all" });
  expect(await onSessions()).toEqual([]);
  expect(await column(ours)).toContain("later salvage_update");

  await protect(system, { tables: ["sessions"] });
  expect(await onSessions()).toHaveLength(4);
});

test("unprotect --changes leaves deletes protected, and uninstall leaves a table that takes writes", async () => {
  const { system, sql, column } = await attach(posts);
  await protect(system, everything);
  await unprotect(system, everything);
  expect(await column(ours)).toEqual(["posts salvage_delete", "posts salvage_truncate"]);
  expect(await column(watchFunctions)).toEqual(["0"]);

  await protect(system, everything);
  await sql`update posts set views = 1`;
  await uninstall(system, {});
  expect([await column(ours), await column(watchFunctions)]).toEqual([[], ["0"]]);
  expect((await sql`update posts set views = 2`).count).toBe(2);
});

test("a table is watched since its last break, however short, and a migration is none", async () => {
  const { system, sql, installation } = await attach(posts);
  const since = async () => [...(await readReach(installation.db)).values()][0].watchedSince;
  await protect(system, { tables: "all" });
  expect(await since()).toBeNull();
  await protect(system, everything);
  const first = await since();
  await sql`alter table posts add tag text`;
  await protect(system, everything);
  expect(await since()).toBe(first);

  await sql`alter table posts disable trigger salvage_update`;
  expect(await since()).toBeNull();
  await sql`alter table posts enable trigger salvage_update`;
  await protect(system, everything);
  const second = await since();
  expect(second > first).toBe(true);
  await sql.unsafe("alter table posts disable trigger all; alter table posts enable trigger all");
  expect((await since()) > second).toBe(true);

  await unprotect(system, everything);
  expect(await since()).toBeNull();
});

test("an app that writes while protect and unprotect run has no write fail", async () => {
  const { system, url, column } = await attach(`${posts};
    create table comments (id serial primary key, post int references posts on update cascade on delete cascade)`);
  let busy = true;
  let written = 0;
  const orders = [
    "update posts set views = views + 1 where id = 1; insert into comments (post) values (1)",
    "insert into comments (post) values (2); update posts set views = views + 1 where id = 2",
  ];
  const writers = orders.map(async (script) => {
    for (const app = connect(url); busy; written++) await app.unsafe(script);
  });
  try {
    for (let turn = 0; turn < 5; turn++) {
      expect((await protect(system, everything)).failed).toEqual([]);
      expect((await unprotect(system, { tables: "all", changes: turn % 2 === 0 })).failed).toEqual([]);
    }
  } finally {
    busy = false;
    await Promise.all(writers);
  }
  expect(await column("select sum(views) from posts")).toEqual([String(written)]);
  expect(await column("select count(*) > 0 from salvage.captured_changes")).toEqual(["t"]);
});
