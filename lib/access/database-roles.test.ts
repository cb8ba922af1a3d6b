import { describe, expect, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { listRecords } from "@/lib/records/list";
import { updateRecord } from "@/lib/records/update";
import { everything, keptIds, strategies } from "@/test/bin";
import { attach } from "@/test/salvage";

describe.each(strategies)("by %s", (strategy, del) => {
  async function withPolicies() {
    const salvage = await attach(`
      create table notes (id int primary key, name text, author text ${del});
      create table replies (id int primary key, note_id int references notes on delete cascade, author text ${del});
      create table salaries (id int primary key ${del});
      insert into notes values (1, 'Mine', 'ada'), (2, 'Public', 'all'), (3, 'Hidden', 'bo'), (4, 'Discussed', 'ada');
      insert into replies values (1, 1, 'ada'), (2, 4, 'bo'); insert into salaries values (1);
      alter table notes enable row level security; alter table replies enable row level security;
      create policy own on notes using (author = current_setting('salvage.user_id'));
      create policy open on notes for select using (author = 'all');
      create policy own on replies using (author = current_setting('salvage.user_id'))`);
    const role = await salvage.addRole((name) => `grant all on notes, replies to ${name}`);
    return { ...salvage, ada: await salvage.as("manager", { externalId: "ada", databaseRole: role.name }) };
  }

  test("a mapped user discards and restores under the owner's policies, and the role does not carry over", async () => {
    const { ada, system, checksums } = await withPolicies();
    const before = await checksums();
    expect((await listRecords(ada, "notes")).rows.map(({ key }) => key).sort()).toEqual(["1", "2", "4"]);

    const { batch, rows } = await discard(ada, { resource: "notes", keys: ["1"] });

    expect(rows).toEqual({ notes: 1, replies: 1 });
    expect((await listRecords(system, "notes")).rows).toHaveLength(3);
    expect(await restore(ada, { selection: { batch } })).toMatchObject({ rows, failed: [] });
    expect(await checksums()).toEqual(before);
  });

  test("a row that the role can read but not change, or whose cascade it cannot see, is refused with a reason", async () => {
    const { ada, checksums } = await withPolicies();
    const before = await checksums();

    const { discarded, failed } = await discard(ada, { resource: "notes", keys: ["2", "3", "4"] });

    expect(discarded).toBe(0);
    expect(Object.fromEntries(failed.map(({ record, reason }) => [record, reason]))).toEqual({
      2: expect.stringMatching(/row-level security/i),
      3: "There is no note with this key.",
      4: expect.stringMatching(/related rows that you may not change/),
    });
    await expect(updateRecord(ada, "notes", "2", { values: { name: "Changed" } })).rejects.toThrow(
      /row-level security/i,
    );
    expect(await checksums()).toEqual(before);
  });

  test("the bin shows no row that the role could not read, and none where that cannot be known", async () => {
    const { ada, system, column } = await withPolicies();
    await discard(system, { resource: "notes", keys: ["1", "3"] });
    await discard(system, { resource: "salaries", keys: ["1"] });

    expect((await listEntries(ada)).entries.map(({ label }) => label)).toEqual(strategy === "flag" ? ["Mine"] : []);
    await restore(ada, everything);
    expect(await column(keptIds("notes"))).toEqual(strategy === "flag" ? ["1", "2", "4"] : ["2", "4"]);
  });
});

test("a policy that lets Salvage's own role read a row and not update it gives a readable failure", async () => {
  const { system } = await attach(
    `create table notes (id int primary key, deleted_at timestamptz); insert into notes values (1), (2);
    alter table notes enable row level security;
    create policy seen on notes for select using (true); create policy changed on notes for update using (id = 1)`,
    undefined,
    { plainRole: true },
  );

  expect(await discard(system, { resource: "notes", keys: ["1", "2"] })).toMatchObject({
    discarded: 1,
    failed: [{ record: "2", reason: 'Row-level security on "notes" does not let Salvage change this row.' }],
  });
});

test("what a role may delete but not insert stays restorable by an admin", async () => {
  const salvage = await attach("create table notes (id int primary key); insert into notes values (1)");
  const role = await salvage.addRole((name) => `grant select, update, delete on notes to ${name}`);
  const ada = await salvage.as("manager", { databaseRole: role.name });

  const { batch } = await discard(ada, { resource: "notes", keys: ["1"] });

  expect((await restore(ada, { selection: { batch } })).failed[0].reason).toMatch(/permission denied for table notes/);
  expect(await restore(salvage.system, { selection: { batch } })).toMatchObject({ restored: 1 });
});
