import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { protect } from "@/lib/capture/protect";
import { switchReadOnly } from "@/lib/settings/installation";
import { discardOne, everything } from "@/test/bin";
import { attachAs } from "@/test/roles";
import { attach } from "@/test/salvage";
import { countedComments, trigger } from "@/test/triggers";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { hold } from "../hold/hold";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";

const [owner, least] = ["the tables' owner", "a role with the least grants"] as const;
const people = `create table people (id int primary key, name text, password text, updated_at timestamptz);
  insert into people values (1, 'ada', 'secret', '2020-01-01'), (2, 'BO', 'other', '2020-01-01');`;
const shout = trigger("shout", "before insert or update on people", "new.name := upper(new.name)");
const hash = trigger("hash", "before insert or update on people", "new.password := md5(new.password)");
const all = { resource: "people", matching: () => undefined };

test("an entry that cannot be put right fails alone with the trigger, the column and both values, until accepted", async () => {
  const salvage = await attachAs(least, people);
  await discard(salvage.system, all);
  await salvage.sql.unsafe(shout);

  const preview = await restore(salvage.system, { ...everything, dryRun: true });
  const done = await restore(salvage.system, { ...everything, confirmed: preview.confirmation });

  expect(preview).toMatchObject({ restored: 1, rehearsed: true, failed: done.failed });
  expect(preview.warnings).toEqual([expect.stringContaining("The trigger shout on people will run")]);
  expect(done).toMatchObject({ restored: 1, failed: [{ label: "ada", code: "differs" }] });
  expect(done.failed[0].reason).toMatch(
    /^The trigger shout on people changes the column "name" of "people" from “ada” to “ADA”\./,
  );
  expect((await listEntries(salvage.system)).entries).toMatchObject([{ label: "ada" }]);

  const accepted = await restore(salvage.system, { ...everything, acceptChanges: true });
  expect(accepted).toMatchObject({ restored: 1, notes: [expect.stringContaining("from “ada” to “ADA”")] });
  expect(await salvage.column("select name from people order by id")).toEqual(["ADA", "BO"]);
});

test("a move that could not come back is refused without showing a masked value, until accepted", async () => {
  const salvage = await attachAs(least, people + hash);

  const refused = await discard(salvage.system, all);
  const accepted = await discard(salvage.system, { ...all, acceptChanges: true });
  const stuck = await restore(salvage.system, everything);

  expect(refused).toMatchObject({ discarded: 0, failed: [{ code: "differs" }, { code: "differs" }] });
  expect(refused.failed[0].reason).toContain('The trigger hash on people changes the column "password"');
  expect([accepted.discarded, stuck.restored]).toEqual([2, 0]);
  expect(JSON.stringify([refused, accepted, stuck])).not.toMatch(/secret|[\da-f]{32}/);
});

test("accepting changes accepts another key, but never a row that a trigger drops", async () => {
  const salvage = await attachAs(least, people);
  await discard(salvage.system, all);
  await salvage.sql.unsafe(
    trigger("odd", "before insert on people", "if new.id = 2 then return null; end if; new.id := 7"),
  );

  const done = await restore(salvage.system, { ...everything, acceptChanges: true });

  expect(done).toMatchObject({
    restored: 1,
    failed: [{ label: "BO", reason: expect.stringContaining("ignored the INSERT") }],
  });
  expect(await salvage.column("select id || name from people")).toEqual(["7ada"]);
});

test("a time of last change that a trigger moves on is allowed and noted, and no other time is", async () => {
  const salvage = await attachAs(
    least,
    people + trigger("touch", "before insert or update on people", "new.updated_at := now()"),
  );

  const done = await restore(salvage.system, await discardOne(salvage, "people", "1"));

  expect(done).toMatchObject({
    restored: 1,
    notes: ["A trigger sets updated_at to the time of the restore in 1 person."],
  });
  await salvage.sql.unsafe(`alter table people add password_changed_at timestamptz;
    ${trigger("stamp", "before insert or update on people", "new.password_changed_at := clock_timestamp()")}`);
  expect((await discard(salvage.system, all)).discarded).toBe(0);
});

test("only the trigger at fault is switched off, as the preview said, and it gets its own mode back", async () => {
  const salvage = await attachAs(
    owner,
    `${people} ${hash} create table log (what text); alter table people enable always trigger hash;
    ${trigger("audit", "after insert on people", "insert into log values (new.password)")}`,
  );
  const entry = await discardOne(salvage, "people", "1");
  const triggers = "select xmin || tgenabled::text from pg_trigger where tgname = 'hash'";
  const untouched = await salvage.column(triggers);

  const preview = await restore(salvage.system, { ...entry, dryRun: true });
  expect(preview.notes).toEqual([
    expect.stringMatching(/^The trigger hash on people is switched off .* wait until it ends/),
  ]);
  expect(await salvage.column(triggers)).toEqual(untouched);

  expect((await restore(salvage.system, entry)).notes).toEqual(preview.notes);
  expect(await salvage.column("select what from log")).toEqual(["secret"]);
  expect(await salvage.column("select tgenabled from pg_trigger where tgname = 'hash'")).toEqual(["A"]);
});

test("a restore that must switch a trigger off gives up rather than queue behind the app", async () => {
  const salvage = await attach(people + hash);
  const entry = await discardOne(salvage, "people", "1");

  await salvage.sql.begin(async (app) => {
    await app`update people set name = 'Bo'`;
    await expect(restore(salvage.system, entry)).rejects.toThrow(/must switch off a trigger on "people"/);
  });

  expect(await restore(salvage.system, entry)).toMatchObject({ restored: 1 });
});

test("one trigger that both hashes and counts still counts", async () => {
  const salvage = await attach(`${people} create table totals (n int); insert into totals values (2);
    ${trigger(
      "both_jobs",
      "before insert or update or delete on people",
      `if tg_op <> 'DELETE' then new.password := md5(new.password); end if;
      update totals set n = n + case tg_op when 'INSERT' then 1 when 'DELETE' then -1 else 0 end`,
    )}`);
  const before = await salvage.checksums();

  await restore(salvage.system, await discardOne(salvage, "people", "1"));

  expect(await salvage.checksums()).toEqual(before);
});

test("a row that was there before is never taken for one that a trigger made", async () => {
  const salvage = await attach(`
    create table teams (id int primary key);
    create table badges (id serial primary key, team_id int references teams on delete cascade, name text unique, n int default 0);
    insert into teams values (1), (2); insert into badges (team_id, name) values (2, 'newest');
    ${trigger(
      "award",
      "after insert on teams",
      `insert into badges (team_id, name) values (new.id, 'newest'), (new.id, 'fresh')
        on conflict (name) do update set team_id = excluded.team_id`,
    )}`);

  await restore(salvage.system, await discardOne(salvage, "teams", "1"));

  expect(await salvage.column("select (id, team_id, name) from badges")).toEqual(["(1,1,newest)"]);
});

test("a restore does not let a trigger delete a kept row of the same table to make room", async () => {
  const salvage = await attachAs(least, people);
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql.unsafe(trigger("only_one", "before insert on people", "delete from people"));

  expect((await restore(salvage.system, entry)).failed[0].reason).toMatch(
    /^The trigger only_one on people deletes 1 row/,
  );
  expect(await salvage.column("select name from people")).toEqual(["BO"]);
});

test("after a TRUNCATE no trigger runs, and a role that cannot see to that refuses", async () => {
  for (const role of [owner, least]) {
    const salvage = await attachAs(role, countedComments);
    await protect(salvage.superuser, { tables: "all" });
    await salvage.sql`truncate comments`;

    const preview = await restore(salvage.system, { ...everything, dryRun: true });
    const done = await restore(salvage.system, everything);

    expect([preview.restored, done.restored]).toEqual(role === owner ? [4, 4] : [0, 0]);
    expect(await salvage.column("select n from posts order by id")).toEqual(["3", "1"]);
  }
});

test.each([
  ["a check", "alter table posts add check (n <= 3)"],
  [
    "a trigger",
    trigger(
      "a_limit",
      "before insert on comments",
      "if (select n from posts where id = new.post_id) >= 3 then raise 'Full'; end if",
    ),
  ],
])("a count that %s limits is not passed on the way back", async (_, limit) => {
  const setup = `${countedComments} drop trigger count_comments_user_id on comments; ${limit}`;
  const [discarding, deleting] = [await attachAs(least, setup), await attachAs(owner, setup)];
  const before = await discarding.checksums();
  await discardOne(discarding, "posts", "1");
  await protect(deleting.system, { tables: "all" });
  await deleting.sql`delete from posts`;

  for (const salvage of [discarding, deleting]) {
    expect((await restore(salvage.system, everything)).failed).toEqual([]);
    expect(await salvage.checksums()).toEqual(before);
  }
});

test("a rehearsal calls no callback and moves no sequence, and the restore does both", async () => {
  const calls = [];
  const note =
    (name) =>
    ({ keys }) =>
      void calls.push(`${name} ${keys}`);
  const salvage = await attach(
    `create table notes (id serial primary key); insert into notes default values; ${trigger("idle", "before insert on notes", "null")}`,
    { resources: [{ table: "notes", beforeRestore: note("before"), afterRestore: note("after") }] },
  );
  await protect(salvage.system, { tables: "all" });
  await salvage.sql.unsafe("delete from notes; alter sequence notes_id_seq restart");
  const called = "select is_called from notes_id_seq";

  expect(await restore(salvage.system, { ...everything, dryRun: true })).toMatchObject({
    restored: 1,
    rehearsed: true,
  });
  expect([calls, await salvage.column(called)]).toEqual([[], ["f"]]);

  await restore(salvage.system, everything);
  expect([calls, await salvage.column(called)]).toEqual([["before 1", "after 1"], ["t"]]);
});

test("a restore's callbacks refuse one entry by a message or by throwing, and what they wrote for it is undone", async () => {
  const salvage = await attach(
    "create table notes (id int primary key); insert into notes values (1), (2), (3); create table log (key text)",
    {
      resources: [
        {
          table: "notes",
          beforeRestore: async ({ tx, keys }) => {
            for (const key of keys) await tx.execute(sql`insert into log values (${key})`);
            return keys.includes("1") ? "One stays." : undefined;
          },
          afterRestore: ({ keys }) => {
            if (keys.includes("2")) throw new Error("Two broke");
          },
        },
      ],
    },
  );
  await discard(salvage.system, { resource: "notes", matching: () => undefined });

  const { failed } = await restore(salvage.system, everything);

  expect(failed.map(({ reason }) => reason)).toEqual([
    "One stays.",
    'The afterRestore callback of "notes" failed: Two broke',
  ]);
  expect(await salvage.column("select id::text from notes union all select key from log")).toEqual(["3", "3"]);
});

test("read-only mode, a read-only token and rehearse: false get the plan, marked, and no trigger runs", async () => {
  const setup = `${people} create sequence calls; ${trigger("call", "before insert or delete on people", "perform nextval('calls')")}`;
  const spared = await attach(setup, { resources: [{ table: "people", rehearse: false }] });
  const salvage = await attach(setup);
  const previews = [
    await discard(spared.system, { ...all, dryRun: true }),
    await discard(makeCurrent(salvage.installation, null, { readOnly: true }), { ...all, dryRun: true }),
    await switchReadOnly(salvage.system, { on: true }).then(() => discard(salvage.system, { ...all, dryRun: true })),
  ];

  for (const preview of previews) {
    expect(preview).toMatchObject({ discarded: 2, rehearsed: false });
    expect(preview.warnings).toContainEqual(expect.stringMatching(/^This was not rehearsed, because/));
  }
  for (const each of [spared, salvage]) expect(await each.column("select is_called from calls")).toEqual(["f"]);
});

test("a large discard rehearses only its first records", async () => {
  const salvage =
    await attach(`create table notes (id int primary key); insert into notes select generate_series(1, 2500);
    create sequence calls; ${trigger("call", "before insert on notes", "perform nextval('calls')")}`);

  const preview = await discard(salvage.system, { resource: "notes", matching: () => undefined, dryRun: true });

  expect(preview).toMatchObject({ discarded: 2500, rehearsed: true });
  expect(await salvage.column("select last_value from calls")).toEqual(["1000"]);
});

test.each([
  [
    "a domain's NOT VALID constraint",
    "alter domain amount add constraint positive check (value > 0) not valid",
    /"positive"/,
  ],
  [
    "a policy",
    `alter table bills enable row level security; create policy see on bills using (true) with check (amounts[1] > 0)`,
    /row-level security policy/,
  ],
])("%s that would refuse the row's return is noticed before the move", async (_, change, reason) => {
  const salvage = await attachAs(
    least,
    `create domain amount as int; create table bills (id int primary key, amounts amount[]);
    insert into bills select n, array[case n when 1200 then -1 else 1 end] from generate_series(1, 1200) n; ${change}`,
  );
  const request = { resource: "bills", matching: () => undefined };

  for (const outcome of [
    await discard(salvage.system, { ...request, dryRun: true }),
    await discard(salvage.system, request),
  ])
    expect(outcome).toMatchObject({
      discarded: 1199,
      failed: [{ record: "1200", reason: expect.stringMatching(reason) }],
    });
});

test("a purge goes on when a trigger takes one of its own rows, and skips an entry whose trigger would take another", async () => {
  const salvage = await attach(`
    create table posts (id int primary key, deleted_at timestamptz); create table drafts (id int primary key);
    create table tallies (id int primary key references posts on delete cascade);
    create table votes (id int primary key references posts on delete cascade);
    ${trigger("forget", "after delete on votes", "delete from tallies where id = old.id; delete from drafts where id = old.id")}
    insert into posts values (1), (2); insert into tallies values (1), (2); insert into votes values (1), (2); insert into drafts values (2)`);
  await discard(salvage.system, { resource: "posts", keys: ["1", "2"] });

  const preview = await purge(salvage.system, { ...everything, dryRun: true });
  const done = await purge(salvage.system, { ...everything, confirmed: preview.confirmation });

  expect(done).toEqual(preview);
  expect(done).toMatchObject({
    purged: 1,
    failed: [{ reason: expect.stringContaining('permanently delete 1 row of "drafts"') }],
  });
  expect(await salvage.column("select id from posts union all select id from drafts")).toEqual(["2", "2"]);
});

test("a purge and its preview tell of the rows that a trigger sends to the bin, and a held one stays held", async () => {
  const salvage = await attach(`
    create table posts (id int primary key, deleted_at timestamptz); create table drafts (id int primary key, deleted_at timestamptz);
    ${trigger("forget", "after delete on posts", "delete from drafts")}
    insert into posts values (1); insert into drafts values (1), (2)`);
  await protect(salvage.system, { tables: ["drafts"] });
  await hold(salvage.system, (await discardOne(salvage, "drafts", "2")).selection, "Audit");
  const post = await discardOne(salvage, "posts", "1");

  for (const dryRun of [true, false])
    expect(await purge(salvage.system, { ...post, dryRun })).toMatchObject({
      purged: 1,
      notes: [expect.stringMatching(/^A trigger also deletes 2 rows of "drafts"/)],
    });

  expect(await purge(salvage.system, everything)).toMatchObject({ purged: 1, rows: { drafts: 1 } });
  await restore(salvage.system, everything);
  expect(await salvage.column("select id from drafts where deleted_at is null")).toEqual(["2"]);
});

test("a user's database role restores under the same checks", async () => {
  const salvage = await attach(countedComments + people + hash);
  const role = await salvage.addRole((name) => `grant all on all tables in schema public to ${name}`);
  const manager = await salvage.as("manager", { databaseRole: role.name });
  const before = await salvage.checksums();

  for (const resource of ["posts", "people"]) {
    const { batch } = await discard(manager, { resource, keys: ["1"] });
    expect(await restore(manager, { selection: { batch } })).toMatchObject({ restored: 1, failed: [] });
  }

  expect(await salvage.checksums()).toEqual(before);
});

const closedPosts = `create table users (id int primary key);
  create table posts (id int primary key, user_id int references users on delete cascade, closed boolean);
  create table comments (id int primary key, post_id int references posts on delete cascade,
    user_id int references users on delete cascade);
  insert into users values (1), (2); insert into posts values (1, 1, true), (2, 2, false);
  insert into comments values (1, 1, 1), (2, 2, 1), (3, 1, 2);
  ${trigger("guard", "before insert on comments", "if (select closed from posts where id = new.post_id) then raise 'The post is closed'; end if")}`;

test("a trigger that judges by the parent lets rows return with their own, and still judges those under one that stayed", async () => {
  const salvage = await attachAs(owner, closedPosts);
  const before = await salvage.checksums();
  const entry = await discardOne(salvage, "users", "1");
  const answers = async () => [
    await restore(salvage.system, { ...entry, dryRun: true }),
    await restore(salvage.system, entry),
  ];

  await salvage.sql`update posts set closed = true`;
  const refused = { restored: 0, failed: [{ reason: expect.stringContaining("The post is closed") }] };
  expect(await answers()).toMatchObject([refused, refused]);

  await salvage.sql`update posts set closed = false`;
  const restored = { restored: 1, notes: [expect.stringContaining("guard on comments")] };
  expect(await answers()).toMatchObject([restored, restored]);
  expect(await salvage.checksums()).toEqual(before);
  expect(await salvage.column("select tgenabled from pg_trigger where tgname = 'guard'")).toEqual(["O"]);
});
