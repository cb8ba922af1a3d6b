import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { reconcile } from "@/lib/bin/upkeep/reconcile";
import { protect } from "@/lib/capture/protect";
import { listRecords } from "@/lib/records/list";
import { readSharing, shareRecord } from "@/lib/records/sharing";
import { attach } from "@/test/salvage";

const plain = `create table docs (title text, id int primary key, owner_id int);
  insert into docs values ('Old, "first"', 1, 9), ('Other', 2, 9)`;
const old = 'Old, "first"';

async function shared({ setup = plain, keys = ["1", "2"], withRole = false } = {}) {
  const salvage = await attach(setup, { resources: [{ table: "docs", owner: "owner_id", title: "title" }] });
  const role = withRole ? await salvage.addRole((name) => `grant select on docs to ${name}`) : null;
  const reader = await salvage.as("support", { externalId: "1", databaseRole: role?.name });
  const share = (key: string) =>
    shareRecord(salvage.system, { resource: "docs", key, grantee: reader.user!.id, access: "read" });
  for (const key of keys) await share(key);
  return {
    ...salvage,
    share,
    seen: async () => (await listRecords(reader, "docs")).rows.map(({ label }) => label).sort(),
    reuse: () => salvage.sql`insert into docs values ('New', 1, 9)`,
    entries: () => salvage.column("select id from salvage.items order by id"),
  };
}

test("grants go to the bin with their record, and each of two records with one key gets back its own", async () => {
  const { system, seen, reuse, share, entries } = await shared();
  const discardIt = () => discard(system, { resource: "docs", keys: ["1"] });
  await discardIt();
  await reuse();
  expect(await seen()).toEqual(["Other"]);
  await discardIt();
  const [first, second] = await entries();

  await restore(system, { selection: { entries: [first] } });
  expect(await seen()).toEqual([old, "Other"]);
  const { batch } = await discardIt();
  await restore(system, { selection: { entries: [second] } });
  expect(await seen()).toEqual(["Other"]);
  await share("1");
  await purge(system, { selection: { batch } });
  expect(await seen()).toEqual(["New", "Other"]);
});

test.each([false, true])(
  "a captured delete ends its grants before it is sorted (database role: %s)",
  async (withRole) => {
    const { system, sql, seen, reuse, share } = await shared({ withRole });
    await protect(system, { tables: "all" });
    await sql`delete from docs where id = 1`;
    await reuse();
    expect(await seen()).toEqual(["Other"]);
    expect((await readSharing(system, "docs", "1")).grants).toEqual([]);

    await share("1");
    await reconcile(system);
    expect(await seen()).toEqual(["New", "Other"]);
    await sql.unsafe("set local salvage.capture = off; delete from docs where id = 1");
    await restore(system, { selection: { filter: {} } });
    expect(await seen()).toEqual([old, "Other"]);
  },
);

test("a discard does not take the grants of an earlier record whose capture is still waiting", async () => {
  const { system, sql, seen, reuse } = await shared();
  await protect(system, { tables: "all" });
  await sql`delete from docs where id = 1`;
  await reuse();
  const { batch } = await discard(system, { resource: "docs", keys: ["1"] });
  await restore(system, { selection: { batch } });
  expect(await seen()).toEqual(["Other"]);
});

test("a waiting capture is known by a key of several columns with odd characters", async () => {
  const { system, sql, seen } = await shared({
    setup: String.raw`create table docs (title text, gap text, code text, live boolean, owner_id int, primary key (code, live));
      insert into docs values ('A, b', null, 'x,"y"\z', true, 9), ('Other', '', 'x', true, 9)`,
    keys: [String.raw`{"x,\"y\"\\z",true}`, "{x,true}"],
  });
  await protect(system, { tables: "all" });
  await sql`with gone as (delete from docs where title = 'A, b' returning *) insert into docs select * from gone`;
  expect(await seen()).toEqual(["Other"]);
});

test("under a flood of waiting deletes a table's grants rest, until it is sorted", async () => {
  const { system, sql, seen } = await shared();
  await protect(system, { tables: "all" });
  await sql.unsafe("insert into docs select '', n, 9 from generate_series(3, 20003) n; delete from docs where id > 2");
  expect(await seen()).toEqual([]);
  await reconcile(system);
  expect(await seen()).toEqual([old, "Other"]);
});

test("upkeep drops the grants of rows that are gone without a copy, and a purge those of its copies", async () => {
  const { system, sql, column } = await shared();
  await discard(system, { resource: "docs", keys: ["2"] });
  await sql`delete from docs`;
  await reconcile(system);
  expect(await column("select key from salvage.grants")).toEqual(["2"]);
  await purge(system, { selection: { filter: {} } });
  expect(await column("select key from salvage.grants")).toEqual([]);
});
