import { expect, test } from "./support/fixtures";
import { password } from "./support/installation";

test("a large discard waits in the admins' inbox, and a purge is approved on the spot", async ({ attach }) => {
  const db = await attach(
    `create table notes (id int primary key, title text); insert into notes values (1, 'One'), (2, 'Two'), (3, 'Three')`,
    { config: "approvals" },
  );
  const [support, admin] = [await db.signIn("support"), await db.signIn("admin")];

  await test.step("support asks", async () => {
    const notes = await support.list("notes");
    await notes.select("One", "Two", "Three");
    await notes.bulk("Discard");
    await expect(support.dialog).toContainText("needs the approval of an admin");
    await support.button("Discard 3 notes").click();
    await support.field("Note for the admins").fill("Test data");
    await support.expectAccessible(support.dialog);
    await support.confirm("Ask for approval");
    expect(await db.column("select count(*) from notes")).toEqual(["3"]);
  });

  await test.step("an admin approves, and support carries it out", async () => {
    await admin.goto("/");
    await expect(admin.section("Approvals")).toContainText(/Discard 3 notes.*support asked.*Test data/s);
    await admin.goto("/approvals");
    await expect(admin.main).toContainText("support asked");
    await admin.expectAccessible(admin.main);
    await admin.button("Approve").click();
    await expect(admin.toast("Approved")).toBeVisible();

    await support.menu.getByRole("link", { name: "Approvals" }).click();
    await expect(support.main).toContainText("admin approved it.");
    await support.button("Carry it out").click();
    await support.confirm("Discard 3 notes");
    await expect(support.main).toContainText("No request is waiting");
    expect(await db.column("select count(*) from notes")).toEqual(["0"]);
  });

  await test.step("a large undo needs an approval too", async () => {
    await support.goto("/changes");
    await support.button("Undo: 3 notes deleted").click();
    await support.button("Undo changes to 3 notes").click();
    await support.confirm("Ask for approval");
    await admin.goto("/approvals");
    await expect(admin.main).toContainText(/Undo changes to 3 rows.*It changes 3 notes/s);
  });

  await test.step("the admin's purge takes another admin's password, not their own", async () => {
    const bin = await admin.bin();
    await bin.button("Empty bin").click();
    await bin.field("Type “purge” to confirm").fill("purge");
    await bin.button("Purge 3 entries permanently").click();
    await bin.fill({ "Admin's email": "admin@example.com", "Admin's password": password });
    await bin.button("Approve and continue").click();
    await expect(bin.dialog).toContainText("You cannot approve your own request");
    await bin.fill({ "Admin's email": "approver@example.com" });
    await bin.confirm("Approve and continue");
    await expect(bin.toast("Purged 3 entries.")).toBeVisible();
  });
});
