import { readFile } from "node:fs/promises";
import { unzipped, workbookParts, zipped } from "../test/workbooks";
import { expect, test } from "./support/fixtures";

const people = `create table people (id serial primary key, name text not null, born date, balance numeric(10,2) check (balance >= 0), note text);
  insert into people (name) values ('Ann')`;
const file = (text: string) => ({ name: "people.csv", mimeType: "text/csv", buffer: Buffer.from(text, "latin1") });

test("a file is previewed, asked about, matched and mended, and then goes in whole", async ({ attach }) => {
  const db = await attach(people);
  const app = await db.signIn("support");
  await app.goto("/import/people");
  const rows = (balance: string) =>
    `Members\r\n\r\nID;Full name;Born;Balance\r\n1;Ann Lee;03/04/1990;1.234,50\r\n;Zoë Müller;05/06/1985;${balance}\r\n`;

  await app.field("File").setInputFiles(file(rows("-1")));
  await app.field("Column for Full name").selectOption("name");
  await expect(app.section(/problem/)).toBeHidden();
  await app.button("1990-04-03").click();
  await expect(app.section(/problem/)).toContainText("Another person has this ID");
  await app.page.getByRole("checkbox").check();
  await expect(app.section("1 problem")).toContainText("5balanceBalance must be at least 0.");
  await app.expectAccessible();
  expect(await db.column("select name from people")).toEqual(["Ann"]);

  await app.field("File").setInputFiles(file(rows("7")));
  await app.button("1990-04-03").click();
  await app.button("Add 1 person and change 1").click();
  await expect(app.toast("Added 1 person and changed 1.")).toBeVisible();
  expect(await db.column("select concat_ws(' ', name, born, balance) from people order by id")).toEqual([
    "Ann Lee 1990-04-03 1234.50",
    "Zoë Müller 1985-06-05 7.00",
  ]);
  await app.toast("Added 1 person").getByRole("button", { name: "Undo" }).click();
  await expect.poll(() => db.column("select concat_ws(' ', name, born, balance) from people")).toEqual(["Ann"]);
});

test("a workbook's sheet is asked for, changed in a menu, and imported", async ({ attach }) => {
  const db = await attach(people);
  const app = await db.signIn("support");
  await app.goto("/import/people");
  const header = ["Name", "Born", "Balance", "Note"];
  const sheets = {
    North: { rows: [["Members"], header, ["Bob", null, '<c t="e"><v>#N/A</v></c>']] },
    South: { rows: [["Members"], header, ["Zoë", [31203, 14], [1234.5, "#,##0"], [501, "00000"], "call her"]] },
  };
  const buffer = await zipped(workbookParts(sheets));
  await app.field("File").setInputFiles({ ...file(""), name: "members.xlsx", buffer });
  await app.button("North").click();
  await expect(app.section("1 problem")).toContainText("RowColumnProblem3balanceThe cell contains the error #N/A.");

  await app.field("Sheet").selectOption("South");
  await expect(app.section("Columns")).toContainText('1 row, from the sheet "South".');
  await expect(app.main).toContainText("Column E has no header, so its cells are left out (row 3).");
  await app.expectAccessible();
  await app.button("Add 1 person").click();
  await expect(app.toast("Added 1 person.")).toBeVisible();
  expect(await db.column("select concat_ws(' ', name, born, balance, note) from people where id > 1")).toEqual([
    "Zoë 1985-06-05 1234.50 00501",
  ]);
});

test("a selection downloads as a workbook, and a list that no workbook can hold says why", async ({ attach }) => {
  const db = await attach(`${people}; insert into people (name, note) values ('Bob', repeat('x', 40000))`);
  const app = await db.signIn("admin");
  const list = await app.list("people");
  const item = app.page.getByRole("menuitem", { name: "Excel workbook" });
  await app.main.getByRole("button", { name: "Export" }).click();
  await item.click();
  await expect(app.toast("A cell can contain at most 32,767 characters, and note in record 2")).toBeVisible();

  await list.select("Ann");
  await list.selection.getByRole("button", { name: "Export" }).click();
  const [download] = await Promise.all([app.page.waitForEvent("download"), item.click()]);
  expect(download.suggestedFilename()).toMatch(/^people-.*\.xlsx$/);
  const parts = await unzipped(await readFile(await download.path()));
  expect(parts["xl/worksheets/sheet1.xml"]).toContain(">Ann<");
});

test("an upload that does not ask for a run is answered with lines of JSON, and last its outcome", async ({
  attach,
}) => {
  const db = await attach("create table notes (id serial primary key, body text)");
  const { page } = await db.signIn("admin");
  const data = `Notes of May\nbody\n${"\n".repeat(50_000)}${`${"x".repeat(1000)}\n`.repeat(1100)}`;
  const answer = await page.request.post(`/import/notes/upload?size=${data.length}&options={"dryRun":false}`, {
    data,
    headers: { origin: db.url },
  });
  const last = JSON.parse((await answer.text()).trim().split("\n").at(-1));
  expect(last).toMatchObject({ ok: true, value: { imported: true, created: 1100 } });
});

test("a workbook that is cut short says so, and a viewer cannot import", async ({ attach }) => {
  const db = await attach(people);
  const app = await db.signIn("admin");
  await app.goto("/import/people");
  await app.field("File").setInputFiles(file("PK\x03\x04"));
  await expect(app.main.getByRole("alert")).toContainText("The workbook is cut short");

  const viewer = await db.signIn("viewer");
  const answer = await viewer.page.request.post("/import/people/upload?size=6&options={}", {
    data: "name\nx",
    headers: { origin: db.url },
  });
  expect(await answer.json()).toMatchObject({ code: "forbidden", message: "Your role may not import records." });
});
