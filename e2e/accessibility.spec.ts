import { expect, test } from "./support/fixtures";

test.describe("axe finds nothing serious, in either theme,", { tag: "@demo" }, () => {
  test("on a list and what opens from it", async ({ demo }) => {
    const app = await demo("admin");
    const accounts = await app.list("accounts", { size: "3", "role.is": "customer" });
    await accounts.field("Select all on this page").check();
    await app.expectAccessible();

    for (const opener of ["Filter", /^Columns/, "Views", /^Account: /, "Edit", /^Go to…/]) {
      await app.button(opener).click();
      await app.expectAccessible(app.popup);
      await app.page.keyboard.press("Escape");
    }
    await app.page.keyboard.press("?");
    await app.expectAccessible(app.popup);
  });

  test("on a record, its form and its dialogs", async ({ demo }) => {
    const app = await demo("manager");
    await app.record("accounts", 4);
    await app.expectAccessible();
    await app.button("Share").click();
    await app.expectAccessible(app.popup);
    await app.confirm("Close");
    await app.button("Discard").click();
    await expect(app.button("Discard the related rows too")).toBeVisible();
    await app.expectAccessible(app.popup);

    const product = await app.edit("products", 1);
    await product.fill({ Price: "free" });
    await product.button("Save changes").click();
    await product.field("Shop").click();
    await expect(app.dialog.getByRole("option")).toHaveCount(1);
    await app.expectAccessible();
  });

  test("in the bin and its dialogs", async ({ demo }) => {
    const app = await demo("admin");
    const bin = await app.bin({ resource: "accounts" });
    await app.expectAccessible();
    await bin.open("Elena Silva");
    await app.expectAccessible(app.popup);
    await app.button("Purge now").click();
    await expect(app.dialog).toContainText("This cannot be undone");
    await app.expectAccessible(app.popup);
  });

  test("on the other pages", async ({ demo }) => {
    const app = await demo("admin");
    for (const path of [
      "/",
      "/activity?action=restored",
      "/bin?by=batch&resource=accounts",
      "/settings/protection",
      "/r/nothing",
    ]) {
      await app.goto(path);
      await app.expectAccessible(app.main);
    }
  });
});

test(
  "on a phone no page is wider than the screen, and the menu leads to a discard's preview",
  { tag: "@demo" },
  async ({ demo }) => {
    const app = await demo("manager", { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true });
    for (const path of ["/r/accounts/4", "/r/products/1/edit", "/bin", "/changes", "/activity", "/"]) {
      await app.goto(path);
      expect(await app.page.evaluate(() => document.documentElement.scrollWidth), path).toBe(360);
    }
    await app.button("Open the menu").tap();
    await app.menu.getByRole("link", { name: "Tickets" }).tap();
    await app
      .button(/^Discard /)
      .first()
      .tap();
    await expect(app.button(/^Discard 1 ticket/)).toBeInViewport({ ratio: 1 });
  },
);
