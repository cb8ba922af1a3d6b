import { expect, test } from "./support/fixtures";

const shop = `
  create table customers (id serial primary key, name text, iban text, credit int, state text not null default 'active');
  create table payments (id serial primary key, title text, customer_id int);
  insert into customers (name, iban, credit, state) values ('Ann', 'DE-1', 1, 'active'), ('Bob', 'DE-2', 2, 'trial'), ('Cy', 'DE-3', 3, 'deleted');
  insert into payments (title, customer_id) values ('Deposit', 3)`;

test("an admin sets a resource up in the dashboard, from a preview, and others see it at once", async ({ attach }) => {
  const db = await attach(shop);
  const app = await db.signIn("admin");
  await app.list("customers");
  await app.link("Change its settings").click();
  await app.fill({
    Label: "Clients",
    "Columns of the list": "name",
    "Sort the list by": "credit",
    Direction: "descending",
  });
  await app.fill({ "Columns of the list": "state", "Label of state": "Standing", "Discard column": "state" });
  await app.field("iban is masked").check();
  await app.button("Add a relation").click();
  await app.fill({ "Referring table": "payments", "Its column for id": "customer_id", Rule: "cascade" });
  await app.expectAccessible();
  await app.confirm("Add");
  await app.expectAccessible(app.main);

  await app.button("Save changes").click();
  await expect(app.dialog).toContainText("1 client would leave the list and show in the bin.");
  await expect(app.dialog).toContainText(
    "1 payment under clients in the bin would be permanently deleted by their purge",
  );
  await app.expectAccessible(app.popup);
  await app.confirm("Save with these effects");
  await expect(app.heading).toHaveText("Clients");

  const support = await db.signIn("support");
  await support.list("customers");
  await expect(support.main.getByRole("row")).toHaveText([/Name.*Standing/, /Bob/, /Ann/]);
  await support.record("customers", 1);
  await expect(support.main).not.toContainText("DE-1");

  await app.fill({ "Value after a restore": "deleted" });
  await app.button("Save changes").click();
  await expect(app.main.getByRole("alert")).toContainText("has the same value for");
});

test("the access grid narrows a role, shows what a user would see, and takes their controls away", async ({
  attach,
}) => {
  const db = await attach(shop);
  const app = await db.signIn("admin");
  await app.goto("/settings/access");
  await app.button("Support, schema public: Everything").click();
  await app.dialog.getByLabel(/^Read/).uncheck();
  await app.confirm("Save the rule");
  await app.button("Support, customers: No access").click();
  await app.dialog.getByLabel(/^Edit/).check();
  await app.dialog.getByLabel("credit").check();
  await app.expectAccessible();
  await app.confirm("Save the rule");
  await expect(app.button("Support, customers: Read, edit")).toContainText("1 read-only column");
  await app.expectAccessible(app.main);

  await app.field("See what a user may do").selectOption("support (support@example.com)");
  await expect(app.main.getByRole("row")).toHaveText([/Resource/, /Customers.*Read, edit.*credit/]);
  await expect(app.main).toContainText("1 resource closed to them");

  const support = await db.signIn("support");
  const list = await support.list("customers");
  await expect(list.row("Ann")).toBeVisible();
  await expect(support.page.getByText("Payments")).toHaveCount(0);
  for (const control of [/^New/, /^Export/, /^Discard/])
    await expect(support.button(control).or(support.link(control))).toHaveCount(0);
  const form = await support.edit("customers", 1);
  await expect(form.field("Name")).toBeEditable();
  await expect(support.main.getByRole("textbox", { name: "Credit", disabled: false })).toHaveCount(0);

  await db.command("discard", "customers", "2");
  await db.command("discard", "payments", "1");
  await app.goto("/settings/access");
  await app.button("Manager, customers: Everything").click();
  await app.dialog.getByLabel(/^Discard/).uncheck();
  await app.confirm("Save the rule");
  const bin = await (await db.signIn("manager")).bin();
  await expect(bin.rows).toHaveCount(2);
  await expect(bin.button(/^Restore /)).toHaveAccessibleName("Restore Deposit");
});

test("one press takes the related rows of every level, and a preview says what would block the purge", async ({
  attach,
}) => {
  const db = await attach(`create table boards (id int primary key, name text, deleted_at timestamptz);
    create table lists (id int primary key, board_id int not null, deleted_at timestamptz);
    create table cards (id int primary key, list_id int not null, deleted_at timestamptz);
    insert into boards values (1, 'Plans'); insert into lists values (1, 1); insert into cards values (1, 1)`);
  const app = await db.signIn("admin");
  await app.goto("/review");
  await app.button(/^Accept \d+ proposals/).click();
  await expect(app.heading).toHaveText("Overview");
  await app.record("boards", 1);
  await app.button("Discard").click();
  await app.button("Discard the related rows too").click();
  await expect(app.button("Discard 1 board and 2 related rows")).toBeEnabled();
  await app.field("Rule for cards.list_id").selectOption("keep");
  await expect(app.dialog).toContainText("its cards will block the purge");
});
