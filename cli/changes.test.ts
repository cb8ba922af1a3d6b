import { expect, onTestFinished, test } from "vitest";
import { salvage } from "@/test/command";
import { createDatabase } from "@/test/database";

async function setUp() {
  const { url, sql, drop } = await createDatabase(`
    create table books (id int primary key, title text, price numeric, password text);
    create table logs (id int primary key, book_id int references books on delete cascade);
    insert into books values (1, 'Emma', 10, 'first secret'), (2, 'Ulysses', null, 'second secret')`);
  onTestFinished(drop);
  return { sql, run: (line: string) => salvage(url, line.split(" ")) };
}

test("who finds nothing is told which tables are not recorded, and how to change that", async () => {
  const { run } = await setUp();
  expect((await run("bin")).stdout).toBe(
    "The bin is empty.\nDeletes made outside Salvage are not recorded for books and logs.\n" +
      "To record them from now on: salvage protect --all\n",
  );
  expect((await run("undo --since 1h")).stdout).toContain("Inserts, updates and deletes made outside Salvage are not");

  expect((await run("protect --all --except logs")).stdout).toContain("inserts and updates of books too, protect with");
  expect((await run("changes --table books")).stdout).toBe(
    "No batch matches.\nInserts and updates made outside Salvage are not recorded for books.\n" +
      "To record them from now on: salvage protect books --changes\n",
  );
  await run("protect books --changes");
  expect((await run("changes")).stdout).toBe("No batch matches.\n");
  expect((await run("bin --table logs")).stdout).toContain("not recorded for logs");
});

test("one batch is shown column by column and row by row, without its masked values", async () => {
  const { run, sql } = await setUp();
  await run("protect --all --changes");
  await sql`update books set price = 0, password = 'third secret'`;
  const [{ id }] = (await run("changes --json")).json.batches;

  expect((await run(`changes ${id}`)).stdout).toBe(`books: 2 updated
  price was set to "0" in 2 rows
  password was changed in 2 rows

Before and after, in books:
  Emma: price "10" -> "0"
  Emma: password changed
  Ulysses: price NULL -> "0"
  Ulysses: password changed
`);
  const { json, stdout } = await run(`changes ${id} --limit 1 --json`);
  expect(json).toMatchObject({ id, table: "books", rows: [{ key: "1" }], next: expect.any(String) });
  expect(stdout).not.toContain("secret");
  const mistakes = await Promise.all([`changes ${id} --table logs`, "changes 99", `changes ${id} --since 1h`].map(run));
  expect(mistakes.map(({ status }) => status)).toEqual([1, 1, 2]);
});

test("another tool's word for a command leads to ours", async () => {
  const { status, stderr } = await salvage(undefined, ["delete", "books", "1"]);
  expect([status, stderr]).toEqual([2, `error: unknown command 'delete'\nDid you mean "salvage discard"?\n`]);
});

test("protect and unprotect say what is recorded afterwards, whatever the flags were", async () => {
  const { run } = await setUp();
  expect((await run("protect books --changes")).stdout).toMatch(/on books and logs\.\n.* updates of logs too, protect/);
  expect((await run("unprotect books --changes")).stdout).toBe("Stopped recording the inserts and updates of books.\n");
  await run("unprotect --all");
  expect((await run("protect --except logs")).stdout).toBe("No trigger needed to change.\nLeft out: logs.\n");
});

test("a list that reaches back past what the journal has says so", async () => {
  const { run, sql } = await setUp();
  await run("protect --all --changes");
  await sql`update salvage.tables set cut_at = '2026-03-04 05:06:07Z' where name = 'books'`;
  const dropped = "No batch matches.\nThe journal has dropped changes up to 2026-03-04 05:06:07 UTC, because of its";
  for (const filter of ["", " --table books --since 2026-03-04"])
    expect((await run(`changes${filter}`)).stdout).toContain(dropped);
  for (const filter of ["--table logs", "--since 2026-03-05"])
    expect((await run(`changes ${filter}`)).stdout).not.toContain("dropped");
  expect((await run("changes --since 1h --table books")).stdout).toMatch(/\nBefore .* UTC, not all .* for books\.\n$/);
  expect((await run("changes --since 2999-01-01")).stdout).toBe("No batch matches.\n");
});

test("the largest batch can come first, and one whose table is gone fails its undo", async () => {
  const { run, sql } = await setUp();
  await run("protect --all --changes");
  await sql`insert into logs select generate_series(1, 3)`;
  await sql`update books set price = 1 where id = 1`;
  const [largest] = (await run("changes --since 1h --largest --json")).json.batches;
  expect(largest.tables).toEqual({ logs: { inserted: 3, updated: 0, deleted: 0 } });
  expect((await run("changes --largest")).status).toBe(2);
  expect((await run("changes --since 1h --limit 1")).stdout).toMatch(/There are more.*\nBefore .* not all outside/);

  await sql.unsafe("drop table logs; create schema shop; create table shop.orders (id int primary key)");
  expect(await run(`undo ${largest.id}`)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("no longer exists"),
  });
  expect((await run("changes --table orders")).stderr).toContain('Did you mean "shop.orders"?');
});
