import { expect, test } from "vitest";
import { updateRecord } from "@/lib/records/update";
import { attach } from "@/test/salvage";
import { watch } from "@/test/undo";
import { undo } from "./undo";

const trigger = (name: string, when: string, table: string, body: string) => `
  create function ${name}() returns trigger language plpgsql as $$ begin ${body}; return ${when.startsWith("before") ? "new" : "null"}; end $$;
  create trigger ${name} ${when} on ${table} for each row execute function ${name}();`;

const orders = `create table orders (id int primary key, total int, note text); create table lines (id int primary key, order_id int references orders, amount int, note text);
  insert into orders values (1, 30); insert into lines values (1, 1, 10), (2, 1, 20);
  ${trigger("roll", "after insert or update or delete", "lines", "update orders set total = total + coalesce(new.amount, 0) - coalesce(old.amount, 0) where id = coalesce(new.order_id, old.order_id)")}`;

test("a total that a trigger keeps is left to it, whether all goes back, a part, or the total has moved since", async () => {
  const { outside, undo, column } = await watch(orders);
  const total = () => column("select total from orders");
  await undo(await outside("update lines set amount = 99"));
  expect(await total()).toEqual(["30"]);

  const moved = await outside("update lines set amount = 0 where id = 1");
  await outside("insert into lines values (3, 1, 5)");
  expect(await undo(moved)).toMatchObject({ conflictCount: 0 });
  expect(await total()).toEqual(["35"]);

  const partly = await outside("update lines set amount = 1, note = 'bad'");
  await outside("update lines set note = 'mine' where id = 2");
  expect((await undo(partly, { onConflict: "skip" })).notes).toContainEqual(
    expect.stringContaining("left to the triggers"),
  );
  expect(await total()).toEqual(["16"]);
});

test("what only an INSERT trigger added is written back, and returns when the undo is undone", async () => {
  const { outside, undo, checksums } = await watch(`
    create table users (id int primary key); create table profiles (id serial primary key, user_id int references users, bio text);
    create table tally (id int primary key, n int); insert into tally values (1, 0);
    ${trigger("welcome", "after insert", "users", "insert into profiles (user_id) values (new.id); update tally set n = n + 1")}`);
  const first = await checksums();
  const bad = await outside("insert into users values (1)");
  const after = await checksums();
  const { batch } = await undo(bad);
  expect(await checksums()).toEqual(first);
  await undo(batch);
  expect(await checksums()).toEqual(after);
});

test("an audit trail keeps its rows and gains the undo's", async () => {
  const { outside, undo, column } = await watch(`
    create table t (id int primary key, v text); insert into t values (1, 'a'); create table audit (id serial primary key, v text);
    ${trigger("log", "after update", "t", "insert into audit (v) values (new.v)")}`);
  const { notes } = await undo(await outside("update t set v = 'b'"));
  expect(await column("select v from audit order by id")).toEqual(["b", "a"]);
  expect(notes).toEqual([
    '1 row that triggers inserted into "audit" is not undone, since that is left to the triggers.',
  ]);
});

test("a trigger that updates its row again does not confuse the order, and neither does a write after it", async () => {
  const { outside, undo, rows, column } = await watch(`${orders}
    ${trigger("again", "after update", "lines", "update lines set note = 'NESTED' where id = new.id and new.note = 'bad'")}`);
  await undo(await outside("update lines set note = 'bad' where id = 1"));
  expect(await rows("lines")).toEqual(["(1,1,10,)", "(2,1,20,)"]);
  await undo(
    await outside("do $$ begin update lines set amount = 15 where id = 1; update orders set total = 0; end $$"),
  );
  expect(await column("select total from orders")).toEqual(["30"]);
});

const hashed = `create table users (id int primary key, name text, secret text, slug text, updated_at timestamptz default '2020-01-01');
  insert into users values (1, 'Ada', 'h(old)', 'ada');
  ${trigger("hash", "before update", "users", "new.secret := 'h(' || new.secret || ')'")}
  ${trigger("stamp", "before update", "users", "new.slug := lower(new.name); new.updated_at := now()")}`;

test("a trigger that would hash again is switched off for a moment, and a time of last change moves on", async () => {
  const { outside, undo, column } = await watch(hashed);
  const bad = await outside("update users set name = 'Bob'");
  expect((await undo(bad, { dryRun: true })).notes).toContainEqual(
    expect.stringContaining("The trigger hash on users is switched off"),
  );
  await undo(bad);
  expect(await column("select (name, secret, slug, updated_at > '2021-01-01') from users")).toEqual([
    '(Ada,"h(old)",ada,t)',
  ]);
  expect(await column("select tgenabled from pg_trigger where tgname = 'hash'")).toEqual(["O"]);
});

test("a role that cannot switch it off refuses the record, unless changes are accepted", async () => {
  const { system, column } = await attach(hashed, undefined, { plainRole: true });
  const { batch } = await updateRecord(system, "users", "1", { values: { name: "Bob" } });
  expect(await undo(system, { batches: [batch] })).toMatchObject({
    refused: true,
    conflicts: [
      {
        code: "differs",
        column: "secret",
        reason: expect.stringContaining("The trigger hash on users changes secret"),
      },
    ],
  });
  expect(await column("select name from users")).toEqual(["Bob"]);
  await undo(system, { batches: [batch], acceptChanges: true });
  expect(await column("select name from users")).toEqual(["Ada"]);
});

test("a value that a BEFORE trigger computes follows a later edit, and is no conflict", async () => {
  const { outside, undo, rows } = await watch(`create table p (id int primary key, first text, last text, whole text);
    insert into p values (1, 'a', 'b', 'a b'); ${trigger("joined", "before update", "p", "new.whole := new.first || ' ' || new.last")}`);
  const bad = await outside("update p set first = 'X'");
  await outside("update p set last = 'c'");
  const note = expect.stringContaining('Triggers wrote whole in 1 row of "p" where it has changed since');
  expect(await undo(bad)).toMatchObject({ conflictCount: 0, notes: [note] });
  expect(await rows("p")).toEqual(['(1,a,c,"a c")']);
});

test("a value that a trigger sets only at times keeps a later edit by hand, and is computed anew after one by the trigger", async () => {
  const { outside, undo, rows } = await watch(`
    create table posts (id int primary key, title text, series text, slug text, body text);
    insert into posts values (1, 'One', 'a', 'a-one'), (2, 'Two', 'a', 'a-two'), (3, 'Six', 'a', 'a-six');
    ${trigger("slug", "before update", "posts", "if (new.title, new.series) <> (old.title, old.series) then new.slug := new.series || '-' || lower(new.title); end if")}`);
  const bad = await outside("update posts set title = 'Bad'; insert into posts values (4, 'New', 'a', 'a-new')");
  await outside(
    "update posts set slug = 'mine', body = 'text' where id = 1; update posts set series = 'b' where id = 2",
  );
  await outside("update posts set slug = 'kept' where id = 4");
  expect(await undo(bad, { onConflict: "skip" })).toMatchObject({ conflicts: [{ key: "4", column: "slug" }] });
  expect(await rows("posts")).toEqual([
    "(1,One,a,mine,text)",
    "(2,Two,b,b-two,)",
    "(3,Six,a,a-six,)",
    "(4,New,a,kept,)",
  ]);
});

test("a trigger that drops or refuses the update is the owner's rule, and never counts as success", async () => {
  const { outside, undo, rows, sql } = await watch(
    "create table t (id int primary key, v int); insert into t values (1, 1), (2, 2), (3, 3)",
  );
  const bad = await outside("update t set v = 0");
  await sql.unsafe(
    trigger(
      "rule",
      "before update",
      "t",
      "if new.v = 1 then return null; elsif new.v = 2 then raise 'Not two'; end if",
    ),
  );
  expect((await undo(bad, { onConflict: "skip", acceptChanges: true })).conflicts).toMatchObject([
    { key: "1", reason: "A trigger, a rule or a policy keeps v from going back." },
    { key: "2", reason: "The database refused: Not two." },
  ]);
  expect(await rows("t")).toEqual(["(1,0)", "(2,0)", "(3,3)"]);
});

test("what a view's trigger wrote goes back like any direct write", async () => {
  const { outside, undo, rows } =
    await watch(`create table t (id int primary key, v int); insert into t values (1, 1); create view w as table t;
    create function put() returns trigger language plpgsql as $$ begin update t set v = new.v; return new; end $$;
    create trigger put instead of update on w for each row execute function put()`);
  await undo(await outside("update w set v = 2"));
  expect(await rows("t")).toEqual(["(1,1)"]);
});

const shipping = `create table orders (id int primary key, state text); insert into orders values (1, 'new');
  create table shipments (id serial primary key, order_id int unique, tracking text);
  ${trigger("ship", "after update", "orders", "if new.state = 'paid' then insert into shipments (order_id) values (new.id); elsif new.state = 'void' then delete from shipments; end if")}`;

test("a row that a trigger makes again is replaced by its copy, however often the undo is undone", async () => {
  const { outside, undo, rows } = await watch(shipping);
  let batch = await outside("update orders set state = 'paid'");
  for (const expected of [[], ["(1,1,)"], [], ["(1,1,)"]]) {
    ({ batch } = await undo(batch));
    expect(await rows("shipments")).toEqual(expected);
  }
  await outside("update shipments set tracking = 'T1'");
  const { notes } = await undo(await outside("update orders set state = 'void'"));
  expect(await rows("shipments")).toEqual(["(1,1,T1)"]);
  expect(notes).toEqual(['1 row that triggers deleted from "shipments" is restored.']);
});

test("a row that an INSERT trigger made goes too, although no foreign key ties it", async () => {
  const { outside, undo, checksums } = await watch(`
    create table users (id int primary key); create table profiles (id int primary key);
    ${trigger("welcome", "after insert", "users", "insert into profiles values (new.id)")}`);
  const first = await checksums();
  const bad = await outside("insert into users values (1)");
  const after = await checksums();
  const { batch } = await undo(bad);
  expect(await checksums()).toEqual(first);
  await undo(batch);
  expect(await checksums()).toEqual(after);
});

test("whatever is left to the triggers, or written by them anew, is told", async () => {
  const { outside, undo, sql } = await watch(`${shipping}
    create table payments (id int primary key, state text); insert into payments values (1, 'pending');
    ${trigger("follow", "after update", "orders", "update payments set state = new.state")}`);
  const bad = await outside("update orders set state = 'paid'");
  await outside("update payments set state = 'refunded'; update shipments set tracking = 'T1'");
  for (const dryRun of [true, false]) {
    expect((await undo(bad, { dryRun })).notes.toSorted()).toEqual([
      '1 row that triggers inserted into "shipments" may have been edited since, and is left to the triggers.',
      expect.stringContaining('Triggers wrote state in 1 row of "payments" where it has changed since.'),
    ]);
  }
  await sql`delete from shipments`;
  await outside("update orders set state = 'paid'; delete from shipments");
  expect((await undo(await outside("update orders set state = 'held'"))).notes).toEqual([
    'As the changes go back, triggers also write to "shipments".',
  ]);
});
