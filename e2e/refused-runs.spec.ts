// A run that is refused after its request was answered tells as much, and offers as much, as one that is refused at once.
import { expect, test } from "./support/fixtures";
import { closeGate, gated } from "./support/gate";
import { password } from "./support/installation";

const notes = (count: number) => `create table notes (id int primary key, title text);
  insert into notes select n, 'Note ' || n from generate_series(1, ${count}) n; ${gated("notes")}`;

const csv = (text: string) => ({ name: "notes.csv", mimeType: "text/csv", buffer: Buffer.from(text) });

test("a part that is refused late keeps its parents and its new values, and Runs says why", async ({ attach }) => {
  const db = await attach(`create table customers (id int primary key, name text, email text unique);
    create table orders (id int primary key, customer_id int references customers on delete cascade, name text unique);
    insert into customers values (1, 'Acme', 'a@example.com');
    insert into orders select n, 1, 'N-' || n from generate_series(1, 5001) n`);
  const app = await db.signIn("manager");
  await (await app.list("customers")).discard("Acme");
  await expect(app.toast("Discarded 1 customer")).toBeVisible();
  await db.sql`insert into customers values (2, 'Bolt', 'a@example.com')`;
  await db.sql`insert into orders values (9000, 2, 'N-1')`;
  /** Keeps the worker from starting the run until the request has been answered. */
  async function confirmLate(button: string) {
    await db.sql.unsafe(`create or replace function salvage.wait() returns trigger language plpgsql set lock_timeout = 0
        as $$ begin perform pg_advisory_xact_lock_shared(1); return new; end $$;
      create or replace trigger wait before update of started_at on salvage.runs execute function salvage.wait()`);
    const openGate = await closeGate(db);
    await app.confirm(button).finally(openGate);
    await db.sql`drop function salvage.wait cascade`;
  }

  await (await app.bin()).open("Acme");
  for (const name of ["N-1", "N-2"]) await app.field(`Select Order “${name}”`).check();
  await app.button("Restore 2 rows").click();
  await expect(app.dialog).toContainText("2 rows cannot be restored yet");
  await confirmLate("Continue");
  await expect(app.field("New email for Acme")).toBeVisible();
  await expect(app.dialog).toContainText("2 rows could not be restored");
  await expect(app.button("Restore with their parents")).toBeHidden();
  await app.field("New name for N-1").fill("N-1 again");
  await confirmLate("Restore with new values");
  await app.field("New email for Acme").fill("old@example.com");
  await confirmLate("Restore with the new value");

  await expect
    .poll(() => db.column("select name from orders where customer_id = 1 order by id"))
    .toEqual(["N-1 again", "N-2"]);
  expect(await db.column("select email from customers where id = 1")).toEqual(["old@example.com"]);
  await app.goto("/runs");
  const first = app.main
    .getByRole("listitem")
    .filter({ hasText: /Restore of Orders.*failed/ })
    .last();
  await expect(first).toContainText(/2 records had to be left out.*Acme: .*email.*for 2 rows/s);
  await app.expectAccessible(app.main);
});

test("an import that is stopped can be tried again, and one that fails unwatched says where", async ({ attach }) => {
  const db = await attach(notes(0));
  const app = await db.signIn("admin");
  await app.goto("/import/notes");
  async function cancel(going: string) {
    await app.toast(going).getByRole("button", { name: "Cancel" }).click();
    await expect(app.main).toContainText("It was cancelled. Nothing was changed.");
  }

  let openGate = await closeGate(db);
  await app.field("File").setInputFiles(csv("id,title\n1,One"));
  await cancel("Checking…").finally(openGate);
  await app.button("Check the file again").click();
  await expect(app.button("Add 1 note")).toBeEnabled();

  openGate = await closeGate(db);
  await app.button("Add 1 note").click();
  await cancel("Importing…").finally(openGate);
  await app.button("Add 1 note").click();
  await expect(app.toast("Added 1 note.")).toBeVisible();

  await app.goto("/import/notes");
  await app.field("File").setInputFiles(csv("id,title\n2,Two"));
  await expect(app.button("Add 1 note")).toBeEnabled();
  await db.sql`insert into notes values (2, 'Taken')`;
  const blocker = await db.sql.reserve();
  await blocker.unsafe("begin; lock table notes in share mode");
  await app.button("Add 1 note").click();
  await expect(app.toast("Importing…")).toBeVisible();
  await app.goto("/runs");
  await blocker.unsafe("rollback").finally(() => blocker.release());
  await expect(app.toast("Import failed.")).toContainText("Line 2");
  await expect(app.main.getByRole("list", { name: "Problems" })).toContainText("Line 2");
});

test("a large discard is approved on the spot, and then done by a worker", async ({ attach }) => {
  const db = await attach(notes(5001), { config: "approvals" });
  const app = await db.signIn("manager");
  const list = await app.list("notes", { size: "5" });
  await list.selectAllMatching();
  await list.bulk("Discard");
  await app.button("Discard 5,001 notes").click();
  await app.fill({ "Admin's email": "approver@example.com", "Admin's password": password });
  await app.confirm("Approve and continue");

  await expect(app.toast("Discarded 5,001 notes.")).toBeVisible();
  expect(await db.column("select state from salvage.runs union all select state from salvage.approvals")).toEqual([
    "done",
    "used",
  ]);
});

test("a waiting run fails once its user has lost the role, or has been deactivated", async ({ attach }) => {
  // A pool of five gives the worker one slot, which the admin's run fills.
  const db = await attach(notes(5001), { env: { SALVAGE_POOL_SIZE: "5" } });
  const [admin, manager, colleague] = [
    await db.signIn("admin"),
    await db.signIn("manager"),
    await db.signIn("colleague"),
  ];
  const openGate = await closeGate(db);
  for (const [title, app] of Object.entries({ admin, manager, colleague })) {
    const list = await app.list("notes", { size: "5" });
    await list.selectAllMatching();
    await list.bulk("Edit");
    await app.fill({ Field: "Title", Title: title });
    await app.confirm("Change 5,001 notes");
  }
  await colleague.page.close();
  await db.sql`update salvage.users set role = 'viewer' where email = 'manager@example.com'`;
  await db.sql`update salvage.users set deactivated_at = now() where email = 'colleague@example.com'`;
  await openGate();

  await expect(manager.toast("Bulk edit failed.")).toContainText("Nothing was changed.");
  await admin.goto("/runs");
  await expect(admin.main).toContainText(/Its user was deactivated before it began.*It was not allowed/s);
  expect(await db.column("select distinct title from notes")).toEqual(["admin"]);
});
