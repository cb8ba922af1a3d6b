import { execFileSync } from "node:child_process";
import { describe, expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { protect } from "@/lib/capture/protect";
import { installed } from "@/test/command";
import { attachAs } from "@/test/roles";
import { attach, type Salvage } from "@/test/salvage";
import { trigger } from "@/test/triggers";

const scans = `create extension lo; create domain picture as lo;
  create table folders (id int primary key);
  create table scans (id int primary key, folder_id int references folders on delete cascade, body oid, thumb picture, pages oid[]);
  insert into folders values (1);
  insert into scans values
    (1, 1, lo_from_bytea(900001, 'body'), lo_from_bytea(900002, ''), array[lo_from_bytea(900003, 'page')]),
    (2, 1, lo_from_bytea(900004, 'long'), null, null);
  select lo_put(900004, 2097150, 'across two chunks');
  alter large object 900001 owner to pg_monitor; comment on large object 900001 is 'Front';
  grant select on large object 900001 to public; grant update on large object 900001 to pg_signal_backend with grant option;`;
const managed = `create trigger "A_manage" before update or delete on scans for each row execute function lo_manage(body);`;
const everything = { selection: { filter: {} } };

const objects = ({ column }: Salvage) =>
  column(`select concat_ws(' ', oid, md5(lo_get(oid)), lomowner::regrole, lomacl, obj_description(oid, 'pg_largeobject'))
    from pg_largeobject_metadata order by oid`);
const unlinkAll = ({ sql }: Salvage) => sql`select lo_unlink(oid) from pg_largeobject_metadata`;
const copies = ({ column }: Salvage) =>
  column(`select object::text from salvage.large_objects union all select 'chunk' from salvage.large_object_chunks
    where copy_id not in (select id from salvage.large_objects) order by 1`);

describe.each([
  ["the app unlinks them", ""],
  ["lo_manage unlinks them", managed],
  ["a trigger reads them", managed + trigger("measure", "before insert on scans", "perform lo_get(new.body)")],
])("large objects return with their content, owner and grants where %s", (_, triggers) => {
  test.each(["a discard", "delete from scans", "delete from folders", "truncate folders cascade"])(
    "after %s",
    async (how) => {
      const salvage = await attach(scans + triggers);
      const before = [await objects(salvage), await salvage.checksums()];
      if (how === "a discard") {
        expect(await discard(salvage.system, { resource: "folders", keys: ["1"] })).toMatchObject({ failed: [] });
      } else {
        await protect(salvage.system, { tables: "all" });
        await salvage.sql.unsafe(how);
      }
      await unlinkAll(salvage);

      expect(await restore(salvage.system, { ...everything, dryRun: true })).toMatchObject({ failed: [] });
      expect(await objects(salvage)).toEqual([]);
      expect(await restore(salvage.system, everything)).toMatchObject({ failed: [] });
      expect([await objects(salvage), await salvage.checksums()]).toEqual(before);
      expect(await copies(salvage)).toEqual([]);
    },
  );
});

test.runIf(installed("vacuumlo"))("vacuumlo spares the objects of rows in the bin, until their purge", async () => {
  const salvage = await attachAs("a role with the least grants", `${scans} delete from scans where id = 1`);
  await discard(salvage.system, { resource: "scans", keys: ["2"] });
  execFileSync("vacuumlo", [salvage.url]);
  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 1 });
  expect(await salvage.column("select length(lo_get(body)) from scans")).toEqual(["2097167"]);

  await discard(salvage.system, { resource: "scans", keys: ["2"] });
  await purge(salvage.system, everything);
  execFileSync("vacuumlo", [salvage.url]);
  expect(await objects(salvage)).toEqual([]);
});

test("a row that a trigger deletes in a discard's wake keeps its object too", async () => {
  const salvage = await attach(`${scans} ${managed} create table links (id int primary key, scan int);
    insert into links values (1, 2); ${trigger("tidy", "after delete on links", "delete from scans where id = old.scan")}`);
  const before = await objects(salvage);
  await discard(salvage.system, { resource: "links", keys: ["1"] });
  expect(await objects(salvage)).toHaveLength(3);
  await restore(salvage.system, everything);
  expect(await objects(salvage)).toEqual(before);
});

test("rows that stay in their tables get back the objects that they lost, and keep those that were edited", async () => {
  const salvage = await attach(`${scans} alter table folders add deleted_at timestamptz, add cover oid;
    update folders set cover = lo_from_bytea(900005, 'cover')`);
  await discard(salvage.system, { resource: "folders", keys: ["1"] });
  await salvage.sql`select lo_put(900004, 0, 'edited')`;
  const before = await objects(salvage);
  await salvage.sql`select lo_unlink(900001), lo_unlink(900005)`;
  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 1 });
  expect([await objects(salvage), await copies(salvage)]).toEqual([before, []]);
});

test("a copy stays while any entry needs it, and a purge takes it", async () => {
  const salvage = await attach(`${scans} update scans set body = 900004, thumb = null, pages = null`);
  await protect(salvage.system, { tables: "all" });
  await discard(salvage.system, { resource: "scans", keys: ["1", "2"] });
  await purge(salvage.system, { selection: { resource: "scans", keys: ["1"] } });
  expect(await copies(salvage)).toEqual(["900004"]);
  await purge(salvage.system, everything);
  expect(await copies(salvage)).toEqual([]);
});

test("an oid that is no large object's comes back as it is", async () => {
  const salvage = await attach(`create table stats (id int primary key, relation oid);
    insert into stats values (1, 'pg_class'::regclass), (2, 0), (3, 987654), (4, 987655), (5, null)`);
  const before = await salvage.checksums();
  await protect(salvage.system, { tables: "all" });
  await discard(salvage.system, { resource: "stats", keys: ["1", "2", "3"] });
  await salvage.sql`delete from stats`;
  expect(await restore(salvage.system, everything)).toMatchObject({ restored: 5, notes: [] });
  expect([await salvage.checksums(), await objects(salvage)]).toEqual([before, []]);
});

async function expectRefused({ system }: Salvage, why: string, others = 0) {
  const failed = [{ code: "differs", reason: expect.stringContaining(why) }];
  for (const dryRun of [true, false])
    expect(await restore(system, { ...everything, dryRun })).toMatchObject({ restored: others, failed });
  for (const dryRun of [true, false]) {
    const accepted = await restore(system, { ...everything, dryRun, acceptChanges: true });
    expect(accepted).toMatchObject({ restored: 1, notes: [expect.stringContaining(why)] });
  }
}

test("an oid that names other content by now refuses its entry alone, and is never overwritten", async () => {
  const salvage = await attach(scans);
  await discard(salvage.system, { resource: "scans", keys: ["1", "2"] });
  await salvage.sql`select lo_unlink(900004), lo_from_bytea(900004, 'another')`;
  await expectRefused(salvage, "900004, which scans.body names, has other content", 1);
  expect(await salvage.column("select encode(lo_get(900004), 'escape')")).toEqual(["another"]);
});

test("an object that the app unlinked just before its delete is not reported as restored", async () => {
  const salvage = await attach(scans);
  await protect(salvage.system, { tables: "all" });
  await salvage.sql.unsafe("select lo_unlink(900004); delete from scans where id = 2");
  await expectRefused(salvage, "has no copy");
});

test.each([
  ["", "was not allowed to copy it"],
  ["grant select on large object 900004 to public", "cannot give it back to its owner"],
])("a role that does not own an object says what it cannot bring back (%s)", async (grant, why) => {
  const salvage = await attachAs("a role with the least grants", scans + grant);
  await discard(salvage.system, { resource: "scans", keys: ["2"] });
  await unlinkAll(salvage);
  await expectRefused(salvage, why);
  expect(await objects(salvage)).toHaveLength(grant ? 1 : 0);
});

test("upkeep copies the objects of entries that have none, and the rest are refused", async () => {
  const salvage = await attach(scans);
  await discard(salvage.system, { resource: "scans", keys: ["1", "2"] });
  await salvage.sql.unsafe(`delete from salvage.large_object_uses; delete from salvage.large_objects;
    select lo_unlink(900004)`);
  const before = await objects(salvage);
  await reconcile(salvage.system);
  await unlinkAll(salvage);
  await expectRefused(salvage, "has no copy", 1);
  expect(await objects(salvage)).toEqual(before);
});

test("an app's role needs no right to the object, and gains none through Salvage's functions", async () => {
  const salvage = await attach(scans);
  await protect(salvage.system, { tables: "all" });
  const { name } = await salvage.addRole(
    (role) => `grant select, delete on scans to ${role}; grant usage on schema salvage to ${role}`,
  );
  const asApp = (statement: string) => salvage.sql.unsafe(`set local role ${name}; ${statement}`);
  await asApp("delete from scans where id = 2");
  expect(await copies(salvage)).toEqual(["900004"]);
  for (const call of [
    "read_large_object(900004)",
    "copy_large_objects('{900004}', true)",
    "recreate_large_object(null)",
  ])
    await expect(asApp(`select salvage.${call}`)).rejects.toThrow("permission denied");
});

test("a table without such a column pays no statement and gets no trigger", async () => {
  const { system, statements } = await attach(`${scans} create table notes (id int primary key);
    insert into notes values (1), (2)`);
  expect((await protect(system, { tables: ["notes"] })).sql).toHaveLength(2);
  await discard(system, { resource: "notes", keys: ["1", "2"] });
  await restore(system, { selection: { resource: "notes", keys: ["1"] } });
  expect(await purge(system, everything)).toMatchObject({ purged: 1 });
  // Reading the catalog names the function, among those by which Salvage knows its own triggers.
  const used = statements.map((statement) => statement.replaceAll("|capture_large_objects|", ""));
  expect(used.filter((statement) => statement.includes("large_object"))).toEqual([]);
});
