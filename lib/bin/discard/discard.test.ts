import { eq, sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { everything, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";
import { listEntries } from "../browse/list-entries";
import { readEntry } from "../browse/read-entry";
import { purge } from "../purge/purge";
import { restore } from "../restore/restore";
import { discard } from "./discard";

describe.each(strategies)("by %s", (strategy, del) => {
  const billing = `
    create table customers (id int primary key, name text ${del});
    create table invoices (id int primary key, number text, customer_id int references customers on delete restrict ${del});
    insert into customers values (1, 'Ada'), (2, 'Bo'), (3, 'Cy');
    insert into invoices values (10, 'INV-10', 1)`;

  test("a blocked record fails alone, and the plan names what blocks it and offers the rules", async () => {
    const { system, checksums } = await attach(billing);
    const before = await checksums();

    const plan = await discard(system, { resource: "customers", keys: ["1", "2"], dryRun: true });

    expect(await checksums()).toEqual(before);
    expect(plan).toMatchObject({ batch: null, discarded: 1, rows: { customers: 1 }, failedCount: 1 });
    expect(plan.failed).toMatchObject([
      { record: "1", label: "Ada", code: "blocked", obstacle: { table: "invoices", key: "10" } },
    ]);
    expect(plan.failed[0].reason).toMatch(/^1 invoice still refers to it: “INV-10”\./);
    expect(plan.steps).toMatchObject([
      { relation: null, count: 1, samples: ["Bo"] },
      {
        relation: "invoices.customer_id",
        effect: "blocks",
        samples: ["INV-10"],
        choices: ["cascade", "keep", "block"],
      },
    ]);
  });

  test("a rule picked for one discard takes the related rows, and undo brings them back", async () => {
    const { system, checksums } = await attach(billing);
    const before = await checksums();

    const done = await discard(system, {
      resource: "customers",
      keys: ["1"],
      rules: { "invoices.customer_id": "cascade" },
      reason: "Duplicate",
    });

    expect(done).toMatchObject({ discarded: 1, related: 1, rows: { customers: 1, invoices: 1 }, failed: [] });
    expect((await listEntries(system)).entries).toMatchObject([
      {
        table: "customers",
        key: "1",
        label: "Ada",
        strategy,
        actor: "System",
        reason: "Duplicate",
        related: { invoices: 1 },
      },
    ]);
    expect(await restore(system, { selection: { batch: done.batch } })).toMatchObject({ restored: 1, rows: done.rows });
    expect(await checksums()).toEqual(before);
    expect((await listEntries(system)).entries).toEqual([]);
  });

  test("discarding or restoring twice is harmless and says so, and an unknown key fails", async () => {
    const { system } = await attach(billing);
    await discard(system, { resource: "customers", keys: ["2"] });
    const [{ id }] = (await listEntries(system)).entries;

    const again = await discard(system, { resource: "customers", keys: ["2", "99", "x'; --"] });
    expect(again).toMatchObject({ batch: null, discarded: 0, notes: ["1 customer was already in the bin."] });
    expect(again.failed.map(({ record, code }) => [record, code])).toEqual([
      ["99", "not-found"],
      ["x'; --", "not-found"],
    ]);

    await restore(system, { selection: { entries: [id] } });
    expect(await restore(system, { selection: { entries: [id, "777"] } })).toMatchObject({
      restored: 0,
      notes: [expect.stringContaining("no longer in the bin")],
      failed: [{ record: "777", code: "not-found" }],
    });
  });

  test("a guard protects a record, also from a cascade", async () => {
    const { system } = await attach(billing, {
      resources: [{ table: "invoices", guards: [{ when: (t) => eq(t.number, "INV-10"), reason: "It was sent." }] }],
    });

    expect((await discard(system, { resource: "invoices", keys: ["10"] })).failed).toMatchObject([
      { code: "guard", reason: "It was sent." },
    ]);
    expect((await discard(system, { resource: "customers", keys: ["1"], cascade: true })).failed).toMatchObject([
      { code: "guard", reason: "It would take “INV-10” with it. It was sent." },
    ]);
  });

  test.each(["t", "c"])("a guard's own subquery may call a table %s", async (alias) => {
    const other = sql.identifier(alias);
    const { system } = await attach(billing, {
      resources: [
        {
          table: "customers",
          guards: [
            {
              when: ({ id }) => sql`exists (select from invoices ${other} where ${other}.customer_id = ${id})`,
              reason: "It has invoices.",
            },
          ],
        },
      ],
    });

    expect(await discard(system, { resource: "customers", keys: ["1", "2"], cascade: true })).toMatchObject({
      discarded: 1,
      failed: [{ record: "1", code: "guard", reason: "It has invoices." }],
    });
  });

  test("a confirmation of 120 does not cover 121, nor another 120", async () => {
    const { system, sql: db } = await attach(`create table t (id int primary key, n int ${del});
      insert into t select g, g from generate_series(1, 300) g`);
    const request = { resource: "t", matching: () => sql`n <= 120` };
    const { confirmation, discarded } = await discard(system, { ...request, dryRun: true });
    expect(discarded).toBe(120);

    await db`insert into t values (301, 5)`;
    await expect(discard(system, { ...request, confirmed: confirmation })).rejects.toMatchObject({ code: "changed" });
    await db`update t set n = 999 where id = 1`;
    await expect(discard(system, { ...request, confirmed: confirmation })).rejects.toMatchObject({ code: "changed" });
    await db.unsafe("delete from t where id = 301; update t set n = 1 where id = 1");
    expect(await discard(system, { ...request, confirmed: confirmation })).toMatchObject({ discarded: 120 });

    const back = await restore(system, { ...everything, dryRun: true });
    await discard(system, { resource: "t", keys: ["200"] });
    await expect(restore(system, { ...everything, confirmed: back.confirmation })).rejects.toMatchObject({
      code: "changed",
    });
  });

  test("a trigger that refuses one row, or swallows one, fails that row alone", async () => {
    const { system, column } = await attach(`create table t (id int primary key ${del});
      insert into t select generate_series(1, 200);
      create function picky() returns trigger language plpgsql as $$ begin
        if old.id = 77 then raise exception 'Not 77'; end if;
        if old.id = 150 then return null; end if;
        return coalesce(new, old); end $$;
      create trigger picky before update or delete on t for each row execute function picky()`);

    const done = await discard(system, { resource: "t", matching: () => undefined });

    expect(done.discarded).toBe(198);
    expect(done.failed).toMatchObject([
      { record: "77", reason: "The database refused: Not 77" },
      { record: "150", reason: expect.stringContaining("The database ignored the") },
    ]);
    expect(done.warnings).toEqual([expect.stringContaining("trigger picky on t")]);
    expect(await column("select count(*) from salvage.items")).toEqual(["198"]);
  });

  test("a chain of selected records fails from its blocked end in one round", async () => {
    const { system, statements } =
      await attach(`create table nodes (id int primary key, parent_id int references nodes ${del});
      insert into nodes select g, nullif(g - 1, 0) from generate_series(1, 500) g; insert into nodes values (900, null)`);

    const done = await discard(system, { resource: "nodes", matching: () => sql`id <> 500`, maxFailures: 3 });

    expect([done.discarded, done.failedCount, done.failed.length]).toEqual([1, 499, 3]);
    expect(statements.length).toBeLessThan(80);
  });

  test("70,000 children, and 70,000 keys, take as many statements as 2,000 do", async () => {
    const { system, statements, checksums } = await attach(`create table a (id int primary key ${del});
      create table b (id int primary key, a_id int references a on delete cascade ${del}); create index on b (a_id);
      insert into a values (1), (2); insert into b select g, 1 + (g > 70000)::int from generate_series(1, 72000) g`);
    const before = await checksums();
    const roundTrip = async (request, rows) => {
      statements.length = 0;
      const done = await discard(system, request);
      expect(done.rows).toEqual(rows);
      expect((await restore(system, { selection: { batch: done.batch } })).rows).toEqual(rows);
      return statements.length;
    };
    const keys = (count) => Array.from({ length: count }, (_, index) => String(index + 1));

    expect(await roundTrip({ resource: "a", keys: ["1"] }, { a: 1, b: 70000 })).toBe(
      await roundTrip({ resource: "a", keys: ["2"] }, { a: 1, b: 2000 }),
    );
    expect(await roundTrip({ resource: "b", keys: keys(70000) }, { b: 70000 })).toBe(
      await roundTrip({ resource: "b", keys: keys(2000) }, { b: 2000 }),
    );
    expect(await checksums()).toEqual(before);

    const all = { a: 1, b: 70000 };
    expect((await discard(system, { resource: "a", keys: ["1"], dryRun: true })).rows).toEqual(all);
    await discard(system, { resource: "a", keys: ["1"] });
    expect((await purge(system, everything)).rows).toEqual(all);
    expect((await checksums()).b).toMatch(/^2000 /);
  });

  test("a relation that only config declares is followed, by its type column too", async () => {
    const { system } = await attach(
      `create table posts (id int primary key ${del}); insert into posts values (1);
      create table notes (id int primary key, owner_type text, owner_id text ${del});
      insert into notes values (1, 'Post', '1'), (2, 'User', '1'), (3, 'Post', 'abc')`,
      {
        resources: [
          { table: "posts", relations: { "notes.owner_id": { rule: "cascade", where: { owner_type: "Post" } } } },
        ],
      },
    );

    await discard(system, { resource: "posts", keys: ["1"] });

    const [{ id }] = (await listEntries(system)).entries;
    expect((await readEntry(system, id)).rows).toMatchObject([{ table: "notes", key: "1" }]);
  });
});

test("a moved parent's links are cut and remembered, but a reassigned row is left alone", async () => {
  const {
    system,
    sql: db,
    column,
  } = await attach(`create table agents (id int primary key); insert into agents values (1), (2);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    insert into tickets values (1, 1), (2, 1), (3, 1)`);

  expect(await discard(system, { resource: "agents", keys: ["1"] })).toMatchObject({
    rows: { agents: 1 },
    cut: { tickets: 3 },
  });
  expect(await column("select count(agent_id) from tickets")).toEqual(["0"]);
  await db`update tickets set agent_id = 2 where id = 2`;
  await restore(system, everything);

  expect(await column("select agent_id from tickets order by id")).toEqual(["1", "2", "1"]);
  expect(await column("select count(*) from salvage.items")).toEqual(["0"]);
});

test("a boolean discard column and discardedBy are written, and put back as they were", async () => {
  const { as, column, checksums } = await attach(
    `create table t (id int primary key, archived boolean, archived_by int); insert into t values (1, null, 5), (2, false, null)`,
    { resources: [{ table: "t", discardColumn: "archived", discardedBy: "archived_by" }] },
  );
  const [admin, before] = [await as("admin", { externalId: "42" }), await checksums()];

  await discard(admin, { resource: "t", keys: ["1", "2"] });
  expect(await column("select archived || ' ' || archived_by from t")).toEqual(["true 42", "true 42"]);
  await restore(admin, everything);

  expect(await checksums()).toEqual(before);
});

test("a move that could not be undone is refused", async () => {
  const { system } = await attach(`create table t (id int primary key, n int); insert into t values (1, -1), (2, 1);
    alter table t add constraint positive check (n > 0) not valid`);

  expect(await discard(system, { resource: "t", keys: ["1", "2"] })).toMatchObject({
    discarded: 1,
    failed: [{ record: "1", code: "irreversible", reason: expect.stringContaining('NOT VALID constraint "positive"') }],
  });
});

test("a keyless table is read-only, with the reason", async () => {
  const { system } = await attach("create table t (n int); insert into t values (1), (1)");
  await expect(discard(system, { resource: "t", matching: () => undefined })).rejects.toThrow(
    /read-only.*no primary key/,
  );
});

test("callbacks get keys in chunks inside the transaction, and a before callback refuses with its message", async () => {
  const sizes = [];
  const { system, column } = await attach(
    "create table t (id int primary key); insert into t select generate_series(1, 2500); create table log (what text)",
    {
      resources: [
        {
          table: "t",
          beforeDiscard: ({ keys }) => (keys.includes("9") ? "Nine stays." : undefined),
          afterDiscard: ({ keys }) => void sizes.push(keys.length),
          afterRestore: async ({ tx, keys, current }) =>
            void (await tx.execute(sql`insert into log values (${`${keys.length} ${current.user}`})`)),
        },
      ],
    },
  );

  const done = await discard(system, { resource: "t", matching: () => undefined });
  await restore(system, everything);

  expect(done).toMatchObject({ discarded: 2499, failed: [{ record: "9", reason: "Nine stays." }] });
  expect(sizes).toEqual([1000, 1000, 499]);
  expect(await column("select what from log")).toEqual(["1000 null", "1000 null", "499 null"]);
});
