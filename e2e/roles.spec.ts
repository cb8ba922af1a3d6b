// A day in the demo company, role by role.
import { randomUUID } from "node:crypto";
import { expect, test } from "./support/fixtures";

const unique = (name: string) => `${name} ${randomUUID().slice(0, 8)}`;

test.describe("support", { tag: "@demo" }, () => {
  test("discards their own account and undoes it, without a bin", async ({ demo }) => {
    const app = await demo("support");
    const name = unique("Customer");
    const account = await app.create("accounts", { Name: name, Email: `${randomUUID()}@example.org` });
    await expect(account.value("Owner")).toHaveText("Sam Rivera");
    await expect(account.value("Shop")).toHaveText("Acme Outdoor");
    const { key } = account;
    await app.create("tickets", { Subject: unique("Late parcel"), Account: name });

    await (await app.record("accounts", key)).discard();
    await app.toast("Discarded 1 account and 1 related row.").getByRole("button", { name: "Undo" }).click();
    await expect(app.toast("Restored 1 record and 1 related row.")).toBeVisible();

    await (await app.record("accounts", key)).discard();
    await app.goto("/activity");
    await app.main.getByRole("listitem").filter({ hasText: name }).getByRole("button", { name: "Undo" }).click();
    await app.confirm("Restore 1 record and 1 related row");
    await expect((await app.list("accounts", { q: name })).total).toHaveText("1 account");
    await expect(app.menu.getByRole("link", { name: "Recycle bin" })).toBeHidden();
    expect((await app.goto("/bin")).status()).toBe(403);
  });

  test("moves their task through its workflow, which nobody else may", async ({ demo }) => {
    const [support, manager] = [await demo("support"), await demo("manager")];
    const task = await support.create("tasks", { Title: unique("Call back") });
    const transitions = /^(Start|Complete|Archive)$/;
    await expect(task.button(transitions)).toHaveText(["Start"]);
    await expect((await manager.record("tasks", task.key)).button(transitions)).toHaveCount(0);
    await manager.edit("tasks", task.key);
    await expect(manager.main).toContainText("Only a transition of its workflow changes it.");

    for (const [transition, state] of [
      ["Start", "in progress"],
      ["Complete", "completed"],
      ["Archive", "archived"],
    ]) {
      await task.button(transition).click();
      await expect(task.value("Status")).toHaveText(state);
      await expect(task.timeline.first()).toContainText(`chose “${transition}” for it`);
    }
    await expect(task.button(transitions)).toHaveCount(0);
  });

  test("resolves a ticket with an action, which the history records", async ({ demo }) => {
    const app = await demo("support");
    const name = unique("Customer");
    await app.create("accounts", { Name: name, Email: `${randomUUID()}@example.org` });
    const ticket = await app.create("tickets", { Subject: unique("Broken zip"), Account: name });
    await ticket.choose("More", "Resolve");
    await ticket.fill({ Reply: "A new one is on its way." });
    await ticket.confirm("Resolve");
    await expect(ticket.value("Resolved")).toHaveText("Yes");
    await expect(ticket.section("Ticket messages")).toContainText("A new one is on its way.");
    await expect(ticket.timeline.first()).toContainText("Sam Rivera ran “Resolve” on it");
  });
});

test.describe("a viewer", { tag: "@demo" }, () => {
  test("reads a record only while it is shared with them, and changes nothing", async ({ demo }) => {
    const [support, viewer] = [await demo("support"), await demo("viewer")];
    const title = unique("Count the stock");
    const task = await support.create("tasks", { Title: title });
    const path = `/r/tasks/${task.key}`;
    expect((await viewer.goto(path)).status()).toBe(404);

    await task.button("Share").click();
    await task.fill({ With: "Vik Sharma" });
    await task.confirm("Share");
    await viewer.goto(path);
    await expect(viewer.heading).toHaveText(title);
    await expect(viewer.main.getByText(/^(Edit|Discard|Share|Start)$/)).toHaveCount(0);

    await task.button("Stop sharing with Vik Sharma").click();
    await expect(task.section("Shared with")).toContainText("Only its owner");
    await viewer.list("tasks", { q: title });
    await expect(viewer.main).toContainText("No tasks match");
  });
});

test.describe("a manager", { tag: "@demo" }, () => {
  test("finds in the activity what support discarded, and restores it", async ({ demo }) => {
    const [support, manager] = [await demo("support"), await demo("manager")];
    const title = unique("Order boxes");
    await (await support.create("tasks", { Title: title })).discard();

    await manager.goto("/activity");
    await manager.fill({ Actor: "support@example.com", Action: "Discarded", Resource: "Tasks" });
    await expect(manager.link(title)).toHaveCount(1);
    await manager.link(title).click();
    await manager.button("Restore").click();
    await expect(manager.section("Fields")).toContainText(title);
  });

  test("is stopped by a guard, and by the config's own validation", async ({ demo }) => {
    const app = await demo("manager");
    await (await app.record("accounts", 1)).button("Discard").click();
    await expect(app.dialog).toContainText("Admin accounts are never discarded.");
    await expect(app.dialog.getByRole("button", { name: "Discard", exact: true })).toBeDisabled();

    const invoices = await app.list("invoices", { "status.is": "paid", size: "1" });
    await invoices
      .link(/^Show INV/)
      .first()
      .click();
    await app.link("New invoice line").click();
    await app.fill({ Description: "Extra", "Unit price": "1" });
    await app.button("Create invoice line").click();
    await expect(app.main.getByRole("alert")).toHaveText("The lines of a paid invoice cannot be changed.");
  });
});

test.describe("an admin", { tag: "@demo" }, () => {
  test("sees all shops, or switches to one", async ({ demo }) => {
    const app = await demo("admin");
    const shops = await app.list("shops");
    await expect(await shops.column("Name")).toHaveText(["Acme Outdoor", "Birch Home"]);
    await app.choose("Tenant: All tenants", "Birch Home");
    await expect(app.button("Tenant: Birch Home")).toBeVisible();
    await app.list("shops");
    await expect(await shops.column("Name")).toHaveText(["Birch Home"]);
    await expect((await app.list("products", { size: "1" })).rows.first()).toContainText("€");
  });
});
