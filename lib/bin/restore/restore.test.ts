import { describe, expect, test } from "vitest";
import { discardOne, everything, keptIds, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { purge } from "../purge/purge";
import { restore } from "./restore";

describe.each(strategies)("by %s", (strategy, del) => {
  const where = strategy === "flag" ? "where deleted_at is null" : "";
  const users = `
    create table users (id int primary key, name text, email text ${del});
    create unique index on users (lower(email)) ${where};
    create table profiles (id int primary key, user_id int references users on delete cascade ${del});
    insert into users select n, 'User ' || n, n || '@x.io' from generate_series(1, 7) n;
    insert into profiles values (1, 1)`;
  const blog = `
    create table posts (id int primary key, title text ${del});
    create table tags (id int primary key, name text ${del});
    create table comments (id int primary key, post_id int references posts on delete cascade,
      tag_id int references tags on delete cascade ${del});
    insert into posts values (1, 'Hello'); insert into tags values (1, 'News');
    insert into comments values (1, 1, null), (2, 1, null), (3, 1, 1)`;

  test("an entry whose unique value is taken fails whole, names the holder, and the rest return", async () => {
    const salvage = await attach(users);
    await discard(salvage.system, { resource: "users", keys: ["1", "2", "3", "4", "5", "6"] });
    await salvage.sql`update users set email = '1@X.io' where id = 7`;

    const preview = await restore(salvage.system, { ...everything, dryRun: true });
    const done = await restore(salvage.system, { ...everything, confirmed: preview.confirmation });

    expect(done).toEqual(preview);
    expect(done).toMatchObject({ restored: 5, rows: { users: 5 } });
    expect(done.failed).toMatchObject([{ label: "User 1", code: "taken", obstacle: { table: "users", key: "7" } }]);
    expect(done.failed[0].reason).toMatch(/^“User 7” now has the same email as this record/);
    expect(await salvage.column(keptIds("profiles"))).toEqual([]);
    expect(
      await salvage.column(`select unnest(keys) from salvage.event_keys
        where event_id in (select id from salvage.events where action = 'restored') order by 1`),
    ).toEqual(["2", "3", "4", "5", "6"]);
  });

  test("of two entries with the same unique value, the later discard returns", async () => {
    const salvage = await attach(users);
    await discardOne(salvage, "users", "2");
    await salvage.sql`update users set email = '2@x.io' where id = 3`;
    await discardOne(salvage, "users", "3");

    const done = await restore(salvage.system, everything);

    expect(done).toMatchObject({ restored: 1, failed: [{ label: "User 2", code: "taken", obstacle: { key: "3" } }] });
  });

  test("a child that was discarded first keeps its own entry when its parent returns", async () => {
    const salvage = await attach(blog);
    const ada = await salvage.as("manager");
    await discard(ada, { resource: "comments", keys: ["1"] });
    const [own] = (await listEntries(salvage.system)).entries;

    await restore(salvage.system, await discardOne(salvage, "posts", "1"));

    expect(await salvage.column(keptIds("comments"))).toEqual(["2", "3"]);
    expect((await listEntries(salvage.system)).entries).toEqual([own]);
    expect(own.actor).toBe(ada.user.email);
  });

  test("a record whose parent is in the bin is refused with a link, and returns with its parents", async () => {
    const salvage = await attach(blog);
    const before = await salvage.checksums();
    const comment = await discardOne(salvage, "comments", "1");
    const post = await discardOne(salvage, "posts", "1");

    const refused = await restore(salvage.system, comment);

    expect(refused).toMatchObject({
      restored: 0,
      failed: [{ code: "parent-in-bin", obstacle: { label: "Hello", entry: post.selection.entries[0] } }],
    });
    expect(await restore(salvage.system, { ...comment, withParents: true })).toMatchObject({ restored: 2, failed: [] });
    expect(await salvage.checksums()).toEqual(before);
  });

  test("a row under two discarded parents returns with the second", async () => {
    const salvage = await attach(blog);
    const before = await salvage.checksums();
    const post = await discardOne(salvage, "posts", "1");
    const tag = await discardOne(salvage, "tags", "1");

    const first = await restore(salvage.system, post);

    expect(first).toMatchObject({
      restored: 1,
      rows: { posts: 1, comments: 2 },
      notes: [expect.stringMatching(/will return with it/)],
    });
    expect((await listEntries(salvage.system)).entries).toMatchObject([{ table: "tags", related: { comments: 1 } }]);
    expect(await restore(salvage.system, tag)).toMatchObject({ rows: { tags: 1, comments: 1 } });
    expect(await salvage.checksums()).toEqual(before);
  });

  test("a trigger that now refuses one of 20,000 entries fails it alone, in few statements", async () => {
    const salvage = await attach(`
      create table notes (id int primary key ${del}); insert into notes select generate_series(1, 20000)`);
    await discard(salvage.system, { resource: "notes", matching: () => undefined });
    await salvage.sql.unsafe(`
      create function refuse() returns trigger language plpgsql as $$ begin raise 'Note % is sealed', new.id; end $$;
      create trigger sealed before insert or update on notes for each row when (new.id = 777) execute function refuse()`);
    const { confirmation } = await restore(salvage.system, { ...everything, dryRun: true });
    salvage.statements.length = 0;

    const done = await restore(salvage.system, { ...everything, confirmed: confirmation });

    expect(done).toMatchObject({ restored: 19999, failed: [{ reason: "The database refused: Note 777 is sealed" }] });
    expect(salvage.statements.length).toBeLessThan(1500);
  });

  test("a check that was added since is named", async () => {
    const salvage = await attach(users);
    const entry = await discardOne(salvage, "users", "2");
    await salvage.sql`alter table users add constraint not_two check (id <> 2) not valid`;

    expect((await restore(salvage.system, entry)).failed[0].reason).toMatch(/would break the check "not_two"/);
  });

  test("rows in a cycle of required links, and a chain 2,000 deep, go and come back", async () => {
    const salvage = await attach(`
      create table stores (id int primary key, manager_id int not null ${del});
      create table staff (id int primary key, store_id int not null references stores, boss_id int references staff ${del});
      insert into stores values (1, 1);
      insert into staff select n, 1, nullif(n - 1, 0) from generate_series(1, 2000) n;
      alter table stores add foreign key (manager_id) references staff`);
    const before = await salvage.checksums();

    const entry = await discardOne(salvage, "staff", "1", { cascade: true });

    expect(await salvage.column(keptIds("staff"))).toEqual([]);
    expect(await restore(salvage.system, entry)).toMatchObject({ rows: { stores: 1, staff: 2000 } });
    expect(await salvage.checksums()).toEqual(before);
  });

  test("a restore by filter asks again when one more entry matches", async () => {
    const salvage = await attach(users);
    await discardOne(salvage, "users", "2");
    const { confirmation } = await restore(salvage.system, { ...everything, dryRun: true });
    await discardOne(salvage, "users", "3");

    await expect(restore(salvage.system, { ...everything, confirmed: confirmation })).rejects.toMatchObject({
      code: "changed",
    });
    expect((await listEntries(salvage.system)).entries).toHaveLength(2);
  });
});

const shop = `
  create table orders (id int primary key);
  create table products (id int primary key, name text);
  create table lines (id int primary key, order_id int references orders on delete cascade, product_id int references products);
  insert into orders values (1); insert into products values (1, 'Tea'), (2, 'Jam');
  insert into lines values (1, 1, 1), (2, 1, 2)`;

test("related rows whose other parent was purged can be left in the bin while the rest return", async () => {
  const salvage = await attach(shop);
  const order = await discardOne(salvage, "orders", "1");
  await purge(salvage.system, await discardOne(salvage, "products", "2"));

  expect(await restore(salvage.system, order)).toMatchObject({ restored: 0, failed: [{ code: "orphans" }] });
  expect(await restore(salvage.system, { ...order, leaveBehind: true })).toMatchObject({
    rows: { orders: 1, lines: 1 },
    notes: [expect.stringMatching(/stays in the bin/)],
  });
  expect((await listEntries(salvage.system)).entries).toMatchObject([{ table: "lines", key: "2" }]);
  expect((await restore(salvage.system, everything)).failed).toMatchObject([{ code: "parent-gone" }]);
});

test("a key that a new record has taken names that record", async () => {
  const salvage = await attach(shop);
  const tea = await discardOne(salvage, "products", "1", { cascade: true });
  await salvage.sql`insert into products values (1, 'Coffee')`;

  expect((await restore(salvage.system, tea)).failed).toMatchObject([{ code: "taken", obstacle: { label: "Coffee" } }]);
  expect(await salvage.column("select id from lines")).toEqual(["2"]);
});

test("equal rows of a keyless table lose a link and get it back", async () => {
  const salvage = await attach(`
    create table a (id int primary key); create table b (id int primary key);
    create table pairs (a_id int references a on delete set null, b_id int references b on delete set null);
    insert into a values (1); insert into b values (1);
    insert into pairs values (1, 1), (1, 1), (null, 1), (null, null)`);
  const before = await salvage.checksums();
  const [a, b] = [await discardOne(salvage, "a", "1"), await discardOne(salvage, "b", "1")];

  await restore(salvage.system, a);
  await restore(salvage.system, b);

  expect(await salvage.checksums()).toEqual(before);
});
