// Pages that are fetched ahead of a click.
import type { Page } from "@playwright/test";
import { ListPage } from "./pages/list-page";
import { RecordPage } from "./pages/record-page";
import { expect, test } from "./support/fixtures";

const shop = `
  create table parts (id int primary key, name text, note text);
  insert into parts select n, 'Part ' || n, 'As it was' from generate_series(1, 30) n`;

const views = "select count(*) from salvage.events where action = 'viewed'";

/** Until the answer to such an address has come whole. Playwright never hears of the end of some streams. */
function fetched(page: Page, address: RegExp) {
  const isIt = (name: string) => address.test(name);
  return expect
    .poll(async () =>
      (await page.evaluate(() => performance.getEntriesByType("resource").map(({ name }) => name))).some(isIt),
    )
    .toBe(true);
}

/** Whatever the page asks for from now on waits, until the function that this gives is called. */
async function holdRequests(page: Page) {
  let release: () => void;
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route(/\/r\//, (route) => released.then(() => route.continue()));
  return release;
}

test("a record under the pointer opens without the server, and only then is it logged as viewed", async ({
  attach,
}) => {
  const db = await attach(shop);
  const app = await db.signIn("support");
  const parts = await app.list("parts", { size: "10" });
  const [before] = await db.column(views);
  await parts.row("Part 2").hover();
  await fetched(app.page, /\/r\/parts\/2\b/);
  await parts.row("Part 3").hover();
  await fetched(app.page, /\/r\/parts\/3\b/);
  expect(await db.column(views)).toEqual([before]);

  await db.sql`update parts set note = 'As it is now' where id = 3`;
  const release = await holdRequests(app.page);
  await parts.row("Part 3").getByText("As it was").click();
  const record = new RecordPage(app.page);
  await expect(record.value("Note")).toHaveText("As it was");
  release();
  await expect(record.value("Note")).toHaveText("As it is now");
  await expect.poll(() => db.column(views)).toEqual([String(Number(before) + 1)]);
});

test("the next page shows without the server, and is then brought up to date", async ({ attach }) => {
  const db = await attach(shop);
  const app = await db.signIn("support");
  const parts = new ListPage(app.page);
  // A list that loaded slowly, as a server's first may, fetches nothing ahead.
  await expect(async () => {
    await app.list("parts", { size: "10" });
    await fetched(app.page, /after=/);
  }).toPass();

  await db.sql`delete from parts where id = 11`;
  const release = await holdRequests(app.page);
  await parts.turnTo("Next");
  await expect(parts.rows.first()).toContainText("Part 11");
  release();
  await expect(parts.rows.first()).toContainText("Part 12");
});

test("a user's own change is never followed by a page from before it", async ({ attach }) => {
  const app = await (await attach(shop)).signIn("support");
  const parts = await app.list("parts", { size: "10" });
  await parts.row("Part 2").hover();
  await fetched(app.page, /\/r\/parts\/2\b/);
  await parts.select("Part 2");
  await parts.bulk("Edit");
  await app.fill({ Field: "Note", Note: "Edited" });
  await app.confirm("Change Part 2");
  await expect(parts.row("Part 2")).toContainText("Edited");

  await app.page.evaluate(() => {
    const seen = (window["seen"] = new Set());
    const note = () => seen.add(document.querySelector('section[aria-label="Fields"]')?.textContent);
    new MutationObserver(note).observe(document.body, { childList: true, subtree: true, characterData: true });
  });
  await parts.row("Part 2").getByText("Edited").click();
  await expect(new RecordPage(app.page).value("Note")).toHaveText("Edited");
  expect(await app.page.evaluate(() => [...window["seen"]].join())).not.toContain("As it was");
});

test("a page that was fetched before a revocation does not stay", async ({ attach }) => {
  const db = await attach(shop, {});
  const app = await db.signIn("support");
  const parts = await app.list("parts", { size: "10" });
  await parts.row("Part 2").hover();
  await fetched(app.page, /\/r\/parts\/2\b/);
  await db.sql`delete from salvage.sign_ins`;
  await parts.row("Part 2").getByText("As it was").click();
  await expect(app.button("Sign in")).toBeVisible();
  await expect(app.page.getByText("As it was")).toHaveCount(0);
});
