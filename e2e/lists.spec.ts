// Support finds records in a table that Salvage has never seen.
import type { Locator } from "@playwright/test";
import { expect, test } from "./support/fixtures";

const shop = `
  create type size as enum ('small', 'medium', 'large');
  create table makers (id int primary key, name text);
  create table parts (id int primary key, name text, size size, price numeric(6,2), made_on date, note text,
    maker_id int references makers);
  insert into makers values (1, 'Bolt & Co'), (2, 'Cogworks'), (3, 'Idle Ltd');
  insert into parts select n, 'Part ' || n, (enum_range(null::size))[n % 3 + 1], n * 1.5, date '2026-01-01' + n,
    case when n % 10 = 0 then '100% steel' end, n % 2 + 1 from generate_series(1, 120) n`;

test("the order, the search and the page are in the address, so any view is a link", async ({ attach }) => {
  const app = await (await attach(shop)).signIn("support");
  const parts = await app.list("parts", { size: "10" });
  await parts.sortBy("Price");
  await parts.sortBy("Price");
  await parts.field("Rows per page").selectOption("25");
  await expect(parts.rows).toHaveCount(25);
  await parts.turnTo("Next");
  await app.goto(app.page.url());
  await expect(parts.rows.first()).toContainText("Part 95");
  await parts.turnTo("Last");
  await expect(parts.rows.last()).toContainText(/Part 1(?!\d)/);
  await app.page.goBack();
  await expect(parts.rows.first()).toContainText("Part 95");

  await parts.search("0% st");
  await expect(parts.total).toHaveText("12 parts");
  await parts.rows.first().getByRole("link", { name: "Bolt & Co" }).click();
  await expect(app.heading).toHaveText("Bolt & Co");
  await app.section("Parts").getByRole("link", { name: "Show all 60" }).click();
  await expect(app.button("Remove the filter: Maker is Bolt & Co")).toBeVisible();
});

test("each kind of column has its filters, and a view that is saved brings them back", async ({ attach }) => {
  const app = await (await attach(shop)).signIn("support");
  const parts = await app.list("parts", { size: "10" });
  await parts.filter("Made on", "is between", { From: "2026-01-02", "Up to": "2026-03-02" });
  await expect(parts.total).toHaveText("60 parts");
  await parts.filter("Maker", "is", { Value: "Bolt" });
  await expect(parts.total).toHaveText("30 parts");
  await parts.filter("Note", "is empty");
  await expect(parts.total).toHaveText("24 parts");
  await parts.filter("Size", "is not", { Value: "small" });
  await expect(parts.total).toHaveText("16 parts");
  await parts.filter("Price", "is one of", { Values: "3\n6\n9" });
  await parts.filter("Name", "contains", { Value: "rt 4" });
  await expect(await parts.column("Name")).toHaveText(["Part 4"]);

  await parts.button(/^Columns/).click();
  await app.dialog.getByRole("checkbox", { name: "Note" }).uncheck();
  await app.button("Move Size earlier").click();
  await app.page.keyboard.press("Escape");
  const headings = ["", "ID", "Size", "Name", "Maker", "Made on", "Price", "Actions"];
  await expect(app.page.getByRole("columnheader")).toHaveText(headings);
  await parts.button("Views").click();
  await app.field("Name this view").fill("Mine");
  await app.confirm("Save view");

  const makers = await app.list("makers");
  await makers.filter("Parts", "has none");
  await expect(await makers.column("Name")).toHaveText(["Idle Ltd"]);
  await app.list("parts", { size: "10" });
  await parts.button("Views").click();
  await app.link("Mine").click();
  await expect(parts.total).toHaveText("1 part");
  await expect(app.page.getByRole("columnheader")).toHaveText(headings);
});

test("a shift-click selects a range, and one field is changed in all of it", async ({ attach }) => {
  const db = await attach(shop);
  const app = await db.signIn("support");
  const parts = await app.list("parts", { size: "10" });
  await parts.select("Part 2");
  await parts.field("Select Part 5").click({ modifiers: ["Shift"] });
  await expect(parts.selection).toContainText("4 selected");
  await parts.bulk("Edit");
  await app.fill({ Field: "Note", Note: "Recalled" });
  await app.confirm("Change 4 parts");
  expect(await db.column("select id from parts where note = 'Recalled' order by id")).toEqual(["2", "3", "4", "5"]);
  await app.toast("4 parts").getByRole("button", { name: "Undo" }).click();
  await expect.poll(() => db.column("select id from parts where note = 'Recalled'")).toEqual([]);
});

test("the keyboard alone moves, selects, discards, undoes and jumps", async ({ attach }) => {
  const db = await attach(shop);
  const app = await db.signIn("manager");
  const { keyboard } = app.page;
  const parts = await app.list("parts", { size: "10" });
  for (const key of "jxjjxd") await keyboard.press(key);
  await expect(app.button("Discard 2 parts")).toBeEnabled();
  await keyboard.press("Enter");
  await expect(parts.total).toHaveText("118 parts");
  expect(await db.column("select id from parts where id < 5 order by id")).toEqual(["2", "4"]);

  await keyboard.press("Control+k");
  await keyboard.type("Part 3");
  await expect(app.dialog.getByRole("group", { name: "In the bin" })).toContainText("Part 3");
  await keyboard.press("Escape");
  await keyboard.press("z");
  await expect(parts.total).toHaveText("120 parts");

  await keyboard.press("?");
  await expect(app.dialog).toContainText("Undo your last discard");
  await keyboard.press("Escape");
  await keyboard.press("Control+k");
  await keyboard.type("cogw");
  await expect(app.dialog.getByRole("option")).toHaveText([/Cogworks/]);
  await keyboard.press("Enter");
  await expect(app.heading).toHaveText("Cogworks");
});

test("80 columns, 300 resources and a value of megabytes stay usable", async ({ attach }) => {
  const columns = Array.from({ length: 78 }, (_, n) => `c${n} int default ${n}`).join(", ");
  const tables = Array.from({ length: 299 }, (_, n) => `create table other_${n} (id int primary key)`).join("; ");
  const db = await attach(
    `create table wide (id int primary key, body text, ${columns}); ${tables};
    insert into wide select n, repeat('x', 2000000) from generate_series(1, 5) n`,
    {},
  );
  const app = await db.signIn("support");
  await app.field("Filter resources").fill("wid");
  await expect(app.menu.getByRole("link", { name: /^Other/ })).toHaveCount(0);
  await app.menu.getByRole("link", { name: "Wide" }).click();
  await app.button(/^Columns/).click();
  await app.button("Show all").click();
  await expect(app.page.getByRole("columnheader")).toHaveCount(82);
  expect((await (await app.goto(app.page.url())).body()).length).toBeLessThan(1_000_000);
  await expect(app.button(/^Discard /).first()).toBeInViewport();
});

test("a list, a selection, a record, the bin and the activity download what they show", async ({ attach }) => {
  const app = await (await attach(shop)).signIn("manager");
  const exported = async (from: Locator, item: string) => {
    await from
      .getByRole("button", { name: /^(Export|More)$/ })
      .first()
      .click();
    return app.download(app.page.getByRole("menuitem", { name: item }));
  };
  const parts = await app.list("parts", { q: "steel", size: "5" });
  expect(JSON.parse(await exported(app.main, "JSON"))).toHaveLength(12);
  await parts.select("Part 20");
  expect(await exported(parts.selection, "CSV")).toMatch(
    /^.*\r?\n20,Part 20,large,30.00,2026-01-21,100% steel,1\r?\n$/,
  );

  await parts.discard("Part 10");
  await app.record("makers", 1);
  expect(JSON.parse(await exported(app.main, "Export with related rows")).related.parts).toHaveLength(59);
  await app.bin();
  expect(JSON.parse(await exported(app.main, "JSON"))).toMatchObject([{ label: "Part 10" }]);
  await app.goto("/activity?action=discarded");
  expect(JSON.parse(await exported(app.main, "JSON"))).toMatchObject([{ actor: "manager@example.com" }]);
});
