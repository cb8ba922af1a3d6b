import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { discardOne, everything, record, withParents } from "@/test/bin";
import { attach } from "@/test/salvage";
import { countedComments, counter, trigger } from "@/test/triggers";
import { restore } from "../restore/restore";

const carts = `create table carts (id int primary key, total numeric not null default 0, newest text, closed boolean);
  create table items (id int primary key, cart_id int references carts on delete cascade, name text, price numeric);
  insert into carts values (1, 60, 'c'); insert into items values (1, 1, 'a', 10), (2, 1, 'b', 20), (3, 1, 'c', 30);`;

const heldNote = (columns: string) =>
  `Their parents in "carts" returned earlier with these rows taken into account, so this restore leaves ${columns} alone.`;

test("a parent that returns alone counts only the children that return, and the rest count themselves in", async () => {
  const salvage = await attach(countedComments);
  const before = await salvage.checksums();
  await discardOne(salvage, "posts", "1");
  await restore(salvage.system, withParents("comments", "2"));
  expect(await salvage.column("select n from posts where id = 1")).toEqual(["1"]);
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

test("a count is right although the rows that stay lie in a cycle of tables", async () => {
  const salvage = await attach(`${countedComments}
    create table replies (id int primary key, comment_id int not null references comments);
    alter table comments add best int references replies; ${trigger("noted", "after insert on replies", "null")}
    insert into replies values (1, 1); update comments set best = 1 where id = 1`);
  await discardOne(salvage, "posts", "1", { cascade: true });
  await restore(salvage.system, withParents("comments", "2"));
  expect(await salvage.column("select n from posts where id = 1")).toEqual(["1"]);
});

test("a count is right although a trigger unlinks the large objects of the rows that stay", async () => {
  const salvage = await attach(`${countedComments} alter table comments add file oid;
    update comments set file = lo_from_bytea(0, 'x');
    ${trigger("unlinking", "before delete on comments", "perform lo_unlink(old.file)")}`);
  await discardOne(salvage, "posts", "1");
  await restore(salvage.system, withParents("comments", "2"));
  expect(await salvage.column("select n from posts where id = 1")).toEqual(["1"]);
  expect(await salvage.column("select count(*) from pg_largeobject_metadata")).toEqual(["2"]);
});

test.each([
  "update stats set n = n + 1 where cart_id = new.cart_id",
  "insert into stats values (new.cart_id, 1) on conflict (cart_id) do update set n = stats.n + 1",
])("a count in a table beside the parent returns with it, where the trigger does: %s", async (countIn) => {
  const counting = `if tg_op = 'INSERT' then ${countIn}; else update stats set n = n - 1 where cart_id = old.cart_id; end if`;
  const salvage = await attach(`${carts}
    create table stats (cart_id int primary key references carts on delete cascade, n int not null);
    insert into stats values (1, 3); ${trigger("counting", "after insert or delete on items", counting)}`);
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  expect((await restore(salvage.system, withParents("items", "2"))).rows).toEqual({ carts: 1, items: 1, stats: 1 });
  expect(await salvage.column("select n from stats")).toEqual(["1"]);
  await restore(salvage.system, record("items", "3"));
  expect((await restore(salvage.system, everything)).failed).toEqual([]);
  expect(await salvage.checksums()).toEqual(before);
});

test("a part is refused if a count cannot be worked out without the rest, unless that is accepted", async () => {
  const salvage = await attach(countedComments);
  await discardOne(salvage, "posts", "1");
  await salvage.sql`insert into comments values (3, 2, 2)`;
  for (const dryRun of [true, false]) {
    const { rows, failed } = await restore(salvage.system, { ...withParents("comments", "2"), dryRun });
    expect([rows, failed[0].code, failed[0].reason]).toEqual([{}, "differs", expect.stringContaining("comments_pkey")]);
  }
  const accepted = await restore(salvage.system, { ...withParents("comments", "2"), acceptChanges: true });
  expect(accepted.notes.at(-1)).toMatch(/would then count them twice.*"comments_pkey"\.$/);
});

test("what only an INSERT trigger keeps is not added again by the rest, and later additions stay", async () => {
  const adding = "update carts set total = total + new.price, newest = new.name where id = new.cart_id";
  const salvage = await attach(`${carts} ${trigger("adding", "after insert on items", adding)}`);
  await discardOne(salvage, "carts", "1");
  await restore(salvage.system, withParents("items", "3"));
  await salvage.sql`insert into items values (4, 1, 'd', 5)`;

  const preview = await restore(salvage.system, { ...record("items", "1"), dryRun: true });
  expect(await restore(salvage.system, record("items", "1"))).toMatchObject({ restored: 1, notes: preview.notes });
  expect(await restore(salvage.system, everything)).toMatchObject({
    restored: 1,
    notes: [heldNote('"total" and "newest"')],
  });
  expect(await salvage.column("select (total, newest) from carts")).toEqual(["(65,d)"]);
});

test("nor is it added again if the parent was discarded once more, and returns with the rest", async () => {
  const adding = "update carts set total = total + new.price where id = new.cart_id";
  const salvage = await attach(`${carts} ${trigger("adding", "after insert on items", adding)}`);
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  await restore(salvage.system, withParents("items", "3"));
  await discardOne(salvage, "carts", "1");
  expect(await restore(salvage.system, everything)).toMatchObject({ failed: [], notes: [heldNote('"total"')] });
  expect(await salvage.checksums()).toEqual(before);
});

test("nor if only a part of that second discard returns with them", async () => {
  const adding = "update carts set total = total + new.price where id = new.cart_id";
  const salvage = await attach(`${carts} ${trigger("adding", "after insert on items", adding)}
    alter table carts add n int default 3; ${counter("items", "cart_id", "carts")}`);
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  await restore(salvage.system, withParents("items", "3"));
  await restore(salvage.system, record("items", "2"));
  await discardOne(salvage, "carts", "1");
  const selection = { records: ["1", "2"].map((key) => ({ table: "items", key })) };
  expect(await restore(salvage.system, { selection, withParents: true })).toMatchObject({ restored: 3, failed: [] });
  expect(await salvage.column("select (total, n) from carts")).toEqual(["(60,2)"]);
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

const countStep = "total = total + case tg_op when 'INSERT' then new.price else -old.price end";
test.each([
  [", revision = revision + 1", ""],
  [", seen = now()", ""],
  [", updated_at = now()", ""],
  ["", trigger("stamping", "before update on carts", "new.revision := old.revision + 1; new.updated_at := now()")],
  [', "seen" = clock_timestamp(), revision = carts.revision + 1', ""],
  ["", trigger("stamping", "before update on carts", "new.revision := old.revision + 1; new.seen = current_timestamp")],
])("a stamp beside a total stays as it was, through the part and the rest: %s%s", async (stamps, onParent) => {
  const counting = `update carts set ${countStep}${stamps} where id = coalesce(new.cart_id, old.cart_id)`;
  const salvage =
    await attach(`${carts} alter table carts add revision int default 7, add seen timestamptz, add updated_at timestamptz;
    ${trigger("counting", "after insert or delete on items", counting)} ${onParent}`);
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  for (const dryRun of [true, false])
    expect((await restore(salvage.system, { ...withParents("items", "2"), dryRun })).failed).toEqual([]);
  expect(await salvage.column("select (total, revision, seen) from carts")).toEqual(["(20,7,)"]);
  await restore(salvage.system, record("items", "1"));
  expect(await salvage.column("select (total, revision, seen) from carts")).toEqual(["(30,7,)"]);
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

test.each([
  ["carts", "new.cart_id", ""],
  ["carts", "new.cart_id", "update carts set total = total + new.price where id = new.cart_id;"],
  ["shops", "(select shop_id from carts where id = new.cart_id)", ""],
])("the rest add no second row to a feed under %s, as a whole restore adds none: %s %s", async (parent, link, more) => {
  const feeding = `${more} insert into feed (about, what) values (${link}, 'Added ' || new.name)`;
  const salvage = await attach(`${carts} create table shops (id int primary key); insert into shops values (1);
    alter table carts add shop_id int default 1 references shops on delete cascade;
    create table feed (id int generated always as identity primary key, about int references ${parent} on delete cascade, what text);
    ${trigger("feeding", "after insert on items", feeding)} insert into items values (4, 1, 'd', 5)`);
  const before = await salvage.checksums();
  await discardOne(salvage, "shops", "1");
  await restore(salvage.system, withParents("items", "1"));
  await restore(salvage.system, record("items", "2"));
  expect((await restore(salvage.system, everything)).failed).toEqual([]);
  expect(await salvage.checksums()).toEqual(before);
});

test("what a trigger adds under a parent that never went is its own affair, for the rest as for the whole", async () => {
  const salvage = await attach(`${carts} create table users (id int primary key); insert into users values (1);
    alter table items add user_id int default 1 references users on delete cascade;
    create table feed (id serial primary key, user_id int references users on delete cascade);
    ${trigger("feeding", "after insert on items", "insert into feed (user_id) values (new.user_id)")}`);
  await discardOne(salvage, "carts", "1");
  await restore(salvage.system, withParents("items", "1"));
  await restore(salvage.system, everything);
  expect(await salvage.column("select count(*) from feed")).toEqual(["3"]);
});

test("a trigger that only sends a notice is not taken for one that counts", async () => {
  const salvage = await attach(
    `${carts} ${trigger("telling", "after insert or delete on items", "perform pg_notify('carts', '')")}`,
  );
  await discardOne(salvage, "carts", "1");
  await salvage.sql`insert into items values (3, null, 'in the way', 0)`;
  expect(await restore(salvage.system, withParents("items", "2"))).toMatchObject({ restored: 2, failed: [] });
});

test("a count of flagged rows comes right without a warning", async () => {
  const counting = `update carts set total = total + new.price * ((new.deleted_at is null)::int
    - (tg_op = 'UPDATE' and old.deleted_at is null)::int) where id = new.cart_id`;
  const salvage = await attach(`${carts} alter table carts add deleted_at timestamptz;
    alter table items add deleted_at timestamptz; ${trigger("counting", "after insert or update on items", counting)}`);
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  await restore(salvage.system, withParents("items", "2"));
  expect(await salvage.column("select total from carts")).toEqual(["20"]);
  expect((await restore(salvage.system, everything)).notes).toEqual([]);
  expect(await salvage.checksums()).toEqual(before);
});

test("a part is refused if the rest would bring another total than a whole restore does", async () => {
  const summing = "update carts set total = (select coalesce(sum(price), 0) from items)";
  const salvage = await attach(
    `${carts} ${trigger("summing", "after insert or delete on items", summing)} update carts set total = 55`,
  );
  await discardOne(salvage, "carts", "1");
  const problem = 'the column "total" of "carts" at “60”, where a whole restore gives “55”.';
  for (const dryRun of [true, false]) {
    const { rows, failed } = await restore(salvage.system, { ...withParents("items", "1"), dryRun });
    expect([rows, failed[0].code, failed[0].reason]).toEqual([{}, "differs", expect.stringContaining(problem)]);
  }
  const accepted = await restore(salvage.system, { ...withParents("items", "1"), acceptChanges: true });
  expect([accepted.restored, accepted.notes.join()]).toEqual([2, expect.stringContaining(problem)]);
});

test("a part is refused if a trigger would keep the rest out afterwards", async () => {
  const guard = "if (select closed from carts where id = new.cart_id) then raise 'The cart is closed'; end if";
  const salvage = await attach(
    `${carts} ${trigger("guard", "before insert on items", guard)} update carts set closed = true`,
  );
  const before = await salvage.checksums();
  await discardOne(salvage, "carts", "1");
  const { rows, failed } = await restore(salvage.system, withParents("items", "1"));
  expect(rows).toEqual({});
  expect(failed.map(({ reason }) => reason).join()).toMatch(/could not return later.*The cart is closed/);
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

test("after a TRUNCATE a parent goes on counting the rows that stay, and the restore says so", async () => {
  const salvage = await attach(countedComments);
  await protect(salvage.system, { tables: "all" });
  const before = await salvage.checksums();
  await salvage.sql`truncate posts cascade`;
  const { notes } = await restore(salvage.system, withParents("comments", "2"));
  expect(notes).toContain("Some related rows did not return, and a count or total may still include them.");
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});
