import { expect, test, vi } from "vitest";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { binLines, discardOne, everything } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { hold } from "../hold/hold";
import { restore } from "../restore/restore";
import { purge } from "./purge";

const setup = `
  create table contracts (id int primary key, deleted_at timestamptz, archived_at timestamptz);
  create table clauses (id int primary key, contract_id int references contracts on delete cascade,
    deleted_at timestamptz, archived_at timestamptz);
  insert into contracts values (1, '2020-01-01'), (2, null); insert into clauses values (1, 2)`;
const counts = "select count(*) from contracts union all select count(*) from clauses";
const configured = (table: string, discardColumn: string | false) => ({
  config: { resources: [{ table, discardColumn }] },
});

test("with discardColumn: false a dated row is kept, and a discard moves it with its date", async () => {
  const { system, column, checksums } = await attach(setup, configured("contracts", false).config);
  const before = await checksums();
  expect([(await listRecords(system, "contracts")).rows.length, await binLines(system)]).toEqual([2, []]);

  await discard(system, { resource: "contracts", keys: ["1"] });

  expect(await column("select id from contracts")).toEqual(["2"]);
  await restore(system, everything);
  expect(await checksums()).toEqual(before);
});

test.each([false, "archived_at"])(
  "a row that the bin has seen is not purged once discardColumn is %s",
  async (discardColumn) => {
    const salvage = await attach(setup);
    const entries = (await listEntries(salvage.system)).entries.map(({ id }) => id);
    const system = await salvage.openWith(configured("contracts", discardColumn));

    for (const request of [{ selection: { entries } }, {}, everything])
      expect((await purge(system, request)).purged).toBe(0);

    expect(await salvage.column(counts)).toEqual(["2", "1"]);
    expect([await binLines(system), (await readRecord(system, "contracts", "1")).bin]).toEqual([[], null]);
  },
);

test.each([false, "archived_at"])(
  "a related row that is kept since its discardColumn is %s keeps its parent",
  async (discardColumn) => {
    const salvage = await attach(setup);
    const entry = await discardOne(salvage, "contracts", "2");
    const system = await salvage.openWith(configured("clauses", discardColumn));

    expect(await purge(system, entry)).toMatchObject({ purged: 0, failed: [{ code: "blocked" }] });
    expect(await salvage.column(counts)).toEqual(["2", "1"]);
  },
);

test("a row is kept once its discard column is renamed, and its entry is whole and held when the name is back", async () => {
  const salvage = await attach(setup);
  const entry = await discardOne(salvage, "contracts", "2");
  await hold(salvage.system, entry.selection, "Audit");
  await salvage.sql`alter table contracts rename deleted_at to signed_at`;

  expect([(await purge(salvage.system, {})).purged, await binLines(salvage.system)]).toEqual([0, []]);

  await salvage.sql`alter table contracts rename signed_at to deleted_at`;
  expect(await binLines(salvage.system)).toEqual(["contracts 1", "contracts 2, held: Audit"]);
  expect(await restore(salvage.system, entry)).toMatchObject({ rows: { contracts: 1, clauses: 1 } });
});

test("under a new discard column a row falls due by that column's date, and keeps its hold", async () => {
  const salvage = await attach(
    `${setup}; update contracts set deleted_at = '2020-01-01', archived_at = now(); delete from clauses`,
  );
  await hold(salvage.system, { resource: "contracts", keys: ["1"] }, "Audit");
  await listEntries(salvage.system);
  const system = await salvage.openWith(configured("contracts", "archived_at"));

  expect((await purge(system, {})).purged).toBe(0);
  expect(await binLines(system)).toEqual(["contracts 1, held: Audit", "contracts 2"]);
});

test.each(["null", "now()"])(
  "a row whose flag the app sets to %s while the purge waits for it stays",
  async (value) => {
    const { system, sql, column } = await attach(setup);
    const app = await sql.reserve();
    await app.unsafe(`begin; update contracts set deleted_at = ${value} where id = 1`);

    const purging = purge(system, {});
    const waiting = "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";
    await vi.waitUntil(async () => (await column(waiting)).length > 0, 30_000);
    await app.unsafe("commit");
    app.release();

    expect((await purging).purged).toBe(0);
    expect(await column(counts)).toEqual(["2", "1"]);
  },
);

test("a related row whose discard column was dropped keeps its parent, which can still be restored", async () => {
  const salvage = await attach(setup);
  const entry = await discardOne(salvage, "contracts", "2");
  await salvage.sql`alter table clauses drop deleted_at`;

  expect(await purge(salvage.system, entry)).toMatchObject({ purged: 0, failed: [{ code: "blocked" }] });
  expect(await restore(salvage.system, entry)).toMatchObject({ restored: 1 });
  expect(await salvage.column(counts)).toEqual(["2", "1"]);
});

test("a row that had an entry of its own, and is kept now, does not go with its parent", async () => {
  const salvage = await attach(setup);
  await discardOne(salvage, "clauses", "1");
  const entry = await discardOne(salvage, "contracts", "2");
  const system = await salvage.openWith(configured("clauses", false));

  expect(await purge(system, entry)).toMatchObject({ purged: 0, failed: [{ code: "blocked" }] });
  await discard(system, { resource: "clauses", keys: ["1"] });
  expect(await purge(system, entry)).toMatchObject({ purged: 1, rows: { contracts: 1 } });
});
