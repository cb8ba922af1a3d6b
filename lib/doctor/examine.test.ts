import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { attach } from "@/test/salvage";
import { examine } from "./examine";

test("each finding comes with SQL that mends it", async () => {
  const { system, sql } = await attach(`
    create table "Posts" (id int primary key, slug text unique, email text, code text unique, deleted_at timestamptz);
    create unique index by_email on "Posts" (lower(email)) where email <> '';
    create table comments (id int primary key, post_id int references "Posts" on delete cascade, deleted_at timestamp);
    create table mentions (code text references "Posts" (code));
    insert into "Posts" (id, deleted_at) values (1, now()), (2, null);
    insert into comments values (1, 1), (2, 1), (3, 2);
    create table big (id int primary key, name text);
    insert into big select n, 'a' from generate_series(1, 110000) n;
    analyze big`);
  await protect(system, { tables: "all" });

  const { findings } = await examine(system);
  expect(findings.map(({ topic, table }) => `${topic} ${table}`).sort()).toEqual([
    ...["indexes Posts", "indexes big", "indexes big", "indexes comments", "indexes comments", "indexes mentions"],
    ...["orphans comments", "read-only mentions", "unique Posts", "unique Posts"],
  ]);
  expect(findings[0].problem).toMatch(/^2 comments are kept under a discarded post/);

  for (const statement of findings.flatMap((finding) => finding.sql.split(";\n"))) await sql.unsafe(statement);
  expect((await examine(system)).findings).toEqual([]);
  expect(await sql`select id from comments where deleted_at is null`).toEqual([{ id: 3 }]);
});

test("a rule about a team that does not exist is named, with the nearest team", async () => {
  const { system, sql } = await attach("create table notes (id int primary key, body text)", {
    schemas: { public: { access: { "team:Biling": [] } } },
    resources: [{ table: "notes", access: { "team:Billing": [] }, columns: { body: { readOnly: ["team:Biling"] } } }],
  });
  await sql`insert into salvage.teams (name) values ('Billing')`;
  const found = (await examine(system)).findings.filter(({ topic }) => topic === "access");
  expect(found.map(({ problem }) => problem)).toEqual([
    'There is no team "Biling", so the rules for it on the schema public and notes narrow nobody. Did you mean "Billing"?',
  ]);
});
