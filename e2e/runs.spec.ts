import { Dashboard } from "./pages/dashboard";
import { expect, test } from "./support/fixtures";
import { closeGate, gated } from "./support/gate";

const notes = (count: number) => `create table notes (id int primary key, title text);
  insert into notes select n, 'Note ' || n from generate_series(1, ${count}) n;
  ${gated("notes")}`;

async function retitleAll(app: Dashboard) {
  const list = await app.list("notes", { size: "5" });
  await list.selectAllMatching();
  await list.bulk("Edit");
  await app.fill({ Field: "Title", Title: "Same" });
  await app.confirm("Change 6,000 notes");
}

const retitled = "select count(*) from notes where title = 'Same'";

test("a large bulk edit shows in every tab, outlives the one that began it, and is undone from another", async ({
  attach,
}) => {
  const db = await attach(notes(6000));
  const first = await db.signIn("manager");
  const beside = new Dashboard(await first.page.context().newPage());
  await beside.goto("/");
  const elsewhere = await db.signIn("manager");
  await elsewhere.goto("/runs");
  await expect(elsewhere.main).toContainText("No recent runs");
  const openGate = await closeGate(db);

  await retitleAll(first);
  for (const tab of [first, beside, elsewhere]) await expect(tab.toast("Changing…")).toBeVisible();
  await first.page.close();
  const line = elsewhere.main.getByRole("listitem").filter({ hasText: "Bulk edit of Notes" });
  await expect(line).toContainText("running");
  await elsewhere.expectAccessible();
  await openGate();

  for (const tab of [beside, elsewhere]) await expect(tab.toast("Changed 6,000 notes.")).toBeVisible();
  expect(await db.column(retitled)).toEqual(["6000"]);
  await beside.page.close();
  await elsewhere.toast("Changed 6,000 notes.").getByRole("button", { name: "Undo" }).click();
  await expect(elsewhere.toast("Undid changes to 6,000 notes.")).toBeVisible();
  expect(await db.column(retitled)).toEqual(["0"]);
  await line.getByRole("link", { name: /^Batch/ }).click();
  await expect(elsewhere.section("What changed")).toBeVisible();
});

test("a run is cancelled from its toast, or by an admin on a phone, and a colleague sees neither", async ({
  attach,
}) => {
  const db = await attach(notes(6000));
  const manager = await db.signIn("manager");
  const admin = await db.signIn("admin", { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true });
  const colleague = await db.signIn("colleague");
  const openGate = await closeGate(db);

  await retitleAll(manager);
  await manager.toast("Changing…").getByRole("button", { name: "Cancel" }).click();
  await expect(manager.toast("Bulk edit cancelled.")).toHaveText("Bulk edit cancelled.Nothing was changed.");
  await expect(manager.toast("Changing…")).toBeHidden();

  await retitleAll(manager);
  await admin.goto("/runs");
  expect(await admin.page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await admin.button("Cancel").tap();
  await expect(manager.toast("An admin cancelled it. Nothing was changed.")).toBeVisible();
  await expect(admin.button("Cancel")).toBeHidden();
  await admin.expectAccessible(admin.main);
  await openGate();

  await colleague.goto("/runs");
  await expect(colleague.main).toContainText("No recent runs");
  expect(await db.column(retitled)).toEqual(["0"]);
});

test("with no worker the toast says so, and the work is still done", async ({ attach }) => {
  const db = await attach(notes(6000), { env: { SALVAGE_WORKER: "false" } });
  const app = await db.signIn("manager");
  const openGate = await closeGate(db);

  await retitleAll(app);
  await expect(app.toast("No worker is running, so the web server does this itself.")).toBeVisible();
  await openGate();

  await expect(app.toast("Changed 6,000 notes.")).toBeVisible();
  expect(await db.column(retitled)).toEqual(["6000"]);
});

test("a large file is checked and imported by runs, and its export is downloaded from another tab", async ({
  attach,
}) => {
  const db = await attach(notes(0));
  const lines = Array.from({ length: 20_001 }, (_, at) => `${at + 1},${"Imported ".repeat(6)}\n`);
  const file = { name: "notes.csv", mimeType: "text/csv", buffer: Buffer.from(`id,title\n${lines.join("")}`) };
  const first = await db.signIn("admin");
  await first.goto("/import/notes");

  let openGate = await closeGate(db);
  await first.field("File").setInputFiles(file);
  await expect(first.toast("Checking…")).toBeVisible();
  await first.page.getByRole("checkbox").check();
  await expect
    .poll(() => db.column("select state from salvage.runs order by created_at"))
    .toEqual(["cancelled", "running"]);
  await openGate();
  await expect(first.button("Add 20,001 notes")).toBeEnabled();

  openGate = await closeGate(db);
  await first.button("Add 20,001 notes").click();
  await expect(first.toast("Importing…")).toBeVisible();
  await first.page.close();
  await openGate();
  const second = await db.signIn("admin");
  await second.list("notes", { size: "5" });
  await expect(second.toast("Added 20,001 records.").getByRole("button", { name: "Undo" })).toBeVisible();

  const blocker = await db.sql.reserve();
  await blocker.unsafe("begin; lock table salvage.run_chunks in share mode");
  await second.choose("Export", "CSV");
  await expect(second.toast("Exporting…")).toBeVisible();
  await blocker.unsafe("rollback").finally(() => blocker.release());
  const saved = await second.download(second.toast("Exported 20,001 rows.").getByRole("button", { name: "Download" }));
  expect(saved.trimEnd().split("\r\n")).toHaveLength(20_002);
  const third = await db.signIn("admin");
  await third.goto("/runs");
  expect(await third.download(third.link("Download"))).toBe(saved);
  await third.expectAccessible(third.main);
});

test("a dialog cannot be dismissed once its work has begun, and the toast leaves the selection bar free", async ({
  attach,
}) => {
  const db = await attach(notes(6000));
  const app = await db.signIn("manager");
  const list = await app.list("notes", { size: "5" });
  // The lock keeps the request from making its run, so the dialog waits for as long as the test needs.
  async function expectHeldOpen(submit: string, ...dismissals: string[]) {
    const blocker = await db.sql.reserve();
    await blocker.unsafe("begin; lock table salvage.runs in share mode");
    try {
      await app.button(submit).click();
      for (const name of dismissals) await expect(app.dialog.getByRole("button", { name, exact: true })).toBeDisabled();
      await app.page.keyboard.press("Escape");
      await expect(app.dialog).toBeVisible();
    } finally {
      await blocker.unsafe("rollback").finally(() => blocker.release());
    }
    await expect(app.dialog).toBeHidden();
  }

  await list.selectAllMatching();
  await list.bulk("Edit");
  await app.fill({ Field: "Title", Title: "Same" });
  const openGate = await closeGate(db);
  await expectHeldOpen("Change 6,000 notes", "Close");
  await list.field("Select all on this page").check();
  const gap = async () => {
    const [toast, bar] = [await app.toast("Changing…").boundingBox(), await list.selection.boundingBox()];
    return bar.y - toast.y - toast.height;
  };
  for (const width of [360, 1280]) {
    await app.page.setViewportSize({ width, height: 740 });
    await expect.poll(gap).toBeGreaterThan(0);
  }
  await openGate();
  await expect(app.toast("Changed 6,000 notes.")).toBeVisible();

  await list.selectAllMatching();
  await list.bulk("Discard");
  await expectHeldOpen("Discard 6,000 notes", "Cancel", "Close");
  await expect(app.toast("Discarded 6,000 notes.")).toBeVisible();
});
