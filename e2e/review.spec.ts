import { expect, test } from "./support/fixtures";

const shop = `
  create table schema_migrations (version text primary key);
  create table users (id int primary key, email text);
  create table customers (id int primary key, name text, active boolean);
  create table orders (id int primary key, customer_id int, number text);
  insert into customers values (1, 'Ann', true);
  insert into orders values (1, 1, 'A-1')`;

test("an admin goes from the overview's prompt through the review, and finds the dismissed proposals again", async ({
  attach,
}) => {
  const app = await (await attach(shop)).signIn("admin");
  const tick = (name: string | RegExp) => app.main.getByRole("checkbox", { name });
  await app.record("customers", 1);
  await app.button("Discard").click();
  await expect(app.dialog).toContainText(/seem to refer.* 1 order /);

  await app.goto("/");
  await app.link("Open the review").click();
  await expect(tick("customers.active")).not.toBeChecked();
  await expect(tick(/^users/)).toHaveAccessibleDescription(/contains users/);
  await app.field("Rule for orders.customer_id").selectOption("Cascade");
  await app.expectAccessible();
  await app.field("Search the proposals").fill("migrations in");
  await expect(app.main.getByRole("listitem")).toHaveText([/^schema_migrations/]);

  await app.button("Accept 5 proposals").click();
  await expect(app.heading).toHaveText("Overview");
  await expect(app.link("Open the review")).toBeHidden();
  await app.record("customers", 1);
  await app.button("Discard").click();
  await expect(app.button("Discard 1 customer and 1 related row")).toBeVisible();

  await app.goto("/doctor");
  await app.link("Open the review").click();
  await expect(app.main).toContainText("Nothing to review");
  await tick("Show 2 dismissed").check();
  await tick("customers.active").check();
  await app.button("Accept 1 proposal").click();
  await expect(app.toast("Accepted 1 proposal.")).toBeVisible();
});
