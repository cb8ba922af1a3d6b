import { expect, test } from "vitest";
import { discardOne } from "@/test/bin";
import { salvage as command } from "@/test/command";
import { attach } from "@/test/salvage";
import { watch } from "@/test/undo";
import { restore } from "../restore/restore";

const posts = `create table blogs (id int primary key); insert into blogs values (1);
  create table posts (id int primary key, title text); insert into posts values (1, 'Gone'), (2, 'Stays')`;

const trigger = `create function same() returns trigger language plpgsql as 'begin return new; end';
  create trigger same before insert on posts for each row execute function same()`;

/** The way in which Django adds a field that has a default. */
const addField = (name: string, definition: string) =>
  `alter table posts add ${name} ${definition} not null; alter table posts alter ${name} drop default;`;

test.each([
  ["no trigger", ""],
  ["a trigger", trigger],
])("a row returns with the value that a migration gave the others, in a table with %s", async (_, more) => {
  const salvage = await attach(`${posts}; ${more}`);
  const entry = await discardOne(salvage, "posts", "1");
  const fields = {
    rank: "int default 7",
    slug: "varchar(9) default ''",
    pinned: "boolean default false",
    meta: `jsonb default '{"a": "b,\\"c"}'`,
    labels: `text[] default '{"x y",NULL}'`,
    seen: "timestamptz default now()",
    score: "float8 default 0.1::float8 + 0.2",
  };
  for (const [name, definition] of Object.entries(fields)) await salvage.sql.unsafe(addField(name, definition));

  const { failed, notes } = await restore(salvage.system, entry);

  expect(failed).toEqual([]);
  expect(notes).toEqual([expect.stringMatching(/"rank".*the value that the migration gave/)]);
  const [returned, stayed] = await salvage.column(`select (${Object.keys(fields).join()}) from posts order by id`);
  expect(returned).toBe(stayed);
});

test.each([
  ["refers to another record", addField("place", "int references blogs default 1"), {}],
  ["names the owner", addField("place", "int default 1"), { owner: "place" }],
  ["names the tenant", addField("place", "int default 1"), { tenant: "place" }],
  [
    "lost its value in a rewrite of the table",
    `${addField("place", "int default 1")} cluster posts using posts_pkey`,
    {},
  ],
  ["was filled by an UPDATE", "alter table posts add place int; update posts set place = 1", {}],
])("a new column that %s is not filled in", async (_, migration, settings) => {
  const salvage = await attach(posts);
  const entry = await discardOne(salvage, "posts", "1");
  await salvage.sql.unsafe(`${migration}; alter table posts alter place set not null`);
  const system = await salvage.openWith({ config: { resources: [{ table: "posts", ...settings }] } });

  expect((await restore(system, entry)).failed[0].reason).toContain('"place"');
  expect(await salvage.column("select id from posts")).toEqual(["2"]);
});

test("an undo brings a row back without a dropped column, once the loss is accepted", async () => {
  const salvage = await watch(posts);
  const batch = await salvage.outside("delete from posts where id = 1");
  await salvage.sql`alter table posts drop title`;

  expect(await salvage.undo(batch, { dryRun: true })).toMatchObject({ refused: true, missingColumns: true });
  expect(await command(salvage.url, ["undo", batch])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("--drop-missing"),
  });
  expect((await command(salvage.url, ["undo", batch, "--drop-missing"])).status).toBe(0);
  expect(await salvage.rows("posts")).toEqual(["(1)", "(2)"]);
});
