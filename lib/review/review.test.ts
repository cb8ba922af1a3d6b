import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { visibleResources } from "@/lib/access/resources";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { loadConfig } from "@/lib/config/load";
import type { Config } from "@/lib/config/schema";
import type { Current } from "@/lib/core/current";
import { examine } from "@/lib/doctor/examine";
import { read } from "@/lib/door/door";
import { installationOf } from "@/lib/door/installation";
import { effectsOf } from "@/lib/settings/effects";
import { undo } from "@/lib/undo/undo";
import { attach } from "@/test/salvage";
import { draftConfig } from "./draft-config";
import { acceptProposals, awaitsReview, readReview } from "./review";

const blog = `
  create table django_migrations (id int primary key, app text, name text, applied timestamptz);
  create table users (id int primary key, name text);
  create table posts (id int primary key, user_id int, archived_at timestamptz);
  create table tags (id int primary key, name text);
  create table posts_tags (post_id int references posts, tag_id int references tags);
  create table tags_users (tag_id int references tags, user_id int references users);
  create table comments (id int primary key, subject_type text, subject_id int);
  insert into django_migrations values (1, 'blog', '0001'), (2, 'blog', '0002');
  insert into users values (1, 'Ann'); insert into tags values (1, 'News');
  insert into posts values (1, 1, null), (2, 1, null), (3, 1, '2001-01-01');
  insert into comments values (1, 'User', 1), (2, 'Post', 1)`;

const catalogOf = (current: Current) => installationOf(current).catalog();
const idsOf = (lines: { id: string }[]) => lines.map(({ id }) => id);

async function acceptAdvised(system: Current, rules = {}) {
  const { lines } = await readReview(system);
  const accept = idsOf(lines.filter(({ advised }) => advised));
  await acceptProposals(system, { accept, dismiss: idsOf(lines.filter(({ advised }) => !advised)), rules });
}

test("accepting stores an allow-list and the picked rules, remembers the rest, and makes no old row due", async () => {
  const { system, sql, as, column } = await attach(blog);
  const support = await as("support");
  const before = await catalogOf(system);
  await expect(readReview(support)).rejects.toThrow(/may not/);
  await expect(acceptProposals(system, { accept: ["flag:posts.archived_at", "flag:posts.gone"] })).rejects.toThrow(
    /no longer proposed/,
  );
  await expect(acceptProposals(system, { accept: ["support:posts"] })).rejects.toThrow(/without "allow-list"/);
  expect(await awaitsReview(system)).toBe(true);

  await acceptAdvised(system, { "relation:posts.user_id": "keep" });
  const after = await catalogOf(system);
  expect(after.byName.get("users").stored.relations).toEqual({
    "posts.user_id": { rule: "keep" },
    "comments.subject_id": { rule: "block", where: { subject_type: "User" } },
  });
  const effects = await read(system, "resources.read", (work) => effectsOf(work, after), { catalog: before });
  expect(effects.map(({ kind, count }) => [kind, count])).toEqual([["enter", 1]]);
  expect(await purge(system, { days: 0 })).toMatchObject({ purged: 0 });
  expect(await column("select action from salvage.events where action ~ 'accepted'")).toEqual(["accepted proposals"]);
  expect(await awaitsReview(system)).toBe(false);
  expect((await examine(system)).proposals).toBe(0);

  await sql`create table later (id int primary key)`;
  const reached = visibleResources(support, await catalogOf(system)).map(({ name }) => name);
  expect(reached).toEqual(["comments", "posts", "posts_tags", "tags"]);
  expect((await readReview(system)).lines.map(({ id, dismissed }) => [id, dismissed])).toEqual([
    ["support:later", false],
    ["support:users", true],
  ]);
  expect((await examine(system)).proposals).toBe(1);
});

test("a preview warns of the rows that seem to refer to a record, as far as the user may know, until that is dismissed", async () => {
  const { system, as, statements } = await attach(blog, {
    resources: [{ table: "comments", access: { support: [] } }],
  });
  const ann = { resource: "users", keys: ["1"] };
  const warningsFor = async (current: Current) => String((await discard(current, { ...ann, dryRun: true })).warnings);
  expect(await warningsFor(system)).toContain(": 3 posts (posts.user_id) and 1 comment (comments.subject_id).");
  expect(await warningsFor(await as("support"))).toContain(": 3 posts (posts.user_id).");
  await acceptProposals(system, { accept: [], dismiss: ["relation:posts.user_id"] });
  expect(await warningsFor(system)).toContain(": 1 comment (comments.subject_id).");

  statements.length = 0;
  expect(await discard(system, ann)).toMatchObject({ discarded: 1, warnings: [] });
  expect(statements.filter((statement) => statement.includes('"comments"'))).toEqual([]);
});

test("once accepted, a rolled-back migration is caught no more, and returns by a filter only if its table is named", async () => {
  const { system, sql, column } = await attach(blog);
  await protect(system, { tables: "all", changes: true });
  await sql.unsafe(
    "delete from django_migrations where id = 2; delete from comments where id = 1; update tags set name = 'Old'",
  );
  await acceptProposals(system, { accept: ["internal:django_migrations"] });
  expect(await protect(system, { tables: "all", changes: true })).toMatchObject({ leftOut: ["django_migrations"] });
  expect((await examine(system)).findings.filter(({ topic }) => topic === "protection")).toEqual([]);
  await sql`delete from django_migrations`;

  const restored = await restore(system, { selection: { filter: {} } });
  expect(restored.rows).toEqual({ comments: 1 });
  expect(restored.notes).toEqual([expect.stringMatching(/^Skipped 1 entry of django_migrations/)]);
  const undone = await undo(system, { filter: { since: "1h" } });
  expect(undone.notes).toContainEqual(expect.stringMatching(/^Skipped the changes of django_migrations/));
  expect(await column("select name from tags union all select name from django_migrations")).toEqual(["News"]);

  await restore(system, { selection: { filter: { resource: "django_migrations" } } });
  expect(await column("select name from django_migrations")).toEqual(["0002"]);
  await protect(system, { tables: ["django_migrations"] });
  expect(await protect(system, { tables: "all" })).toMatchObject({ leftOut: [], tables: [] });
});

test("a drafted config holds what is stored, its comments are what accepting stores, and odd names stay text", async () => {
  const odd = `"x */ throw 1; /*\n\u2028throw 2; // y"`;
  const { system, sql } = await attach(`${blog}; create schema "__proto__";
    create table "__proto__".t (id int primary key);
    create type state as enum ('deleted', '*/ throw 3; /*');
    create table ${odd} (id int primary key, user_id int, state state); create view v as select from users, ${odd}`);
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-draft-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  async function drafted(edit = (text: string) => text) {
    const file = path.join(folder, "salvage.config.ts");
    await writeFile(file, edit(await read(system, "doctor.read", (work) => draftConfig(work, { typed: true }))));
    const { resources, schemas } = (await loadConfig(file)) as Config;
    return { schemas, ...Object.fromEntries(resources.map(({ table, ...settings }) => [table, settings])) };
  }
  await acceptProposals(system, { accept: ["relation:posts.user_id"] });
  expect((await drafted()).users.relations).toEqual({ "posts.user_id": { rule: "block" } });
  const uncommented = await drafted((text) => text.replace(/^( +)\/\/ /gm, "$1"));
  expect(Object.keys(uncommented.schemas).sort()).toEqual(["__proto__", "public"]);
  expect(uncommented.users.access).toEqual({ support: [], viewer: [] });

  await sql.unsafe(`drop schema "__proto__" cascade`);
  await acceptAdvised(system);
  const { resources, schemas } = await catalogOf(system);
  const stored = resources
    .filter((each) => Object.keys(each.stored).length > 0)
    .map((each) => [each.name, each.stored]);
  const expected = { schemas: Object.fromEntries(schemas.stored), ...Object.fromEntries(stored) };
  expect(stored).toHaveLength(7);
  expect(uncommented).toMatchObject(expected);
  expect(await drafted()).toMatchObject(expected);
});
