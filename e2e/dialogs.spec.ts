import type { Dashboard } from "./pages/dashboard";
import { expect, test } from "./support/fixtures";

// The dialogs that no other journey gives to axe.

const notes = `create table notes (id serial primary key, title text unique);
  insert into notes (title) values ('First'), ('Second'), ('Third')`;

async function check(app: Dashboard) {
  await expect(app.dialog).toBeVisible();
  await app.expectAccessible(app.dialog);
}

async function checkAndClose(app: Dashboard) {
  const open = await app.page.getByRole("dialog").count();
  await check(app);
  await app.page.keyboard.press("Escape");
  await expect(app.page.getByRole("dialog", { includeHidden: true })).toHaveCount(open - 1);
}

/** Opens the first of each kind: buttons that differ only in the record that they name open the same dialog. */
async function checkEachOnPage(app: Dashboard) {
  const openers = await app.main.locator('[aria-haspopup="dialog"]:enabled').all();
  const seen = new Set<string>();
  for (const opener of openers) {
    const name = (await opener.getAttribute("aria-label"))?.replace(/:.*/, "") ?? (await opener.innerText());
    if (seen.has(name)) continue;
    seen.add(name);
    await opener.click();
    await checkAndClose(app);
  }
  expect(seen.size, app.page.url()).toBeGreaterThan(0);
}

test.describe("axe finds nothing serious in the dialogs", () => {
  test.slow();

  test("of people, the profile and the settings", async ({ attach }) => {
    const db = await attach(notes, {});
    const app = await db.signIn("admin");
    const additions = [
      ["/people", "Invite", { Email: "new@example.com" }, "Make the invitation"],
      ["/people", "Add a team", { Name: "Desk" }, "Add the team"],
      ["/profile", "New token", { "What it is for": "Report" }, "Make the token"],
      ["/settings/webhooks", "Add an endpoint", { URL: "https://hooks.invalid/" }, "Add the endpoint"],
      ["/settings/tenants", "Add a tenant", { Name: "Acme", "External id": "1" }, "Add the tenant"],
    ] as const;
    for (const [path, opener, values, submit] of additions) {
      await app.goto(path);
      await app.button(opener).click();
      await app.fill(values);
      await app.confirm(submit);
      if (!/team|tenant/.test(opener)) await check(app);
    }
    for (const path of new Set(additions.map(([each]) => each))) {
      await app.goto(path);
      await checkEachOnPage(app);
    }

    await db.sql`insert into salvage.events (at, action, actor, request_id) values ('2020-01-01', 'signed in', 'System', '')`;
    await app.goto("/settings");
    await app.button("Preview and switch on").click();
    await expect(app.dialog).toContainText("No entry is due now");
    await checkAndClose(app);
    await app.fill({ "Days to keep events": "1" });
    await app.button("Set the limits").click();
    await check(app);
  });

  test("of the bin, the changes and the activity", async ({ attach }) => {
    const db = await attach(notes);
    const app = await db.signIn("admin");
    const list = await app.list("notes");
    for (const title of ["First", "Second"]) await list.discard(title);
    await db.sql`insert into notes (title) values ('First')`;

    const bin = await app.bin();
    await checkEachOnPage(app);
    await bin.restore("First");
    await expect(app.dialog).toContainText("could not be restored");
    await checkAndClose(app);
    await bin.open("First");
    await app.button("Hold").click();
    await app.fill({ Reason: "Audit" });
    await check(app);
    await app.confirm("Place the hold");

    await app.goto("/activity");
    await checkEachOnPage(app);
    await app.button("Undo").first().click();
    await expect(app.button(/^Restore 1/)).toBeVisible();
    await check(app);

    await app.bin();
    await app.button("Empty bin").click();
    await bin.confirmPurge(/^Purge 1/);
    await expect(app.dialog).toContainText("could not be purged");
    await check(app);
    await app.bin({ entry: "999999" });
    await check(app);
    await app.goto("/changes");
    await checkEachOnPage(app);
  });

  test("of an action, and of the menu on a phone", { tag: "@demo" }, async ({ demo }) => {
    const app = await demo("admin", { viewport: { width: 360, height: 740 } });
    const tickets = await app.list("tickets", { size: "3" });
    await app.button("Open the menu").click();
    await checkAndClose(app);
    await tickets.field("Select all on this page").check();
    await app.choose("Actions", "Resolve");
    await check(app);
  });
});
