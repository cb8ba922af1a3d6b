import { expect, test } from "./support/fixtures";

const library = `create table books (id int primary key, title text, pages int, price numeric);
  insert into books values (1, 'Emma', 400, 10), (2, 'Ulysses', 700, 20), (3, 'Beloved', 300, 30)`;
const books = "select concat_ws(' ', title, pages, price) from books order by id";

test("a spike leads to its batch, whose undo is narrowed, forced, and undone again", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("admin");
  await app.goto("/settings/protection");
  await app.field("Watch the changes of books").click();
  await expect(app.field("Protect books")).toBeChecked();
  await db.sql`update books set price = 0, pages = pages + 1`;
  await db.sql`update books set price = 5 where id = 2`;

  await app.menu.getByRole("link", { name: "Changes" }).click();
  await app.section("Rows changed over time").getByRole("link").first().click();
  await expect(app.main.getByRole("row").nth(1)).toContainText("3 books updated");
  await app.expectAccessible(app.main);
  await app.link("3 books updated").click();
  await expect(app.section("What changed")).toContainText("Price was set to 0 in 3 books.");
  await expect(app.section("Before and after")).toContainText("Emma Pages400401Price100");
  await app.expectAccessible(app.main);

  await app.button("Undo").click();
  await expect(app.dialog.getByRole("list", { name: "Conflicts" })).toContainText("Ulysses");
  await expect(app.dialog.getByRole("button", { name: "Undo", exact: true })).toBeDisabled();
  await app.dialog.getByText("Undo only some tables or columns").click();
  await app.field("pages").uncheck();
  await app.dialog.getByRole("radio", { name: /^Force/ }).check();
  await expect(app.button("Undo changes to 3 books")).toBeEnabled();
  await app.expectAccessible(app.dialog);
  await app.confirm("Undo changes to 3 books");
  expect(await db.column(books)).toEqual(["Emma 401 10", "Ulysses 701 20", "Beloved 301 30"]);

  await app.toast("Undid changes to 3 books.").getByRole("button", { name: "Undo" }).click();
  await expect.poll(() => db.column(books)).toEqual(["Emma 401 0", "Ulysses 701 5", "Beloved 301 0"]);

  await app.goto("/changes?since=2026-13-01");
  await expect(app.button("From 2026-13-01")).toBeVisible();
  await app.goto("/settings");
  await app.field("Size limit in MB").fill("99999999999");
  await app.button("Set the limits").click();
  await expect(app.section("Journal")).toContainText("The size limit is a whole number of MB, from 1 to 100,000,000.");
});

test("a timeline shows a record as it was, and rewinds it; a filter undoes a whole script", async ({ attach }) => {
  const db = await attach(library);
  await db.command("protect", "--all", "--changes");
  const app = await db.signIn("manager");
  await db.sql`update books set price = 0`;
  await db.sql`update books set title = 'Oops' where id = 1`;
  await db.sql`insert into books values (4, 'Stray', 1, 1)`;

  const book = await app.record("books", 1);
  await expect(book.timeline).toHaveText([/TitleEmmaOops/, /Price100/]);
  await book.timeline.last().getByRole("button", { name: "As it was before" }).click();
  await expect(app.dialog).toContainText("TitleEmmaToday: Oops");
  await app.expectAccessible(app.dialog);
  await app.button("Rewind to this").click();
  await app.confirm("Rewind 1 book");
  await expect(book.timeline.first()).toContainText("manager undid changes to it");
  expect(await db.column(books)).toEqual(["Emma 400 10", "Ulysses 700 0", "Beloved 300 0", "Stray 1 1"]);

  await app.goto("/changes");
  await app.field("Application").selectOption("postgres.js");
  await app.button("Undo all that match").click();
  await expect(app.button("Undo changes to 3 books")).toBeEnabled();
  // This matches the filter too, but was no part of the preview.
  await db.sql`update books set pages = 401 where id = 1`;
  await app.confirm("Undo changes to 3 books");
  expect(await db.column(books)).toEqual(["Emma 401 10", "Ulysses 700 20", "Beloved 300 30"]);
  await app.record("books", 2);
  await expect(book.timeline.first()).toContainText("undid changes to it, as one of 3 records");
});

test("small differences can be seen, and the page follows a record that a rewind moves", async ({ attach }) => {
  const db = await attach(`create table notes (id int primary key, title text, code text, body text, due timestamptz);
    insert into notes select id, 'Plan', 'a b', repeat('Lorem ipsum. ', 13) || 'red' || repeat(' Dolor sit.', 15),
      '2026-03-04 05:06:07.000001+00' from generate_series(1, 2) id`);
  await db.command("protect", "--all", "--changes");
  const app = await db.signIn("admin");
  await db.sql`update notes set code = 'a  b ', body = replace(body, 'red', 'pink'), due = due + '1 microsecond'`;
  await db.sql`update notes set id = 7 where id = 1`;
  await db.sql.unsafe("insert into notes (id, title) values (3, 'Stray'); update notes set code = 'c' where id = 3");
  const [then, now] = ["4 Mar 2026, 05:06:07.000001", "4 Mar 2026, 05:06:07.000002"];
  const marked = ["b", " b ", "red", "pink"];

  const note = await app.record("notes", 7);
  await expect(note.timeline.last()).toContainText(`Due${then}${now}`);
  expect(await note.timeline.last().locator("mark").allInnerTexts()).toEqual(marked);
  await note.timeline.last().getByRole("button", { name: "As it was before" }).click();
  await expect(app.button("Rewind to this")).toBeVisible();
  await expect(app.dialog).toContainText(`Due${then}Today: ${now}`);
  expect(await app.dialog.locator("mark").allInnerTexts()).toEqual(marked);
  await app.expectAccessible(app.dialog);
  await app.button("Rewind to this").click();
  await app.confirm("Rewind 1 note");
  await expect(app.page).toHaveURL(/\/r\/notes\/1$/);
  await expect(note.value("ID")).toHaveText("1");
  await app.toast("Undid changes to 1 note.").getByRole("button", { name: "Undo" }).click();
  await expect(note.value("ID")).toHaveText("7");

  await note.timeline
    .last()
    .getByRole("link", { name: /^Batch/ })
    .click();
  await expect(app.section("What changed")).toContainText(`Due was changed from ${then} to ${now} in 2 notes.`);

  await app.record("notes", 3);
  await app.button("As it was before").click();
  await app.button("Rewind to this").click();
  await app.confirm("Rewind 1 note");
  await expect(app.page).toHaveURL(/\/r\/notes$/);
});

test("the toast of an edit undoes it, and shows the preview if someone has edited since", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("support");
  const book = await app.edit("books", 1);
  await book.save({ Pages: "410" });
  await app.toast("Saved Emma.").getByRole("button", { name: "Undo" }).click();
  await expect(book.value("Pages")).toHaveText("400");

  await (await app.edit("books", 2)).save({ Pages: "710" });
  await db.sql`update books set pages = 720 where id = 2`;
  await app.page.keyboard.press("z");
  await expect(app.dialog.getByRole("list", { name: "Conflicts" })).toContainText("Ulysses");
});

test("a delete is undone after one of its columns was dropped, once the loss is accepted", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("admin");
  await app.goto("/settings/protection");
  await app.field("Watch the changes of books").click();
  await expect(app.field("Protect books")).toBeChecked();
  await db.sql`delete from books where id = 1`;
  await db.sql`alter table books drop price`;

  await app.menu.getByRole("link", { name: "Changes" }).click();
  await app.link("1 book deleted").click();
  await app.button("Undo").click();
  await app.field("Accept losing the values of columns that no longer exist").check();
  await app.dialog.getByRole("button", { name: "Undo changes to 1 book" }).click();
  await expect.poll(() => db.sql`select from books`).toHaveLength(3);
});

test("a long undo goes on when its tab is closed", async ({ attach }) => {
  const db = await attach(`${library};
    create function wait() returns trigger language plpgsql set lock_timeout = 0 as $$
      begin perform pg_advisory_xact_lock(1); return null; end $$;
    create trigger wait after update on books execute function wait()`);
  await db.command("protect", "--all", "--changes");
  await db.sql`update books set price = 0`;
  const first = await db.signIn("admin");
  await first.goto("/changes");
  await first.link("3 books updated").click();
  await expect(first.section("What changed")).toBeVisible();
  await first.button("Undo").click();
  // The preview runs the trigger too, so the gate closes only once that is shown.
  await expect(first.button("Undo changes to 3 books")).toBeEnabled();
  const gate = await db.sql.reserve();
  await gate`select pg_advisory_lock(1)`;
  await first.confirm("Undo changes to 3 books");
  await expect(first.toast("Undoing…")).toBeVisible();
  await first.page.close();

  const second = await db.signIn("admin");
  await second.goto("/changes");
  await expect(second.toast("Undoing…")).toBeVisible();
  await gate`select pg_advisory_unlock(1)`;
  gate.release();
  await expect(second.toast("Undid changes to 3 books.")).toBeVisible();
  expect(await db.column(books)).toEqual(["Emma 400 10", "Ulysses 700 20", "Beloved 300 30"]);
});
