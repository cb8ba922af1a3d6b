// A customer says that something is gone. A manager finds it in the bin, and brings back just that.
import { shop } from "@/test/shop";
import { expect, test } from "./support/fixtures";

async function withoutLuis(attach, more = "") {
  const db = await attach(`${shop("")} ${more}`);
  const before = await db.checksums();
  const app = await db.signIn("manager");
  await (await app.list("customers")).discard("Luís Gonçalves");
  return { db, app, before };
}

test("an invoice is found by its key, and returns with its lines and its customer alone", async ({ attach }) => {
  const { db, app, before } = await withoutLuis(attach);
  const bin = await app.bin();
  await bin.search("goncalves");
  await expect(await bin.column("Found in")).toHaveText(["name: Luís Gonçalves"]);
  await bin.search("98");
  await expect(await bin.column("Found in")).toHaveText(["Invoice “A-2”, which went with Luís Gonçalves (id: 98)"]);

  const panel = await bin.open("Luís Gonçalves");
  await expect(panel.getByRole("list", { name: "Rows under Invoice “A-2”" })).toContainText(/Line 2.*Line 3/s);
  await app.field("Select Invoice “A-2”").check();
  await app.expectAccessible(panel);
  await app.button("Restore Invoice “A-2”").click();
  await expect(app.dialog).toContainText("“Luís Gonçalves” returns too, as a parent.");
  await app.confirm("Restore 2 records and 2 related rows");
  await expect(app.toast("4 other rows stay in the bin")).toBeVisible();
  expect(await db.column("select id from invoices order by 1")).toEqual(["98", "198"]);

  await app.bin();
  await expect(await bin.column("Record")).toHaveText(["A-3", "A-1"]);
  await bin.field("Select all on this page").check();
  await bin.bulk("Restore");
  await app.confirm("Restore 2 records and 2 related rows");
  await expect(app.main).toContainText("Nothing has been discarded");
  expect(await db.checksums()).toEqual(before);
});

test("a list, its Discarded tab and the palette lead to rows that went with another entry", async ({ attach }) => {
  const { app } = await withoutLuis(attach, "insert into lines select n, 97, 'Bulk' from generate_series(10, 69) n");
  const invoices = await app.list("invoices");
  await invoices.search("A-3");
  await app.link("Invoice “A-3”, which went with Luís Gonçalves").click();
  await expect(app.dialog.getByRole("list", { name: "Rows under Invoice “A-3”" })).toContainText("Line 4");

  await app.list("invoices", { tab: "discarded" });
  await expect(app.section("With other entries")).toContainText("3 invoices went with other entries.");
  await app.link("A-1").click();
  const lines = app.dialog.getByRole("list", { name: "Rows under Invoice “A-1”" }).getByRole("checkbox");
  await expect(lines).toHaveCount(50);
  await app.button("Show more").click();
  await expect(lines).toHaveCount(61);
  await app.confirm("Close");

  await app.button(/^Go to…/).click();
  await app.dialog.getByRole("combobox").fill("creme");
  await app.page.getByRole("option", { name: /Line 2, which went with Luís Gonçalves/ }).click();
  await expect(app.dialog).toContainText('"product": "Café crème"');
});

test("after a delete and an insert, the children go to the new record, once both were compared", async ({ attach }) => {
  const { db, app } = await withoutLuis(attach);
  await db.column("insert into customers values (1, 'Luis Goncalves', 'luis@example.com', 'Embraer', 'hunter3')");
  await (await app.bin()).restore("Luís Gonçalves");
  await app.button("Give the rows to the record that has the key…").click();
  const compared = app.dialog.getByRole("table", { name: "Both parents" });
  await expect(compared.getByRole("row", { name: /^email/ })).toHaveText(
    /differs.*luisg@embraer.com.br.*luis@example.com/,
  );
  await expect(compared).not.toContainText("hunter");
  await expect(app.dialog).toContainText("3 invoices go to “Luis Goncalves”");
  await app.expectAccessible(app.dialog);
  await app.confirm("Restore 3 records and 4 related rows");
  expect(await db.column("select count(*) from invoices where customer_id = 1")).toEqual(["3"]);
  expect(await db.column("select name from customers where id = 1")).toEqual(["Luis Goncalves"]);
});

test("a returning parent whose email is taken gets another, and still brings only the ticked row", async ({
  attach,
}) => {
  const { db, app } = await withoutLuis(attach);
  await db.column("update customers set email = 'luisg@embraer.com.br'");
  await (await app.bin()).open("Luís Gonçalves");
  await app.field("Select Invoice “A-3”").check();
  await app.button("Restore Invoice “A-3”").click();
  await app.confirm("Continue");

  const email = app.field("New email for Luís Gonçalves");
  await email.fill("x".repeat(40));
  await app.expectAccessible(app.dialog);
  await email.press("Enter");
  await expect(app.toast("Email is not a valid character varying(30).")).toBeVisible();
  await email.fill("luis.old@embraer.com.br");
  await app.confirm("Restore with the new value");
  expect(await db.column("select email from customers where id = 1")).toEqual(["luis.old@embraer.com.br"]);
  expect(await db.column("select id from invoices where customer_id = 1")).toEqual(["99"]);
  await app.goto("/r/customers/1/timeline");
  await expect(app.main).toContainText(/updated it.*luisg@embraer.com.br.*restored it/s);
});

test("the page of a row that went with another record restores just that row", async ({ attach }) => {
  const { db, app } = await withoutLuis(attach);
  await app.record("invoices", 98);
  await app.button("Restore just this invoice").click();
  await app.confirm("Restore 2 records and 2 related rows");
  await expect(app.section("Fields")).toContainText("A-2");
  expect(await db.column("select id from invoices where customer_id = 1")).toEqual(["98"]);
});
