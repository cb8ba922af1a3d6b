// A manager takes things out of the bin again, whatever has happened since.
import { expect, test } from "./support/fixtures";

const library = `
  create table authors (id int primary key, name text not null, born int);
  create table books (id int primary key, title text not null, author_id int references authors on delete cascade);
  insert into authors values (1, 'Austen', 1775), (2, 'Borges', 1899), (3, 'Calvino', 1923);
  insert into books values (1, 'Emma', 1), (2, 'Persuasion', 1), (3, 'Ficciones', 2)`;

test("the bin says who discarded what and why, shows its rows, and restores them", async ({ attach }) => {
  const db = await attach(library);
  const before = await db.checksums();
  const app = await db.signIn("manager", { permissions: ["clipboard-read", "clipboard-write"] });

  const authors = await app.list("authors");
  await authors.button("Discard Austen").click();
  await expect(app.dialog).toContainText("for at least 30 days");
  await expect(app.dialog.getByRole("list", { name: "Plan" })).toContainText(/2 books.*Emma, Persuasion/s);
  await app.field("Reason (optional)").fill("Entered twice");
  await app.confirm("Discard 1 author and 2 related rows");
  await expect(authors.total).toHaveText("2 authors");
  await app.link("Discarded").click();
  await expect(authors.total).toHaveText("1 entry");

  await app.menu.getByRole("link", { name: "Recycle bin" }).click();
  await expect(authors.row("Austen")).toContainText(/Author.*2 rows.*manager.*Entered twice.*30 days left/);
  const panel = await (await app.bin()).open("Austen");
  await expect(panel.getByRole("region", { name: "Related rows" })).toContainText(/Emma.*Persuasion/s);
  await expect(app.button("Purge now")).toBeHidden();
  await panel.getByRole("button", { name: /^Copy/ }).first().click();
  const copied = await app.page.evaluate(() => navigator.clipboard.readText());
  expect(JSON.parse(copied)).toEqual({ id: 1, name: "Austen", born: 1775 });

  await app.confirm("Restore");
  await expect(app.main).toContainText("Nothing has been discarded");
  expect(await db.checksums()).toEqual(before);
});

test("an entry whose unique value was taken is refused with a link to the holder, and the others return", async ({
  attach,
}) => {
  const db = await attach(`
    create table members (id int primary key, name text, email text, deleted_at timestamptz);
    create unique index on members (email) where deleted_at is null;
    insert into members select n, 'Member ' || n, n || '@x.io', now() from generate_series(1, 6) n;
    insert into members values (7, 'Newcomer', '1@x.io', null)`);
  const app = await db.signIn("manager");

  const bin = await app.bin();
  await expect(await bin.column("By")).toHaveText(Array(6).fill("The app"));
  await bin.field("Select all on this page").check();
  await bin.bulk("Restore");
  await expect(app.dialog).toContainText("1 entry cannot be restored yet");
  await app.confirm("Restore 5 records");

  await expect(app.dialog).toContainText(/Member 1 could not be restored.*email/s);
  expect(await db.column("select id from members where deleted_at is not null")).toEqual(["1"]);
  await app.link("Open Newcomer").click();
  await expect(app.heading).toHaveText("Newcomer");
});

test("a child whose parent is in the bin returns with it in one click", async ({ attach }) => {
  const db = await attach(library);
  const before = await db.checksums();
  const app = await db.signIn("manager");
  await (await app.list("books")).discard("Emma");
  await (await app.list("authors")).discard("Austen");

  const bin = await app.bin();
  await bin.restore("Emma");
  await expect(app.dialog.getByRole("link", { name: "Open Austen" })).toBeVisible();
  await app.confirm("Restore with its parents");
  await expect(app.toast("Restored 2 records and 1 related row.")).toBeVisible();
  expect(await db.checksums()).toEqual(before);
});

test("related rows that can never return stay in the bin, if the user accepts that", async ({ attach }) => {
  const db = await attach(`${library};
    create table shelves (id int primary key); insert into shelves values (1);
    alter table books add shelf_id int references shelves; update books set shelf_id = 1 where title = 'Emma'`);
  const app = await db.signIn("manager");
  await (await app.list("authors")).discard("Austen");
  await db.sql`delete from shelves`;

  const bin = await app.bin();
  await bin.restore("Austen");
  await app.confirm("Restore it, and leave those rows in the bin");
  await expect(await bin.column("Record")).toHaveText(["Emma"]);
  expect(await db.column("select title from books where author_id = 1")).toEqual(["Persuasion"]);
});

test("the values of a dropped column are lost only after the user accepts it", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("manager");
  await (await app.list("authors")).discard("Calvino");
  await db.sql`alter table authors drop born`;

  await (await app.bin()).restore("Calvino");
  await expect(app.dialog).toContainText("born");
  expect(await db.column("select name from authors where id = 3")).toEqual([]);
  await app.confirm("Restore it, and lose those values");
  expect(await db.column("select name from authors where id = 3")).toEqual(["Calvino"]);
});

test("an entry whose table is gone can still be read and downloaded", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("admin");
  await (await app.list("authors")).discard("Borges");
  await db.sql`drop table books, authors`;

  const panel = await (await app.bin()).open("Borges");
  await expect(panel).toContainText(/The table is gone.*1899/s);
  expect(await app.download(app.link("Download"))).toMatch(/Borges.*1899.*Ficciones/s);
});

test("a link to a discarded record says who discarded it, and offers Restore", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("manager");
  await (await app.record("authors", 2)).discard();
  await expect(app.heading).toHaveText("Authors");

  await app.record("books", 3);
  await expect(app.main).toContainText(/manager discarded Borges .*, and this book went with it/);
  const author = await app.record("authors", 2);
  await author.button("Restore").click();
  await expect(author.value("Born")).toHaveText("1899");
  await expect(author.timeline).toHaveText([/restored it/, /discarded it/]);
});

test("a rule picked in the preview holds for that one discard", async ({ attach }) => {
  const db = await attach(library);
  const before = await db.checksums();
  const app = await db.signIn("manager");

  await (await app.list("authors")).button("Discard Austen").click();
  await app.field("Rule for books.author_id").selectOption("Keep");
  await expect(app.dialog).toContainText("link cut until a restore");
  await app.confirm("Discard 1 author");
  expect(await db.column("select author_id from books order by id")).toEqual([null, null, "2"]);
  await app.button("Undo").click();
  await expect(app.toast("Restored")).toBeVisible();
  expect(await db.checksums()).toEqual(before);
});

test("one action on 10,000 records is one line with one Undo", async ({ attach }) => {
  const db = await attach(`create table notes (id int primary key, title text);
    insert into notes select n, 'Note ' || n from generate_series(1, 10000) n`);
  const before = await db.checksums();
  const app = await db.signIn("manager");
  const notes = await app.list("notes", { size: "5" });
  await notes.selectAllMatching();
  await notes.bulk("Discard");
  await app.confirm("Discard 10,000 notes");
  await expect(app.toast("Discarded 10,000 notes.")).toBeVisible();

  const bin = await app.bin({ by: "batch" });
  await expect(await bin.column("Batch")).toHaveText(["10,000 notes"]);
  await bin.button("Undo the discard of 10,000 notes").click();
  await expect(app.toast("Restored 10,000 records.")).toBeVisible();
  expect(await db.checksums()).toEqual(before);
});

test("a long discard shows its progress, and goes on when its tab is closed", async ({ attach }) => {
  const db = await attach(`${library};
    create function wait() returns trigger language plpgsql set lock_timeout = 0 as $$
      begin perform pg_advisory_xact_lock(1); return old; end $$;
    create trigger wait before delete on authors for each row execute function wait()`);
  const first = await db.signIn("manager");
  const list = await first.list("authors");
  await list.button("Discard Calvino").click();
  // The preview runs the trigger too, so the gate closes only once that is shown.
  await expect(list.dialog).toContainText("The trigger wait on authors will run");
  const gate = await db.sql.reserve();
  await gate`select pg_advisory_lock(1)`;
  await list.confirm(/^Discard \d/);
  await expect(first.toast("Discarding…")).toBeVisible();
  await first.page.close();

  const second = await db.signIn("manager");
  const authors = await second.list("authors");
  await expect(second.toast("Discarding…")).toBeVisible();
  await gate`select pg_advisory_unlock(1)`;
  gate.release();
  await expect(second.toast("Discarded 1 author.")).toBeVisible();
  await expect(authors.total).toHaveText("2 authors");
});

test("rows flagged in the same microsecond each show once, page after page, and filters narrow them", async ({
  attach,
}) => {
  const db = await attach(`
    create table notes (id int primary key, title text, deleted_at timestamptz);
    create table pins (id int primary key, title text, deleted_at timestamptz);
    insert into notes select n, 'Note ' || n, '2026-01-05 10:00:00.123456Z' from generate_series(1, 120) n;
    insert into notes select n, 'Note ' || n, '2026-01-05 10:00:00.123789Z' from generate_series(121, 125) n;
    insert into pins values (1, 'Old pin', '2025-03-01 12:00Z')`);
  const app = await db.signIn("manager");

  const bin = await app.bin();
  await bin.field("Resource").selectOption("Notes");
  await expect(bin.total).toHaveText("125 entries");
  const seen = [];
  for (const rows of [50, 50, 25]) {
    if (seen.length > 0) await bin.turnTo("Next");
    await expect(bin.rows).toHaveCount(rows);
    seen.push(...(await (await bin.column("Record")).allTextContents()));
  }
  expect(new Set(seen).size).toBe(125);

  await app.bin({ from: "2025-03-01", to: "2025-03-01" });
  await expect(await bin.column("Record")).toHaveText(["Old pin"]);
  await bin.search("note 12");
  await expect(app.main).toContainText("Nothing in the bin matches");
});

test("once an admin switches protection on, the app's own deletes come to the bin with their origin", async ({
  attach,
}) => {
  const db = await attach(library);
  const before = await db.checksums();
  const app = await db.signIn("admin");
  await app.goto("/settings/protection");
  await app.field("Protect authors").click();
  await expect(app.field("Protect books")).toBeChecked();
  await expect(app.main).toContainText("Protected because deletes from authors cascade to it.");

  await db.sql.unsafe(`set local application_name = 'storefront'; set local salvage.actor = 'jo@example.org';
    set local salvage.reason = 'Closed the account'; delete from authors where id = 1`);
  const panel = await (await app.bin()).open("Austen");
  await expect(panel).toContainText(
    /jo@example.org \(as the app reported\).*application storefront.*Closed the account/s,
  );
  await app.confirm("Restore");
  expect(await db.checksums()).toEqual(before);
});
