import { expect, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { restore } from "@/lib/bin/restore/restore";
import { everything } from "@/test/bin";
import { attach } from "@/test/salvage";
import { protect } from "./protect";

const replaceAda =
  "insert into users values (1, 'Bo'); insert into posts values (2, 1); insert into notes values (2, 1)";

/** Runs the statements one by one, in one transaction. */
async function afterTransaction(statements: string[], onDelete = "cascade") {
  const salvage = await attach(`create table users (id int primary key, name text);
    create table posts (id int primary key, user_id int references users on delete ${onDelete});
    create table notes (id int primary key, user_id int references users on delete set null);
    insert into users values (1, 'Ada'); insert into posts values (1, 1); insert into notes values (1, 1)`);
  await protect(salvage.system, { tables: "all" });
  await salvage.sql.begin(async (tx) => {
    for (const statement of statements) await tx.unsafe(statement);
  });
  return salvage;
}

const [users, posts] = ["delete from users", "delete from posts"];

test.each([
  ["cascades", [users, replaceAda, users], "cascade"],
  ["cascades in one message", [`${users}; ${replaceAda}; ${users}`], "cascade"],
  ["deletes of the children first", [posts, users, replaceAda, posts, users], "cascade"],
  ["such deletes in one message", [`${posts}; ${users}; ${replaceAda}; ${posts}; ${users}`], "restrict"],
  ["a TRUNCATE and a cascade", ["truncate users cascade", replaceAda, users], "cascade"],
])("two holders of a key that went by %s in one transaction each get their own rows back", async (_, steps, rule) => {
  for (const [name, id] of [
    ["Ada", "1"],
    ["Bo", "2"],
  ]) {
    const { system, column } = await afterTransaction(steps, rule);
    const entry = (await listEntries(system)).entries.find(({ label }) => label === name);

    expect(await restore(system, { selection: { entries: [entry.id] } })).toMatchObject({ restored: 1 });
    expect(await column("select id from posts")).toEqual([id]);
    // A truncated note lost no link: it is an entry of its own.
    const truncated = name === "Ada" && steps[0].startsWith("truncate");
    expect(await column("select id from notes where user_id = 1")).toEqual(truncated ? [] : [id]);
  }
});

test("a row of a key's new holder does not join the entry of the old one", async () => {
  const { system } = await afterTransaction([users, replaceAda, posts]);

  const { entries } = await listEntries(system, { filter: { resource: "users" } });
  expect(entries).toMatchObject([{ label: "Ada", related: { posts: 1 } }]);
});

test("a row that went earlier waits for the first holder of its parent's key", async () => {
  const { system, sql, column } = await afterTransaction([posts]);
  await sql.unsafe(`${users}; ${replaceAda}; ${users}`);

  expect(await restore(system, everything)).toMatchObject({ restored: 1, failedCount: 2 });
  expect(await column("select name || p.id from users join posts p on user_id = users.id")).toEqual(["Bo2"]);
});
