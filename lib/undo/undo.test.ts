import { describe, expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect, unprotect } from "@/lib/capture/protect";
import { createRecord } from "@/lib/records/create";
import { updateRecord, updateRecords } from "@/lib/records/update";
import { importText } from "@/test/files";
import { attach } from "@/test/salvage";
import { watch } from "@/test/undo";
import { undo } from "./undo";

const tracks = `create table tracks (id int primary key, name text, price numeric(5,2), plays int default 0);
  insert into tracks values (1, 'One', 0.99), (2, 'Two', 1.99), (3, 'Three', 0.99)`;
const blog = `create table posts (id int primary key, title text unique);
  create table comments (id int primary key, post_id int references posts on delete cascade on update cascade, body text);
  insert into posts values (1, 'First'), (2, 'Second'); insert into comments values (1, 1, 'a'), (2, 1, 'b')`;

describe("cells", () => {
  test("an UPDATE without a WHERE goes back, and later edits stay, are refused, or are overwritten", async () => {
    const { outside, undo, rows } = await watch(tracks);
    const bad = await outside("update tracks set price = 0");
    await outside("update tracks set name = 'Uno' where id = 1");
    await outside("set local salvage.actor = 'ada'; update tracks set price = 5 where id = 2");

    const conflict = { table: "tracks", key: "2", label: "Two", column: "price", actor: "ada", forceable: true };
    expect(await undo(bad)).toMatchObject({ batch: null, refused: true, tables: {}, conflicts: [conflict] });
    expect(await rows("tracks")).toEqual(["(1,Uno,0.00,0)", "(2,Two,5.00,0)", "(3,Three,0.00,0)"]);

    const skipping = await undo(bad, { onConflict: "skip" });
    expect(skipping).toMatchObject({ tables: { tracks: { updated: 2 } }, conflictCount: 1, skipped: 1 });
    expect(await rows("tracks")).toEqual(["(1,Uno,0.99,0)", "(2,Two,5.00,0)", "(3,Three,0.99,0)"]);

    expect(await undo(bad, { onConflict: "force" })).toMatchObject({ tables: { tracks: { updated: 1 } } });
    expect(await rows("tracks")).toEqual(["(1,Uno,0.99,0)", "(2,Two,1.99,0)", "(3,Three,0.99,0)"]);
    expect(await undo(bad)).toMatchObject({ batch: null, conflictCount: 0, notes: ["It has been undone already."] });
  });

  test("a cell that was edited away and back is a conflict, unless those edits were undone", async () => {
    const { outside, undo, column } = await watch(tracks);
    const bad = await outside("update tracks set name = 'closed' where id = 1");
    const later = [
      await outside("update tracks set name = 'open' where id = 1"),
      await outside("update tracks set name = 'closed' where id = 1"),
    ];
    expect(await undo(bad)).toMatchObject({ refused: true, conflicts: [{ column: "name" }] });
    await undo(later[1]);
    const { batch } = await undo(later[0]);
    await undo(batch);
    expect(await undo(bad)).toMatchObject({ refused: true });
    await undo(later[0]);
    expect(await undo(bad)).toMatchObject({ conflictCount: 0 });
    expect(await column("select name from tracks where id = 1")).toEqual(["One"]);
  });

  test("skip leaves a record whole, and an undo narrowed to a column leaves the others", async () => {
    const { outside, undo, rows } = await watch(tracks);
    const bad = await outside("update tracks set price = 0, plays = 9 where id < 3");
    await outside("update tracks set plays = 10 where id = 1");
    await undo(bad, { onConflict: "skip" });
    expect((await rows("tracks")).slice(0, 2)).toEqual(["(1,One,0.00,10)", "(2,Two,1.99,0)"]);
    expect(await undo(bad, { columns: ["tracks.price"] })).toMatchObject({ columns: { tracks: ["price", "plays"] } });
    expect((await rows("tracks"))[0]).toBe("(1,One,0.99,10)");
    await expect(undo(bad, { columns: ["prise"] })).rejects.toThrow(/no column "prise".*price/);
  });

  test("a counter has the difference taken off, once, and a time of last change never conflicts", async () => {
    const { outside, undo, rows } = await watch(
      `create table a (id int primary key, balance numeric, seen int, updated_at date); insert into a values (1, 100, 0, '2020-01-01')`,
      { resources: [{ table: "a", columns: { balance: { counter: true }, seen: { ignoreChanges: true } } }] },
    );
    const bad = await outside("update a set balance = balance + 1000, seen = 1, updated_at = '2021-01-01'");
    await outside("update a set balance = balance + 5, updated_at = '2022-01-01'");
    const { batch } = await undo(bad);
    await undo(bad);
    expect(await rows("a")).toEqual(["(1,105,1,2022-01-01)"]);
    await undo(batch);
    expect(await rows("a")).toEqual(["(1,1105,1,2022-01-01)"]);
  });

  test("awkward values go back byte for byte, also after a rename and a wider type", async () => {
    const salvage = await watch(`
      create table t (id int primary key, j json, jb jsonb, p point, f float8, n numeric, a int[], b bytea, i interval, s char(3), k bool, w int, z timestamptz);
      insert into t select g, '{"b": 1,  "a":2}', 'null', '(1,2)', '-0', 1.50, '[0:1]={1,2}', '\\x00ff', '1 day', 'x', true, 1, '2020-01-01 01:00+05' from generate_series(1, 3) g`);
    const before = await salvage.rows("(select t::text from t)");
    const bad = await salvage.outside(`set local timezone = 'Asia/Tokyo'; set local datestyle = 'SQL, DMY';
      update t set j = '{"a":2,"b":1}', jb = null, p = null, f = 0, n = 1.5, a = '{1,2}', b = '', i = '24 hours', s = 'y', k = false, w = 2, z = now()`);
    await salvage.sql.unsafe("alter table t rename j to renamed; alter table t alter w type bigint");
    expect(await salvage.undo(bad)).toMatchObject({ conflictCount: 0 });
    expect(await salvage.rows("(select t::text from t)")).toEqual(before);
  });

  test("a swap and a shift of unique values go back, and a value that another row has taken is a conflict", async () => {
    const { outside, undo, rows } = await watch(
      "create table u (id int primary key, pos int unique); insert into u select g, g from generate_series(1, 4) g",
    );
    const first = await rows("u");
    const swap = await outside(
      "update u set pos = -1 where id = 1; update u set pos = 1 where id = 2; update u set pos = 2 where id = 1",
    );
    const { batch } = await undo(swap);
    expect(await rows("u")).toEqual(first);
    await undo((await undo(batch)).batch);
    await undo(await outside("update u set pos = pos + 10; update u set pos = 15 - pos"));
    expect(await rows("u")).toEqual(first);
    await outside("delete from u; insert into u select g, g from generate_series(1, 4) g");
    await undo(await outside("update u set pos = pos - 1"));
    expect(await rows("u")).toEqual(first);

    const moved = await outside("update u set pos = pos + 50 where id < 3");
    await outside("insert into u values (9, 1)");
    expect(await undo(moved, { onConflict: "force" })).toMatchObject({
      conflicts: [{ key: "1", column: "pos", code: "taken", reason: "“U 9” now has the pos that it would get back." }],
    });
    expect(await rows("u")).toEqual(["(1,51)", "(2,2)", "(3,3)", "(4,4)", "(9,1)"]);
  });

  test("a record that a newer constraint turns down is found in the preview, and skipped alone", async () => {
    const { outside, undo, rows, sql } = await watch(tracks);
    const bad = await outside("update tracks set price = 0");
    await sql`alter table tracks add constraint cheap check (price < 1)`;
    const plan = await undo(bad, { onConflict: "skip", dryRun: true });
    expect(plan).toMatchObject({
      rehearsed: true,
      conflicts: [{ key: "2", reason: expect.stringContaining("cheap") }],
    });
    await undo(bad, { onConflict: "skip", confirmed: plan.confirmation });
    expect(await rows("tracks")).toEqual(["(1,One,0.99,0)", "(2,Two,0.00,0)", "(3,Three,0.99,0)"]);
  });

  test("a forced undo overwrites no more than its preview showed", async () => {
    const { outside, undo } = await watch(tracks);
    const bad = await outside("update tracks set price = 0");
    const { confirmation } = await undo(bad, { onConflict: "force", dryRun: true });
    await outside("update tracks set price = 5 where id = 2");
    await expect(undo(bad, { onConflict: "force", confirmed: confirmation })).rejects.toMatchObject({
      code: "changed",
    });
  });
});

describe("rows", () => {
  test("inserts go to the bin and deletes come back, in whatever order they need, and so does the undo", async () => {
    const { outside, undo, checksums, column } = await watch(blog);
    const first = await checksums();
    const bad = await outside(`insert into posts values (3, 'Third'); update comments set post_id = 3 where id = 1;
      delete from posts where id = 1; update posts set title = 'First' where id = 2; insert into posts values (1, 'Again')`);
    const broken = await checksums();
    const { batch, tables } = await undo(bad);
    expect(tables).toEqual({
      posts: { inserted: 1, updated: 1, deleted: 2 },
      comments: { inserted: 1, updated: 1, deleted: 0 },
    });
    expect(await checksums()).toEqual(first);
    expect(await column("select label from salvage.items order by 1")).toEqual(["Again", "Third"]);
    await undo(batch);
    expect(await checksums()).toEqual(broken);
    await undo(bad);
    expect(await checksums()).toEqual(first);
  });

  test("an inserted row stays if it was edited or others refer to it, and an undo never takes those", async () => {
    const { outside, undo, rows } = await watch(blog);
    const bad = await outside("insert into posts values (3, 'c'), (4, 'd'), (5, 'e')");
    await outside("update posts set title = 'D' where id = 4; insert into comments values (9, 3, 'Mine')");
    expect((await undo(bad)).conflicts).toMatchObject([
      { key: "3", code: "referred", reason: "“Mine” refers to it, and is no part of this undo." },
      { key: "4", code: "edited", column: "title" },
    ]);
    await undo(bad, { onConflict: "force" });
    expect(await rows("posts")).toEqual(["(1,First)", "(2,Second)", "(3,c)"]);
    expect(await rows("comments")).toHaveLength(3);
  });

  test("a record is followed through changes of its key, and never mistaken for another under the same key", async () => {
    const { outside, undo, rows } = await watch(tracks);
    const bad = await outside("update tracks set price = 0");
    await outside("update tracks set id = 10 where id = 1; update tracks set id = 1 where id = 2");
    await outside("delete from tracks where id = 3; insert into tracks values (3, 'New', 0)");
    expect(await undo(bad, { onConflict: "force" })).toMatchObject({ conflicts: [{ key: "3", code: "gone" }] });
    expect(await rows("tracks")).toEqual(["(1,Two,1.99,0)", "(3,New,0.00,0)", "(10,One,0.99,0)"]);
  });

  test("a key that cascaded goes back with its children, and takes a later child only by force", async () => {
    const { outside, undo, rows } = await watch(blog);
    const bad = await outside("update posts set id = 9 where id = 1");
    await outside("insert into comments values (3, 9, 'c')");
    expect(await undo(bad)).toMatchObject({
      refused: true,
      conflicts: expect.arrayContaining([expect.objectContaining({ code: "referred", forceable: true })]),
    });
    await undo(bad, { onConflict: "force" });
    expect(await rows("comments")).toEqual(["(1,1,a)", "(2,1,b)", "(3,1,c)"]);
  });

  test("a skipped record's cut link stays cut when its parent returns, until a later undo", async () => {
    const { outside, undo, rows } = await watch(`
      create table shelves (id int primary key);
      create table books (id int primary key, shelf_id int references shelves on delete set null, price int);
      insert into shelves values (1); insert into books values (1, 1, 5), (2, 1, 6)`);
    const bad = await outside("delete from shelves; update books set price = 0");
    await outside("update books set price = 9 where id = 2");
    expect(await undo(bad, { onConflict: "skip" })).toMatchObject({ skipped: 1 });
    expect(await rows("books")).toEqual(["(1,1,5)", "(2,,9)"]);
    await undo(bad, { onConflict: "force" });
    expect(await rows("books")).toEqual(["(1,1,5)", "(2,1,6)"]);
  });

  test("a link does not go back to another record that has taken its parent's key, unless forced", async () => {
    const { outside, undo, rows, system } = await watch(blog);
    const bad = await outside("update comments set post_id = 2 where post_id = 1");
    await outside("delete from posts where id = 1");
    await restore(system, { selection: { filter: {} } });
    expect(await undo(bad, { dryRun: true })).toMatchObject({ conflictCount: 0 });
    await outside("delete from posts where id = 1; insert into posts values (1, 'Intruder')");
    const reason = expect.stringMatching(/Intruder.* has taken the place of the record that its post_id referred to/);
    expect(await undo(bad)).toMatchObject({ refused: true, conflicts: [{ code: "parent-gone", reason }, { reason }] });
    await undo(bad, { onConflict: "force" });
    expect(await rows("comments")).toEqual(["(1,1,a)", "(2,1,b)"]);
  });

  test("a deleted child returns to its parent, although another had that key for a while", async () => {
    const { outside, undo, checksums } = await watch(blog);
    const first = await checksums();
    const children = await outside("delete from comments");
    await undo(await outside("delete from posts where id = 1; insert into posts values (1, 'Intruder')"));
    expect(await undo(children)).toMatchObject({ conflictCount: 0 });
    expect(await checksums()).toEqual(first);
  });

  test("an intruder that has left and returned is still one, and the parent that did so is still the parent", async () => {
    const { outside, undo, checksums } = await watch(blog);
    const first = await checksums();
    const relinked = await outside("update comments set post_id = 2 where id = 1");
    const deleted = await outside("delete from comments where id = 2");
    const undone = await undo(
      await outside("delete from posts where id = 1; insert into posts values (1, 'Intruder')"),
    );
    const redone = await undo(undone.batch);
    expect(await undo(deleted)).toMatchObject({ refused: true, conflicts: [{ code: "differs" }] });
    expect(await undo(relinked)).toMatchObject({ refused: true, conflicts: [{ code: "parent-gone" }] });

    await undo(redone.batch);
    for (const batch of [deleted, relinked]) expect(await undo(batch)).toMatchObject({ conflictCount: 0 });
    expect(await checksums()).toEqual(first);
  });

  test("a column whose type has changed since is named, since nobody recorded how it was converted", async () => {
    const { outside, undo, sql } = await watch(
      "create table m (id int primary key, cents int); insert into m values (1, 1000)",
    );
    const bad = await outside("update m set cents = 0");
    await sql`alter table m alter cents type numeric(10, 2) using cents / 100.0`;
    expect((await undo(bad, { dryRun: true })).notes).toEqual([
      expect.stringContaining('The type of "cents" in "m" has changed since, from integer to numeric(10,2).'),
    ]);
  });

  test("an inserted row is not looked for under a key whose type has changed since, unless forced", async () => {
    const { outside, undo, sql, rows } = await watch(
      "create table k (id int primary key, a text); insert into k values (1, 'old')",
    );
    const bad = await outside("insert into k values (2, 'new')");
    await sql`alter table k alter id type bigint using id + 1`;
    const reason = expect.stringContaining("The type of its key has changed since");
    expect(await undo(bad)).toMatchObject({ refused: true, conflicts: [{ key: "2", reason, forceable: true }] });
    expect(await rows("k")).toEqual(["(2,old)", "(3,new)"]);
  });

  test("a record that returns and is then set back is one row", async () => {
    const { outside, undo } = await watch(tracks);
    const batches = [
      await outside("update tracks set price = 0 where id = 1"),
      await outside("delete from tracks where id = 1"),
    ];
    expect(await undo(batches)).toMatchObject({ rows: { tracks: 1 }, tables: { tracks: { inserted: 1, updated: 1 } } });
  });

  test("a part that has nothing to undo is not said to be the whole", async () => {
    const { outside, undo } = await watch(tracks);
    const bad = await outside("update tracks set price = 0");
    await undo(bad, { filter: { table: "tracks", key: "1" } });
    expect((await undo(bad, { columns: ["name"] })).notes).toEqual(["Nothing is left to undo in this part of it."]);
  });

  test("an undo by filter keeps to the batches of its preview, although the app writes on and its span has passed", async () => {
    const { outside, undo, column, sql } = await watch(
      "create table t (id int primary key, n int); insert into t values (1, 1), (2, 2)",
    );
    await outside("update t set n = 0 where id = 1");
    await sql`update salvage.batches set created_at = created_at - interval '90 seconds'`;
    const filter = { application: "postgres.js", since: "1m" };
    const [earlier] = await column("select to_json(now() - interval '80 seconds') #>> '{}'");
    const { confirmation, asOf } = await undo([], { filter, asOf: earlier, dryRun: true });
    await outside("update t set n = 9 where id = 2");
    await expect(undo([], { filter, confirmed: confirmation })).rejects.toMatchObject({ code: "changed" });
    expect(await undo([], { filter, asOf, confirmed: confirmation })).toMatchObject({ batches: 1 });
    expect(await column("select n from t order by id")).toEqual(["1", "9"]);
  });

  test("a record that was deleted and restored meanwhile is still the same, and a purged one is a conflict", async () => {
    const { outside, undo, rows, system } = await watch(tracks);
    const bad = await outside("update tracks set price = 0 where id = 1");
    const deletion = await outside("delete from tracks where id < 3");
    await restore(system, { selection: { resource: "tracks", keys: ["1"] } });
    await purge(system, { selection: { filter: {} } });
    await undo(bad);
    expect(await rows("tracks")).toEqual(["(1,One,0.99,0)", "(3,Three,0.99,0)"]);
    expect((await undo(deletion)).conflicts).toMatchObject([
      { reason: "1 deleted row has been purged, and cannot come back." },
    ]);
  });

  test("rows without a key are found by their values", async () => {
    const { outside, undo, rows } = await watch(
      "create table k (a int, b text); insert into k values (1, 'x'), (1, 'x'), (2, 'y')",
    );
    const bad = await outside(
      "update k set b = 'z'; update k set a = 5 where a = 2; insert into k values (1, 'z'); delete from k where a = 5",
    );
    expect(await undo(bad)).toMatchObject({ conflictCount: 0 });
    expect(await rows("k")).toEqual(["(1,x)", "(1,x)", "(2,y)"]);
    const again = await outside("update k set b = 'w' where a = 2");
    await outside("update k set a = 3 where a = 2");
    expect(await undo(again)).toMatchObject({ refused: true, conflicts: [{ key: null, code: "gone" }] });
  });

  test("a flagged discard and its undo can each be undone", async () => {
    const { undo, system, checksums } = await watch(
      "create table f (id int primary key, deleted_at timestamptz); insert into f values (1)",
    );
    const kept = await checksums();
    const { batch } = await discard(system, { resource: "f", keys: ["1"] });
    const flagged = await checksums();
    const undone = await undo(batch);
    expect(await checksums()).toEqual(kept);
    await undo(undone.batch);
    expect(await checksums()).toEqual(flagged);
  });
});

describe("filters", () => {
  test("a script's many transactions go back as one batch, with an event", async () => {
    const { outside, rows, system, latestBatch } = await watch(tracks);
    const first = await rows("tracks");
    for (const id of [1, 2, 1])
      await outside(`set local application_name = 'script'; update tracks set plays = plays + 1 where id = ${id}`);
    const outcome = await undo(system, { filter: { application: "script" }, reason: "Ran twice" });
    expect(outcome).toMatchObject({ batch: await latestBatch(), batches: 3, tables: { tracks: { updated: 2 } } });
    expect(await rows("tracks")).toEqual(first);
    const { events } = await listActivity(system, { filter: { resource: "tracks", record: "2" } });
    expect(events).toMatchObject([{ action: "undid", reason: "Ran twice", batch: outcome.batch }]);
    await expect(undo(system, { filter: {} })).rejects.toThrow("Give some batches, or a filter");
    await expect(undo(system, { batches: ["999"] })).rejects.toThrow("There is no batch 999.");
  });

  test("a record is rewound, but not across a time in which its table was not watched, or past the journal's cut", async () => {
    const { outside, rows, system, column, sql } = await watch(tracks);
    const now = async () => (await column("select to_json(clock_timestamp()) #>> '{}'"))[0];
    await outside("update tracks set price = 2");
    const since = await now();
    await outside("update tracks set price = 3; update tracks set id = 7, name = 'Seven' where id = 1");
    await undo(system, { filter: { table: "tracks", key: "7", since } });
    expect(await rows("tracks")).toEqual(["(1,One,2.00,0)", "(2,Two,3.00,0)", "(3,Three,3.00,0)"]);

    await unprotect(system, { tables: ["tracks"], changes: true });
    await protect(system, { tables: ["tracks"], changes: true });
    await expect(undo(system, { filter: { table: "tracks", since } })).rejects.toThrow("without a break only since");
    await sql`update salvage.tables set cut_at = now()`;
    await expect(undo(system, { filter: { actor: "postgres" } })).rejects.toThrow("would reach past that");
  });
});

describe("Salvage's own writes, on tables without triggers", () => {
  test("an edit, a bulk edit of more than 50,000 and a new record are undone, and redone", async () => {
    const { system, checksums, sql } = await attach(
      `${tracks}; insert into tracks select g, 'n', 1 from generate_series(4, 50010) g`,
    );
    const first = await checksums();
    const batches = [
      (await updateRecord(system, "tracks", "1", { values: { name: "Uno" } })).batch,
      (await updateRecords(system, "tracks", { selection: { matching: {} }, values: { plays: "7" } })).batch,
      (await createRecord(system, "tracks", { id: "0", name: "Zero" })).batch,
    ];
    const last = await checksums();
    const { batch, tables } = await undo(system, { batches });
    expect(tables).toEqual({ tracks: { inserted: 0, updated: 50_010, deleted: 1 } });
    expect(await checksums()).toEqual(first);
    await undo(system, { batches: [batch] });
    expect(await checksums()).toEqual(last);
    await sql`update tracks set name = 'By the app' where id = 1`;
    expect(await undo(system, { batches: [batches[0]] })).toMatchObject({
      conflicts: [{ column: "name", actor: null }],
    });
  });

  test("an import goes back, but for the new row that the app has edited since", async () => {
    const { system, sql, column } = await attach(tracks);
    const { batch } = await importText(system, "tracks", "id,name\n1,Uno\n4,Four\n5,Five", { update: true });
    await sql`update tracks set plays = 1 where id = 5`;
    expect((await undo(system, { batches: [batch], onConflict: "skip" })).conflicts).toMatchObject([
      { key: "5", column: "plays" },
    ]);
    expect(await column("select name from tracks order by id")).toEqual(["One", "Two", "Three", "Five"]);
  });
});
