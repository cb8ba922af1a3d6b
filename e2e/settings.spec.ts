import { expect, test } from "./support/fixtures";

const notes = `create table notes (id serial primary key, title text, deleted_at timestamptz);
  insert into notes (title, deleted_at) values ('Old', now() - interval '1 year'), ('Kept', null)`;

test("the nightly purge is switched on only from its preview, and read-only mode then locks the page", async ({
  attach,
}) => {
  const app = await (await attach(notes)).signIn("admin");
  await app.goto("/settings");
  await app.button("Preview and switch on").click();
  await expect(app.dialog).toContainText("1 entry would be purged tonight");
  await app.confirm("Purge every night");
  await expect(app.section("Nightly purge")).toContainText("It has not run yet.");

  await app.fill({ Message: "Back at noon." });
  await app.button("Switch read-only mode on").click();
  await expect(app.page.getByText("Back at noon.")).toBeVisible();
  await expect(app.button("Switch off")).toBeDisabled();
  await app.button("Switch read-only mode off").click();
  await expect(app.button("Switch off")).toBeEnabled();
});

test("a shorter retention is saved only from the preview of what would fall due", async ({ attach }) => {
  const db = await attach(`${notes}, ('Recent', now() - interval '10 days'), ('Fresh', now())`);
  const app = await db.signIn("admin");
  const saved = () => db.column("select value->>'days' from salvage.settings where name = 'retention'");
  await app.goto("/settings");
  await app.fill({ "Retention in days": "7" });
  await app.button("Save").click();
  await expect(app.dialog).toContainText("1 entry would fall due at once");
  await app.expectAccessible();
  expect(await saved()).toEqual([]);

  await app.confirm("Shorten to 7 days");
  await expect(app.toast("Saved the settings.")).toBeVisible();
  expect(await saved()).toEqual(["7"]);
});

test("a token from the profile works until it is revoked there", async ({ attach }) => {
  const db = await attach(notes);
  const app = await db.signIn("viewer");
  await app.goto("/profile");
  await app.button("New token").click();
  await app.fill({ "What it is for": "Report" });
  await app.confirm("Make the token");
  const headers = { authorization: `Bearer ${await app.dialog.getByText(/^slv_/).innerText()}` };
  const status = async () => (await fetch(`${db.url}/api/v1/resources`, { headers })).status;
  expect(await status()).toBe(200);

  await app.page.keyboard.press("Escape");
  await app.button("Revoke: Report").click();
  await app.confirm("Revoke the token");
  expect(await status()).toBe(401);
});

test("a table that the config names is closed when it is renamed, with a banner for admins", async ({ attach }) => {
  const db = await attach(`${notes}; create table accounts (id int primary key, iban text)`, { config: "masked" });
  await db.sql`alter table accounts rename to clients`;

  const admin = await db.signIn("admin");
  await admin.bin();
  await expect(admin.page.getByText("clients is closed.")).toBeVisible();
  await expect(admin.page.getByRole("row", { name: /Old/ })).toBeVisible();
  await admin.expectAccessible();

  const manager = await db.signIn("manager");
  await expect((await manager.list("notes")).row("Kept")).toBeVisible();
  await expect(manager.page.getByText("clients")).toHaveCount(0);
});
