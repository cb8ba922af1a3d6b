import { describe, expect, test } from "vitest";
import { protect } from "@/lib/capture/protect";
import { everything } from "@/test/bin";
import { attachAs, databaseRoles, type DatabaseRole } from "@/test/roles";
import { countedComments, counter, trigger } from "@/test/triggers";
import { discard } from "../discard/discard";
import { restore } from "../restore/restore";

interface Case {
  setup: string;
  /** The table whose record 1 is discarded. */
  table: string;
  /** Other ways for the rows to go. */
  raw: string[];
  /** Only switching a trigger off puts it right. */
  needsOwner?: boolean;
}

const users = "create table users (id int primary key, password text, updated_at timestamptz default '2020-01-01');";
const ada = "insert into users values (1, 'secret'), (2, 'other');";
const hash = (when: string) => trigger("hash", `before ${when} on users`, "new.password := md5(new.password)");
const blog = ["delete from posts", "delete from comments; delete from posts", "truncate posts, users, comments"];

const cases: Record<string, Case> = {
  "a password that is hashed on insert": {
    setup: users + hash("insert") + ada,
    table: "users",
    raw: ["delete from users", "truncate users"],
  },
  "a password that is hashed on insert and update": {
    setup:
      users + hash("insert or update") + trigger("touch", "before update on users", "new.updated_at := now()") + ada,
    table: "users",
    raw: ["delete from users"],
    needsOwner: true,
  },
  "a key that is stamped from a sequence": {
    setup: `create sequence numbers; create table invoices (id int primary key);
      create table lines (id int primary key, invoice_id int references invoices on delete cascade);
      ${trigger("number", "before insert on invoices", "new.id := nextval('numbers')")}
      insert into invoices values (0); insert into lines values (1, 1)`,
    table: "invoices",
    raw: ["delete from invoices"],
    needsOwner: true,
  },
  "a stamp on rows that may never change": {
    setup: `create table ledger (id int primary key, booked timestamptz);
      ${trigger("stamp", "before insert on ledger", "new.booked := clock_timestamp()")}
      ${trigger("frozen", "before update on ledger", "raise 'The ledger is final'")} insert into ledger values (1)`,
    table: "ledger",
    raw: ["delete from ledger"],
    needsOwner: true,
  },
  "a profile that is made for each user, and takes its user along": {
    setup: `create table users (id int primary key); create table profiles (id int primary key references users on delete cascade, bio text);
      ${trigger("welcome", "after insert on users", "insert into profiles values (new.id, 'New here')")}
      ${trigger("farewell", "after delete on profiles", "delete from users where id = old.id")}
      insert into users values (1), (2); update profiles set bio = 'Edited ' || id`,
    table: "users",
    raw: ["delete from users", "truncate users cascade"],
  },
  "children and grandchildren that are made under new keys, some of them since deleted": {
    setup: `create table sites (id int primary key, n int not null default 0);
      create table rooms (id serial primary key, site_id int references sites, name text, unique (site_id, name));
      create table doors (room_id int references rooms on delete cascade, side text);
      ${trigger("lobby", "after insert on sites", "insert into rooms (site_id, name) values (new.id, 'Lobby'), (new.id, 'Hall')")}
      ${trigger("door", "after insert on rooms", "insert into doors values (new.id, 'front')")}
      ${counter("rooms", "site_id", "sites")}
      insert into sites values (1), (2); delete from rooms where id = 2; insert into doors values (1, 'back')`,
    table: "sites",
    raw: ["delete from rooms; delete from sites", "truncate sites cascade"],
  },
  "counts on two parents": {
    setup: countedComments,
    table: "posts",
    raw: [
      ...blog,
      "delete from comments where id = 1; delete from posts where id = 1; delete from comments; delete from users",
      "begin; delete from comments where id = 1; commit; delete from posts",
    ],
  },
  "a history that gains a row with each change, our own corrections too": {
    setup: `${countedComments} create table history (id serial primary key, post_id int references posts on delete cascade);
      ${trigger("remember", "after insert or update on posts", "insert into history (post_id) values (new.id)")}
      ${trigger("slug", "before insert on posts", "new.title := lower(new.title)")} insert into history (post_id) values (1)`,
    table: "posts",
    raw: ["delete from posts"],
  },
  "flags that a trigger hands down to the children": {
    setup: `create table tasks (id int primary key, project_id int, deleted_at timestamptz);
      create table projects (id int primary key, deleted_at timestamptz);
      alter table tasks add foreign key (project_id) references projects on delete cascade;
      ${trigger("hand_down", "after update on projects", "update tasks set deleted_at = new.deleted_at where project_id = new.id")}
      ${trigger("no_orphans", "before update on tasks", "if new.deleted_at is null and (select deleted_at from projects) is not null then raise 'Restore the project'; end if")}
      insert into projects values (1); insert into tasks values (1, 1), (2, 1)`,
    table: "projects",
    raw: [],
  },
  "a count that is only ever raised": {
    setup: `create table posts (id int primary key, n int not null default 0);
      create table comments (id int primary key, post_id int references posts on delete cascade);
      ${trigger("tally", "after insert on comments", "update posts set n = n + 1 where id = new.post_id")}
      insert into posts values (1); insert into comments values (1, 1), (2, 1)`,
    table: "posts",
    raw: ["delete from posts"],
  },
  "a count that a deferred trigger keeps": {
    setup: `create table posts (id int primary key, n int not null default 0);
      create table comments (id int primary key, post_id int references posts deferrable initially deferred);
      ${counter("comments", "post_id", "posts", { constraint: true, each: "deferrable initially deferred for each row" })}
      insert into posts values (1); insert into comments values (1, 1), (2, 1), (3, 1)`,
    table: "posts",
    raw: [
      "delete from comments; delete from posts",
      "delete from posts; delete from comments",
      "begin; delete from comments where id = 1; commit; delete from comments; delete from posts",
    ],
  },
  "a count of links that are cut": {
    setup: `create table agents (id int primary key, n int not null default 0);
      create table tickets (id int primary key, agent_id int references agents on delete set null, status text default 'open');
      ${counter("tickets", "agent_id", "agents")}
      ${trigger("unassign", "before update on tickets", "if new.agent_id is null then new.status := 'waiting'; end if")}
      insert into agents values (1); insert into tickets values (1, 1), (2, 1)`,
    table: "agents",
    raw: ["delete from agents"],
  },
  "a tally beside the votes, which their trigger deletes": {
    setup: `create table posts (id int primary key);
      create table a_tallies (post_id int primary key references posts on delete cascade, n int);
      create table votes (id int primary key, post_id int references posts on delete cascade);
      create table z_tallies (post_id int primary key references posts on delete cascade, n int);
      ${trigger("forget", "after delete on votes", "delete from a_tallies where post_id = old.post_id; delete from z_tallies where post_id = old.post_id")}
      insert into posts values (1); insert into a_tallies values (1, 2); insert into z_tallies values (1, 2);
      insert into votes values (1, 1), (2, 1)`,
    table: "posts",
    raw: ["delete from posts"],
  },
  "a total that goes when it reaches zero": {
    setup: `create table votes (id int primary key, tag text); create table totals (tag text primary key, n int);
      ${trigger("add", "after insert on votes", "insert into totals values (new.tag, 1) on conflict (tag) do update set n = totals.n + 1")}
      ${trigger("take", "after delete on votes", "update totals set n = n - 1 where tag = old.tag; delete from totals where n = 0")}
      insert into votes values (1, 'a'), (2, 'b'), (3, 'b')`,
    table: "votes",
    raw: ["delete from votes"],
  },
  "a credit that goes with its last song": {
    setup: `create table credits (id int primary key, name text); create table songs (id int primary key, credit_id int not null references credits);
      ${trigger("tidy", "after delete on songs", "delete from credits c where id = old.credit_id and not exists (select from songs where credit_id = c.id)")}
      insert into credits values (1, 'Ada'), (2, 'Bo'); insert into songs values (1, 1), (2, 2)`,
    table: "songs",
    raw: ["delete from songs"],
  },
  "a search index that no foreign key ties to its records": {
    setup: `create table notes (id int primary key); create table documents (id serial primary key, note int, boost int default 1);
      ${trigger("add", "after insert on notes", "insert into documents (note) values (new.id)")}
      ${trigger("take", "after delete on notes", "delete from documents where note = old.id")}
      insert into notes values (1), (2); update documents set boost = 7`,
    table: "notes",
    raw: [],
  },
  "places in a list that close up": {
    setup: `create table steps (id int primary key, place int unique deferrable initially deferred);
      insert into steps values (1, 1), (2, 2), (3, 3), (4, 4);
      ${trigger("close_up", "after delete on steps", "update steps set place = place - 1 where place > old.place")}
      ${trigger("make_room", "before insert on steps", "update steps set place = place + 1 where place >= new.place")}`,
    table: "steps",
    raw: ["delete from steps where id = 2; delete from steps where id = 3; delete from steps where id = 1"],
  },
  "an order that must keep a line": {
    setup: `create table orders (id int primary key); create table lines (id int primary key, order_id int references orders on delete cascade);
      ${trigger("keep_one", "after delete on lines", "if exists (select from orders o where id = old.order_id and not exists (select from lines where order_id = o.id)) then raise 'Keep a line'; end if")}
      insert into orders values (1); insert into lines values (1, 1)`,
    table: "orders",
    raw: [],
  },
  "rules that keep a count": {
    setup: `create table posts (id int primary key, n int not null default 0);
      create table comments (id int primary key, post_id int references posts on delete cascade);
      create rule up as on insert to comments do also update posts set n = n + 1 where id = new.post_id;
      create rule down as on delete to comments do also update posts set n = n - 1 where id = old.post_id;
      insert into posts values (1); insert into comments values (1, 1); insert into comments values (2, 1)`,
    table: "posts",
    raw: [],
  },
  "stamps on a partitioned table and on one without a key": {
    setup: `create table logs (id int primary key, stamp timestamptz) partition by hash (id);
      create table logs_0 partition of logs for values with (modulus 2, remainder 0);
      create table logs_1 partition of logs for values with (modulus 2, remainder 1);
      create table tags (log_id int references logs on delete cascade, stamp timestamptz);
      ${trigger("stamp_log", "before insert on logs", "new.stamp := clock_timestamp()")}
      ${trigger("stamp_tag", "before insert on tags", "new.stamp := clock_timestamp()")}
      insert into logs values (1), (2), (3); insert into tags values (1), (1), (3)`,
    table: "logs",
    raw: ["delete from logs", "truncate logs cascade"],
  },
  "a flagged row whose trigger frees its email": {
    setup: `create table users (id int primary key, email text unique, deleted_at timestamptz);
      ${trigger("free", "before update on users", "if new.deleted_at is not null then new.email := new.email || '.gone'; end if")}
      insert into users values (1, 'ada@x.io')`,
    table: "users",
    raw: [],
  },
  "a flagged row whose password is hashed on every update": {
    setup: `create table users (id int primary key, password text, deleted_at timestamptz);
      ${hash("insert or update")} insert into users values (1, 'secret')`,
    table: "users",
    raw: [],
    needsOwner: true,
  },
};

async function expectExactRestore(salvage, before, refused: boolean) {
  const gone = await salvage.checksums();
  expect(gone).not.toEqual(before);
  const preview = await restore(salvage.system, { ...everything, dryRun: true });
  expect(await salvage.checksums()).toEqual(gone);

  const done = await restore(salvage.system, { ...everything, confirmed: preview.confirmation });

  const answer = ({ restored, rows, failed }) => ({ restored, rows, failed: failed.map(({ code }) => code) });
  expect(answer(done)).toEqual(answer(preview));
  expect(done.failed.length > 0, done.failed[0]?.reason).toBe(refused);
  expect(await salvage.checksums()).toEqual(refused ? gone : before);
  expect(await salvage.column("select exists (select from salvage.items)")).toEqual([refused ? "t" : "f"]);
  expect(await salvage.column("select distinct tgenabled from pg_trigger")).not.toContain("D");
}

describe.each(Object.entries(cases))("%s", (_, { setup, table, raw, needsOwner = false }) => {
  const mustRefuse = (role: DatabaseRole) => needsOwner && role === "a role with the least grants";

  // A superuser can do what the owner can, so one case is enough to show that it does.
  const roles = needsOwner && table === "users" ? databaseRoles : databaseRoles.slice(1);
  test.each(roles)("as %s, a discard is undone exactly, or refused beforehand", async (role) => {
    const salvage = await attachAs(role, setup);
    const before = await salvage.checksums();
    const request = { resource: table, keys: ["1"], cascade: true };

    const preview = await discard(salvage.system, { ...request, dryRun: true });
    const done = await discard(salvage.system, { ...request, confirmed: preview.confirmation });

    expect([done.rows, done.failed.length]).toEqual([preview.rows, preview.failed.length]);
    expect(
      done.failed.map(({ code }) => code),
      done.failed[0]?.reason,
    ).toEqual(mustRefuse(role) ? ["differs"] : []);
    if (mustRefuse(role)) expect(await salvage.checksums()).toEqual(before);
    else await expectExactRestore(salvage, before, false);
  });

  if (raw.length === 0) return;
  test.each(databaseRoles.slice(1))("as %s, raw deletes are undone exactly, or refused", async (role) => {
    const salvage = await attachAs(role, setup);
    await protect(salvage.superuser, { tables: "all" });
    const before = await salvage.checksums();
    for (const script of raw) {
      const app = await salvage.sql.reserve();
      await app.unsafe(script).finally(() => app.release());
      await expectExactRestore(salvage, before, mustRefuse(role));
    }
  });
});
