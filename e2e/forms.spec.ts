// Support creates and edits records through forms that were built from the catalog.
import { expect, test } from "./support/fixtures";

const library = `
  create table authors (id serial primary key, name text not null, deleted_at timestamptz);
  create table books (id serial primary key, title text not null, pages int check (pages > 0), author_id int references authors);
  create table chapters (id serial primary key, title text, book_id int references books);
  create table reviews (id serial primary key, title text, book_id int references books);
  insert into authors (name) values ('Austen'), ('Borges');
  insert into books (title, pages, author_id) values ('Emma', 400, 1);
  insert into chapters (title, book_id) values ('One', 1), ('Two', 1);
  insert into reviews (title, book_id) values ('Witty', 1)`;

test("each type has its input, and NULL, empty and the default are three things", async ({ attach }) => {
  const db = await attach(`create type mood as enum ('calm', 'wild');
    create table things (id int generated always as identity primary key, name text not null,
      blank text default 'a', unset text default 'b', usual text default 'c', size numeric(8,2), active boolean, mood mood,
      day date, starts_at timestamptz, data jsonb, span int4range, twice numeric generated always as (size * 2) stored)`);
  const app = await db.signIn("support", { timezoneId: "Asia/Tokyo" });
  await (await app.list("things")).link("New thing").click();
  await expect(app.field("Twice")).toHaveCount(0);
  await app.fill({ Name: "Kite", Blank: "x", Size: "12.50", Active: "Yes", Mood: "wild", Day: "2026-02-01" });
  await app.fill({ Blank: "", "Starts at": "2026-02-01T09:30", Data: '{"n": 12345678901234567890}', Span: "[1,5)" });
  await app.button("Set NULL for Unset").click();
  await app.button("Create thing").click();

  await expect(app.section("Fields")).toContainText("1 Feb 2026, 09:30");
  await db.sql`set timezone = 'UTC'`;
  expect(await db.column("select t::text from things t")).toEqual([
    `(1,Kite,"",,c,12.50,t,wild,2026-02-01,"2026-02-01 00:30:00+00","{""n"": 12345678901234567890}","[1,5)",25.00)`,
  ]);
});

test("a refusal lands on its field in plain words, and what was typed stays", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("support");
  await app.goto("/r/books/new");
  await app.fill({ Pages: "many" });
  await app.button("Create book").click();
  await expect(app.field("Title")).toHaveAccessibleDescription("Title is required.");
  await expect(app.field("Pages")).toHaveAccessibleDescription("Pages must be a whole number.");

  await app.fill({ Title: "Sanditon", Pages: "0" });
  await app.button("Create book").click();
  await expect(app.field("Pages")).toHaveAccessibleDescription("Pages must be more than 0.");
  await expect(app.field("Pages")).toBeFocused();
  await expect(app.field("Title")).toHaveValue("Sanditon");
});

test("a unique value that a record in the bin holds is a field error with a link to it", async ({ attach }) => {
  const db = await attach(`create table clients (id serial primary key, email text, deleted_at timestamptz);
    create unique index on clients (lower(email)); insert into clients (email) values ('a@x.io')`);
  const app = await db.signIn("manager");
  await (await app.list("clients")).discard("a@x.io");
  await app.link("New client").click();
  await app.fill({ Email: "A@x.io" });
  await app.button("Create client").click();
  await expect(app.field("Email")).toHaveAccessibleDescription(/A record in the bin has this email/);
  await app.goto(await app.link("Open a@x.io").getAttribute("href"));
  await expect(app.main).toContainText("This client is in the bin");
});

test("a discarded record is neither found nor offered, and is refused as a foreign key", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("support");
  const book = await app.edit("books", 1);
  await book.fill({ Author: "Borges" });
  await db.sql`update authors set deleted_at = now() where name = 'Borges'`;
  await book.button("Save changes").click();
  await expect(book.field("Author")).toHaveAccessibleDescription("There is no such author, or it is in the bin.");

  await app.edit("books", 1);
  await book.field("Author").click();
  await expect(app.dialog.getByRole("option")).toHaveText([/Austen/]);
  await app.list("authors", { q: "Borges" });
  await expect(app.main).toContainText("No authors match");
});

test("a link to a parent that the app flagged is marked, and outlasts an edit", async ({ attach }) => {
  const db = await attach(`${library}; update authors set deleted_at = now() where id = 1`);
  const book = await (await db.signIn("support")).edit("books", 1);
  await expect(book.field("Author")).toHaveText("Austenin the bin");
  await book.save({ Title: "Emma, revised" });
  await expect(book.value("Author")).toHaveText("Austenin the bin");
  expect(await db.column("select title || author_id from books")).toEqual(["Emma, revised1"]);
});

test("editing one element of an array leaves the others as they were", async ({ attach }) => {
  const db = await attach(`create type "Mood" as enum ('calm', 'wild', 'so so');
    create table posts (id int primary key, tags text[], moods "Mood"[]);
    insert into posts values (1, array['a,b', '', '"', null, 'NULL', 'old'], '{"so so",calm}')`);
  const post = await (await db.signIn("support")).edit("posts", 1);
  await post.save({ "Tags 6": "new \\ {x}", "Moods 2": "wild" });
  expect(await db.column("select unnest(tags || moods::text[]) from posts")).toEqual([
    "a,b",
    "",
    '"',
    null,
    "NULL",
    "new \\ {x}",
    "so so",
    "wild",
  ]);
});

test("when someone else changed the record, both versions show, and only the edited field is written", async ({
  attach,
}) => {
  const db = await attach(library);
  const book = await (await db.signIn("support")).edit("books", 1);
  await book.fill({ Title: "Mine" });
  await db.sql`update books set title = 'Theirs', pages = 401`;
  await book.button("Save changes").click();
  await expect(book.page.getByRole("table", { name: "Both versions" }).getByRole("row")).toHaveText([
    "FieldTheirsYours",
    "TitleTheirsMine",
    "Pages401not changed",
  ]);
  await book.button("Save my changes over theirs").click();
  await expect(book.heading).toHaveText("Mine");
  expect(await db.column("select pages from books")).toEqual(["401"]);
});

test("a duplicate takes the child rows that were ticked", async ({ attach }) => {
  const db = await attach(library);
  const book = await (await db.signIn("support")).record("books", 1);
  await book.choose("More", "Duplicate");
  await book.fill({ Title: "Emma II" });
  await book.field("Chapters 2").check();
  await book.button("Create book").click();
  await expect(book.value("Pages")).toHaveText("400");
  expect(await db.column("select title from chapters where book_id = 2 order by 1")).toEqual(["One", "Two"]);
  expect(await db.column("select count(*) from reviews")).toEqual(["1"]);
});

test("the history shows each change, and a revert notices a later one", async ({ attach }) => {
  const db = await attach(library);
  const app = await db.signIn("admin");
  await (await app.edit("books", 1)).save({ Author: "Borges" });
  await (await app.edit("books", 1)).save({ Pages: "410" });
  await db.sql`update books set pages = 420`;

  const book = await app.record("books", 1);
  await expect(book.timeline).toHaveText([/Pages400410/, /AuthorAustenBorges/]);
  await book.timeline.first().getByRole("button", { name: "Revert this change" }).click();
  await expect(book.toast("Pages changed again since then")).toBeVisible();
  await book.timeline.last().getByRole("button", { name: "Revert this change" }).click();
  await expect(book.value("Author")).toHaveText("Austen");
  await expect(book.value("Pages")).toHaveText("420");
  await expect(book.timeline.first()).toContainText("reverted a change of it");

  await book.link("Who viewed it").click();
  await expect(app.page.getByRole("list", { name: "Events" })).toContainText("admin viewed it");
});

test("read-only mode explains itself, disables the controls, and refuses a form that was already open", async ({
  attach,
}) => {
  const db = await attach(library);
  const app = await db.signIn("manager");
  const book = await app.edit("books", 1);
  await book.fill({ Title: "Too late" });
  expect((await db.command("read-only", "on", "--message", "Back at noon.")).status).toBe(0);
  await book.button("Save changes").click();
  await expect(book.main.getByRole("alert")).toContainText("read-only mode, so nothing was changed. Back at noon.");
  await expect(book.field("Title")).toHaveValue("Too late");

  const books = await app.list("books");
  await expect(books.main).toContainText("nothing can be changed. Back at noon.");
  for (const name of ["New book", "Edit Emma", "Discard Emma"]) await expect(books.button(name)).toBeDisabled();
});
