import { expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { discardOne, everything } from "@/test/bin";
import { attach } from "@/test/salvage";
import { countedComments, counter, trigger } from "@/test/triggers";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";

const counts = "select n from posts order by id";

test("an entry whose parent was copied after its children's triggers had run, as release 0.1.0 did, comes back right", async () => {
  const salvage = await attach(countedComments);
  const before = await salvage.checksums();
  const entry = await discardOne(salvage, "posts", "1");
  await salvage.sql`update salvage.items set body = coalesce(cut_to, body), cut_to = null, moment = null`;
  expect(await salvage.column("select body from salvage.items where entry_id is null")).toEqual(["{1,Hello,0}"]);

  await restore(salvage.system, entry);

  expect(await salvage.checksums()).toEqual(before);
});

test("a parent counts only the rows that return with it, and the others as they follow", async () => {
  const salvage = await attach(countedComments);
  const before = await salvage.checksums();
  const [post, user] = [await discardOne(salvage, "posts", "1"), await discardOne(salvage, "users", "2")];

  await restore(salvage.system, post);
  expect(await salvage.column(counts)).toEqual(["2", "1"]);

  await restore(salvage.system, user);
  expect(await salvage.checksums()).toEqual(before);
});

test("a parent does not count the rows that are left behind for good", async () => {
  const salvage = await attach(countedComments);
  const post = await discardOne(salvage, "posts", "1");
  await purge(salvage.system, await discardOne(salvage, "users", "2"));

  await restore(salvage.system, { ...post, leaveBehind: true });

  expect(await salvage.column(`(${counts}) union all select n from users`)).toEqual(["2", "1", "3"]);
});

test("a parent does not count a link that was pointed elsewhere", async () => {
  const salvage = await attach(`create table agents (id int primary key, n int not null default 0);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    ${counter("tickets", "agent_id", "agents")} insert into agents values (1), (2); insert into tickets values (1, 1), (2, 1)`);
  const entry = await discardOne(salvage, "agents", "1");
  await salvage.sql`update tickets set agent_id = 2 where id = 2`;

  await restore(salvage.system, entry);

  expect(await salvage.column("select n from agents order by id")).toEqual(["1", "1"]);
});

test.each([
  ["discarded", (salvage) => discardOne(salvage, "tickets", "2")],
  ["deleted", (salvage) => salvage.sql`delete from tickets where id = 2`],
  ["truncated", (salvage) => salvage.sql`truncate tickets`],
])("a parent does not count a link until its row, which was %s after the cut, returns", async (_, remove) => {
  const salvage = await attach(`create table agents (id int primary key, n int not null default 0);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    ${counter("tickets", "agent_id", "agents")} insert into agents values (1); insert into tickets values (1, 1), (2, 1)`);
  await protect(salvage.system, { tables: "all" });
  const before = await salvage.checksums();
  const entry = await discardOne(salvage, "agents", "1");
  await remove(salvage);

  await restore(salvage.system, entry);
  expect(await salvage.column("select n from agents")).toEqual(await salvage.column("select count(*) from tickets"));

  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

test("a restore says that a count may include a link whose row is gone for good", async () => {
  const salvage = await attach(`create table agents (id int primary key, n int not null default 0);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    ${counter("tickets", "agent_id", "agents")} insert into agents values (1); insert into tickets values (1, 1)`);
  const entry = await discardOne(salvage, "agents", "1");
  await salvage.sql`delete from tickets`;

  const { notes } = await restore(salvage.system, entry);

  expect(notes).toContain("Some related rows did not return, and a count or total may still include them.");
});

test("a total that only an INSERT trigger keeps is not doubled on a parent that went after its children", async () => {
  const salvage = await attach(`create table invoices (id int primary key, total int default 0);
    create table lines (id int primary key, invoice_id int references invoices, amount int); create table trail (id int);
    ${trigger("add", "after insert on lines", "update invoices set total = total + new.amount where id = new.invoice_id")}
    ${trigger("note", "after delete on lines", "insert into trail values (old.id)")}
    insert into invoices values (1); insert into lines values (1, 1, 5), (2, 1, 7)`);
  await protect(salvage.system, { tables: "all" });
  await salvage.sql.unsafe("delete from lines where id = 1; delete from lines where id = 2; delete from invoices");

  await restore(salvage.system, everything);

  expect(await salvage.column("select total from invoices")).toEqual(["12"]);
});

test("a row that one trigger deleted does not keep the defaults that another writes over it", async () => {
  const salvage = await attach(`create table users (id int primary key);
    create table preferences (user_id int primary key, theme text);
    ${trigger("make", "after insert on users", "insert into preferences values (new.id, 'light') on conflict (user_id) do update set theme = 'light'")}
    ${trigger("clear", "after delete on users", "delete from preferences where user_id = old.id")}
    insert into users values (1), (2); update preferences set theme = 'dark'`);
  await protect(salvage.system, { tables: "all" });
  await salvage.sql`delete from users`;

  await restore(salvage.system, everything);

  expect(await salvage.column("select theme from preferences")).toEqual(["dark", "dark"]);
});

test("what an AFTER trigger does to a flagged row, or to one whose link is cut, is taken back", async () => {
  const salvage = await attach(`create table users (id int primary key, email text unique, deleted_at timestamptz);
    create table teams (id int primary key);
    create table tickets (id int primary key, status text, team_id int references teams on delete set null);
    ${trigger("scramble", "after update of deleted_at on users", "update users set email = 'gone' || id where id = new.id and deleted_at is not null")}
    ${trigger("reopen", "after update of team_id on tickets", "update tickets set status = 'new' where id = new.id and team_id is null")}
    insert into users values (1, 'ada@example.com'); insert into teams values (1); insert into tickets values (1, 'busy', 1)`);
  const before = await salvage.checksums();
  await discardOne(salvage, "users", "1");
  await discardOne(salvage, "teams", "1");
  expect(await salvage.column("select email || status from users, tickets")).toEqual(["gone1new"]);

  await restore(salvage.system, everything);

  expect(await salvage.checksums()).toEqual(before);
});

test("flagged records that count each other can return one by one", async () => {
  const salvage = await attach(`
    create table nodes (id int primary key, parent_id int references nodes on delete cascade, n int, deleted_at timestamptz);
    ${trigger("tally", "after update of deleted_at on nodes", "update nodes set n = n + case when new.deleted_at is null then 1 else -1 end where id = new.parent_id")}
    insert into nodes values (1, null, 2), (2, 1, 0), (3, 1, 0)`);
  await discard(salvage.system, { resource: "nodes", keys: ["1", "2", "3"] });

  for (const [index, key] of ["1", "2", "3"].entries()) {
    await restore(salvage.system, { selection: { resource: "nodes", keys: [key] } });
    expect(await salvage.column("select n from nodes where id = 1")).toEqual([String(index)]);
  }
});

test("the records of one statement can return one by one", async () => {
  const salvage = await attach(`
    create table nodes (id int primary key, parent_id int references nodes on delete cascade, n int not null default 0);
    ${counter("nodes", "parent_id", "nodes")} insert into nodes values (1, null); insert into nodes values (2, 1), (3, 1)`);
  const before = await salvage.checksums();
  await discard(salvage.system, { resource: "nodes", keys: ["1", "2", "3"] });

  for (const [index, key] of ["1", "2", "3"].entries()) {
    await restore(salvage.system, { selection: { resource: "nodes", keys: [key] } });
    expect(await salvage.column("select n from nodes where id = 1")).toEqual([String(index)]);
  }
  expect(await salvage.checksums()).toEqual(before);
});

test("a total that triggers make again is not copied, so that later rows add to it", async () => {
  const salvage =
    await attach(`create table votes (id int primary key); create table totals (id int primary key, n int);
    ${trigger("add", "after insert on votes", "insert into totals values (1, 1) on conflict (id) do update set n = totals.n + 1")}
    ${trigger("take", "after delete on votes", "update totals set n = n - 1; delete from totals where n = 0")}
    insert into votes values (1)`);
  const entry = await discardOne(salvage, "votes", "1");
  await salvage.sql`insert into votes values (2)`;

  expect(await restore(salvage.system, entry)).toMatchObject({ rows: { votes: 1 }, failed: [] });
  expect(await salvage.column("select n from totals")).toEqual(["2"]);
});

test("a total elsewhere that only an INSERT trigger keeps is warned of, before the discard and after the restore", async () => {
  const salvage = await attach(`create table wallets (id int primary key, balance int default 0);
    create table payments (id int primary key, amount int);
    ${trigger("book", "after insert on payments", "update wallets set balance = balance + new.amount")}
    insert into wallets values (1); insert into payments values (1, 5)`);
  const told = expect.stringMatching(/^The trigger book on payments updates "wallets" again at the restore/);

  expect((await discard(salvage.system, { resource: "payments", keys: ["1"] })).warnings).toContainEqual(told);
  expect((await restore(salvage.system, everything)).notes).toEqual([told]);
});

test("such a total is warned of when its row returns from another batch, and not when it went with them", async () => {
  const salvage = await attach(`create table invoices (id int primary key, total int);
    create table lines (id int primary key, invoice_id int references invoices on delete cascade, amount int);
    insert into invoices values (1, 12); insert into lines values (1, 1, 5), (2, 1, 7);
    ${trigger("book", "after insert on lines", "update invoices set total = total + new.amount where id = new.invoice_id")}`);

  await discardOne(salvage, "invoices", "1");
  expect((await restore(salvage.system, everything)).notes).toEqual([]);
  expect(await salvage.column("select total from invoices")).toEqual(["12"]);

  await discardOne(salvage, "lines", "1");
  await discardOne(salvage, "invoices", "1");
  for (const dryRun of [true, false])
    expect((await restore(salvage.system, { ...everything, dryRun })).notes).toEqual([
      expect.stringMatching(/^The trigger book on lines updates "invoices" again/),
    ]);
});

test("each of many records takes along the parent that its trigger deletes", async () => {
  const salvage = await attach(`
    create table credits (id int primary key); create table songs (id int primary key, credit_id int not null references credits);
    ${trigger("tidy", "after delete on songs", "delete from credits where id = old.credit_id")}
    insert into credits values (7), (8); insert into songs values (1, 7), (2, 8)`);

  expect(await discard(salvage.system, { resource: "songs", keys: ["1", "2"] })).toMatchObject({
    rows: { songs: 2, credits: 2 },
  });

  expect((await listEntries(salvage.system)).entries.map(({ related }) => related)).toEqual([
    { credits: 1 },
    { credits: 1 },
  ]);
  await restore(salvage.system, { selection: { resource: "songs", keys: ["2"] } });
  expect(await salvage.column("select id from credits")).toEqual(["8"]);
});

test("300 posts that an app deleted one by one take as many statements to restore as 30", async () => {
  const sent = [];
  for (const size of [30, 300]) {
    const salvage = await attach(`${countedComments}
      insert into posts select generate_series(3, ${size}); insert into comments select 10 + g, 1 + g % ${size}, 1 from generate_series(1, ${size * 2}) g`);
    await protect(salvage.system, { tables: "all" });
    const before = await salvage.checksums();
    await salvage.sql.unsafe(`do $$ begin for post in 1..${size} loop
      if post % 2 = 0 then delete from comments where post_id = post; end if; delete from posts where id = post; end loop; end $$`);
    await listEntries(salvage.system);
    salvage.statements.length = 0;

    await restore(salvage.system, everything);

    sent.push(salvage.statements.length);
    expect(await salvage.checksums()).toEqual(before);
  }
  expect(sent[1]).toBe(sent[0]);
});

test("triggers see the database's own time zone, while keys, copies and discard columns stay in UTC", async () => {
  const salvage = await attach(`
    create table shifts (starts timestamptz primary key, span tstzrange); create table log (zone text);
    create table visits (starts timestamptz primary key, deleted_at timestamp);
    insert into shifts values ('2026-01-01 10:00+00', '[2026-01-01 10:00+00,)'); insert into visits values ('2026-01-01 10:00+00');
    ${trigger("a", "before insert or delete on shifts", "insert into log values (current_setting('TimeZone'))")}
    ${trigger("b", "before update on visits", "insert into log values (current_setting('TimeZone'))")}`);
  const tokyo = await salvage.reopen({ TimeZone: "Asia/Tokyo" });
  const { log, ...before } = await salvage.checksums();

  for (const resource of ["shifts", "visits"]) await discard(tokyo, { resource, keys: ["2026-01-01 10:00:00"] });

  expect(await salvage.column("select distinct key from salvage.items")).toEqual(["2026-01-01 10:00:00+00"]);
  expect(
    await salvage.column("select abs(extract(epoch from deleted_at - (now() at time zone 'UTC'))) < 600 from visits"),
  ).toEqual(["t"]);
  expect(await restore(tokyo, everything)).toMatchObject({ restored: 2, failed: [] });
  expect(await salvage.column("select zone || count(*) from log group by zone")).toEqual(["Asia/Tokyo4"]);
  expect(await salvage.checksums()).toMatchObject(before);
});
