import { describe, expect, test } from "vitest";
import { binLines, discardOne, everything, keptIds, record, strategies, withParents } from "@/test/bin";
import { attach } from "@/test/salvage";
import { shop } from "@/test/shop";
import { trigger } from "@/test/triggers";
import { listEntries } from "../browse/list-entries";
import { discard } from "../discard/discard";
import { hold } from "../hold/hold";
import { purge } from "../purge/purge";
import { restore } from "./restore";

describe.each(strategies)("by %s", (_, del) => {
  test("a row returns with the rows under it and, once confirmed, just its parents", async () => {
    const salvage = await attach(shop(del));
    const before = await salvage.checksums();
    await discardOne(salvage, "customers", "1");

    const refused = await restore(salvage.system, record("invoices", "98"));
    expect(refused).toMatchObject({ restored: 0, failed: [{ code: "parent-in-bin", obstacle: { key: "1" } }] });
    expect(await binLines(salvage.system)).toEqual(["customers 1"]);

    const preview = await restore(salvage.system, { ...withParents("invoices", "98"), dryRun: true });
    const done = await restore(salvage.system, { ...withParents("invoices", "98"), confirmed: preview.confirmation });
    expect(done).toEqual(preview);
    expect(done).toMatchObject({ restored: 2, rows: { customers: 1, invoices: 1, lines: 2 } });
    expect(done.notes).toEqual([
      "“Luís Gonçalves” returns too, as a parent.",
      "4 other rows stay in the bin, in entries of their own.",
    ]);
    expect(await salvage.column(keptIds("lines"))).toEqual(["2", "3", "5"]);
    expect(await binLines(salvage.system)).toEqual(["invoices 97", "invoices 99"]);
    expect((await listEntries(salvage.system)).entries.map(({ related }) => related)).toEqual([
      { lines: 1 },
      { lines: 1 },
    ]);

    await restore(salvage.system, everything);
    expect(await salvage.checksums()).toEqual(before);
    expect(await salvage.column("select count(*) from salvage.items")).toEqual(["0"]);
  });

  test("the rest keep their actor, reason, hold and due date, through a second split too", async () => {
    const resources = [
      { table: "customers", retentionDays: 400 },
      { table: "invoices", retentionDays: 0 },
      { table: "lines", retentionDays: 0 },
    ];
    const salvage = await attach(shop(del), { resources });
    await discard(await salvage.as("admin"), { resource: "customers", keys: ["1"], reason: "Closed" });
    await hold(salvage.system, { filter: {} }, "Court order");
    const facts = async () =>
      (await listEntries(salvage.system)).entries.map(({ batch, actor, reason, hold, dueAt, discardedAt }) => {
        return { batch, actor, reason, hold, dueAt, discardedAt };
      });
    const [whole] = await facts();

    await restore(salvage.system, withParents("invoices", "97"));
    await restore(salvage.system, withParents("lines", "2"));

    expect(await binLines(salvage.system)).toEqual(["invoices 99, held: Court order", "lines 3, held: Court order"]);
    expect(await facts()).toEqual([whole, whole]);
    expect(await purge(salvage.system, {})).toMatchObject({ purged: 0, failed: [] });
  });

  test("a parent in another entry returns without that entry's other rows", async () => {
    const salvage = await attach(shop(del));
    await discardOne(salvage, "lines", "2");
    await discardOne(salvage, "invoices", "98");
    await discardOne(salvage, "customers", "1");
    const done = await restore(salvage.system, withParents("lines", "2"));
    expect(done.rows).toEqual({ customers: 1, invoices: 1, lines: 1 });
    expect(await binLines(salvage.system)).toEqual(["invoices 97", "invoices 99", "lines 3"]);
  });

  test("no parent returns for a row that fails, and the other rows go on", async () => {
    const salvage = await attach(shop(del));
    await discard(salvage.system, { resource: "customers", keys: ["1", "2"] });
    await salvage.sql.unsafe("insert into customers values (3); insert into invoices values (1, 3, 'A-2')");
    const done = await restore(salvage.system, withParents("invoices", "98", "198", "1", "404"));
    expect(done.rows).toEqual({ customers: 1, invoices: 1, lines: 1 });
    expect(done.failed.map(({ code, part }) => [code, part])).toEqual([
      ["not-found", undefined],
      ["taken", "asked"],
    ]);
    expect(done.notes[0]).toBe("Invoice 1 is kept, and not in the bin.");
    expect(await binLines(salvage.system)).toEqual(["customers 1"]);
  });

  test("a row that a trigger refuses fails alone, and takes no parent with it", async () => {
    const refusal = "if new.id = 98 and to_jsonb(new)->>'deleted_at' is null then raise 'Not that one'; end if";
    const salvage = await attach(shop(del));
    await discard(salvage.system, { resource: "customers", keys: ["1", "2"] });
    await salvage.sql.unsafe(trigger("picky", "before insert or update on invoices", refusal));
    const done = await restore(salvage.system, withParents("invoices", "98", "198"));
    expect(done.rows).toEqual({ customers: 1, invoices: 1, lines: 1 });
    expect(done.failed).toMatchObject([{ reason: expect.stringContaining("Not that one") }]);
    expect(await binLines(salvage.system)).toEqual(["customers 1"]);
  });

  test("a row under two parents of one entry returns with the second", async () => {
    const salvage = await attach(`create table teams (id int primary key ${del});
      create table people (id int primary key, team_id int references teams on delete cascade ${del});
      create table pairs (id int primary key, one int references people on delete cascade,
        other int references people on delete cascade ${del});
      insert into teams values (1); insert into people values (1, 1), (2, 1); insert into pairs values (1, 1, 2)`);
    await discardOne(salvage, "teams", "1");
    expect((await restore(salvage.system, withParents("people", "1"))).rows).toEqual({ teams: 1, people: 1 });
    expect(await binLines(salvage.system)).toEqual(["people 2"]);
    expect((await restore(salvage.system, record("people", "2"))).rows).toEqual({ people: 1, pairs: 1 });
  });

  test("a taken unique value can be replaced, and the journal keeps the old one", async () => {
    const validate = ({ record: { email } }) => (email.includes("@") ? undefined : "That is no address.");
    const salvage = await attach(shop(del), { resources: [{ table: "customers", validate }] });
    const entry = await discardOne(salvage, "customers", "1");
    await salvage.sql`update customers set email = 'LUISG@embraer.com.br' where id = 2`;
    await salvage.sql`update invoices set number = 'A-2' where id = 198`;
    const tried = (...newValues) => restore(salvage.system, { ...entry, newValues });

    const [first] = (await tried()).failed;
    expect(first.taken).toMatchObject({ row: entry.selection.entries[0], columns: [{ name: "email" }] });
    const email = { column: "email", value: "old@embraer.com.br" };
    const [second] = (await tried(email)).failed;
    const number = { row: second.taken.row, column: "number", value: "A-2b" };
    expect((await tried(email, { ...number, value: "A-1" })).restored).toBe(0);
    await expect(tried({ ...email, value: "x".repeat(31) })).rejects.toThrow("not a valid character varying(30)");
    await expect(tried({ ...email, value: "nobody" }, number)).rejects.toThrow("That is no address.");
    for (const column of ["id", "name"]) await expect(tried({ column, value: "7" })).rejects.toThrow('that is "email"');

    expect(await tried(email, number)).toMatchObject({ restored: 1, failed: [] });
    expect(await salvage.column("select email from customers where id = 1")).toEqual(["old@embraer.com.br"]);
    expect(await salvage.column("select number from invoices order by id")).toEqual(["A-1", "A-2b", "A-3", "A-2"]);
    expect(
      await salvage.column(
        `select before[3] from salvage.changes where kind = 'update' and before[3] is not null order by 1`,
      ),
    ).toEqual(["A-2", "luisg@embraer.com.br"]);
  });
});

test("a needed parent gets its links and its rows in place back, but brings no row that only mentions it", async () => {
  const salvage = await attach(`create table firms (id int primary key);
    create table people (id int primary key, firm_id int references firms on delete cascade);
    create table tickets (id int primary key, firm_id int references firms on delete cascade,
      person_id int references people on delete set null);
    insert into firms values (1), (2); insert into people values (1, 1), (2, 1);
    insert into tickets values (1, 1, 1), (2, 1, 1), (3, 2, 1), (4, 2, 2)`);
  const before = await salvage.checksums();
  await discardOne(salvage, "firms", "1");
  const plan = await restore(salvage.system, { ...withParents("people", "1"), dryRun: true });
  expect(plan.rows).toEqual({ firms: 1, people: 1 });
  expect((await restore(salvage.system, withParents("tickets", "1"))).rows).toEqual({
    firms: 1,
    people: 1,
    tickets: 1,
  });
  expect(await salvage.column("select person_id from tickets order by id")).toEqual(["1", "1", null]);
  expect(await binLines(salvage.system)).toEqual(["people 2", "tickets 2"]);
  await restore(salvage.system, everything);
  expect(await salvage.checksums()).toEqual(before);
});

test("rows left in place come back with their flagged parent, and flagged rows under them stay", async () => {
  const salvage = await attach(`${shop("")} alter table customers add deleted_at timestamptz;
    alter table lines add deleted_at timestamptz`);
  await discardOne(salvage, "customers", "1");
  const done = await restore(salvage.system, withParents("invoices", "98"));
  expect(done.rows).toEqual({ customers: 1, lines: 2 });
  expect(done.notes).toContain("2 rows that stayed in place under it can be used again.");
  expect(await binLines(salvage.system)).toEqual(["lines 1", "lines 4"]);
  expect(await salvage.column("select count(*) from salvage.items")).toEqual(["2"]);
});

test("a team brings its leader, but a leader does not bring the team's other people", async () => {
  const schema = `create table firms (id int primary key);
    create table teams (id int primary key, firm_id int references firms on delete cascade, leader int);
    create table people (id int primary key, team_id int not null references teams on delete cascade);
    alter table teams add foreign key (leader) references people;
    insert into firms values (1); insert into teams values (1, 1); insert into people values (1, 1), (2, 1);
    update teams set leader = 1`;
  const salvage = await attach(schema);
  await discardOne(salvage, "firms", "1", { cascade: true });
  const plan = async (table) => (await restore(salvage.system, { ...withParents(table, "1"), dryRun: true })).rows;
  expect(await plan("teams")).toEqual({ firms: 1, teams: 1, people: 2 });
  expect(await plan("people")).toEqual({ firms: 1, teams: 1, people: 1 });
});

test("a chain of a thousand parents takes no more statements than one of ten", async () => {
  const counts = [];
  for (const length of [10, 1000]) {
    const salvage = await attach(`create table nodes (id int primary key, up int references nodes on delete cascade);
      create index on nodes (up); insert into nodes select n, nullif(n - 1, 0) from generate_series(1, ${length}) n`);
    await discardOne(salvage, "nodes", "1");
    salvage.statements.length = 0;
    expect((await restore(salvage.system, withParents("nodes", `${length}`))).rows).toEqual({ nodes: length });
    counts.push(salvage.statements.length);
  }
  expect(counts[1]).toBeLessThanOrEqual(counts[0] + 2);
});
