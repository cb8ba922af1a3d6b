import { appCode } from "@/test/authenticator";
import type { Dashboard } from "./pages/dashboard";
import { expect, test } from "./support/fixtures";
import { password } from "./support/installation";

/** Gives the key and the recovery codes, which are still on the screen. */
async function enrol(app: Dashboard) {
  const key = await app.page.getByText(/^([A-Z2-7]{4} ?){8}$/).innerText();
  await app.fill({ "Code from the app": appCode(key), "Your password": password });
  await app.button("Switch it on").click();
  const codes = await app.download(app.link("Download"));
  return { key, codes: codes.trim().split("\n") };
}

test("an admin sets up a second factor and requires it, and support must then enrol", async ({ attach, visit }) => {
  test.slow();
  const db = await attach(
    "create table notes (id int primary key, title text); insert into notes values (1, 'One'), (2, 'Two'), (3, 'Three')",
    { config: "approvals" },
  );
  const [admin, support] = [await db.signIn("admin"), await db.signIn("support")];

  const { key, codes } = await test.step("the admin enrols on their profile", async () => {
    await admin.goto("/profile");
    await admin.button("Set up a second factor").click();
    await expect(admin.dialog.getByRole("img", { name: "QR code" })).toBeVisible();
    await admin.expectAccessible(admin.dialog);
    const made = await enrol(admin);
    await admin.expectAccessible(admin.dialog);
    await admin.confirm("I have saved them");
    await expect(admin.section("Two-factor authentication")).toContainText("10 recovery codes left");
    return made;
  });

  await test.step("their next sign-in asks for a code", async () => {
    const app = await visit(db.url);
    await app.goto("/profile");
    await app.signInWith("admin@example.com", password);
    await expect(app.field("Code")).toBeFocused();
    await app.field("Code").fill(appCode(key, 5));
    await app.button("Sign in").click();
    await expect(app.main).toContainText("That code is wrong");
    await app.expectAccessible();
    await app.field("Code").fill(codes[0]);
    await app.button("Sign in").click();
    await expect(app.section("Two-factor authentication")).toContainText("9 recovery codes left");
    await app.page.close();
  });

  const theirs = await test.step("once it is required, support enrols and comes back to their page", async () => {
    await admin.goto("/settings");
    await admin.fill({ "Required of": "Everyone" });
    await admin.button("Save the requirement").click();
    await expect(admin.toast("Saved the requirement.")).toBeVisible();
    await admin.expectAccessible(admin.section("Two-factor authentication"));

    await support.goto("/r/notes");
    await expect(support.heading).toHaveText("Set up a second factor");
    await support.expectAccessible();
    const made = await enrol(support);
    await support.link("I have saved them").click();
    await expect(support.heading).toHaveText("Notes");
    return made;
  });

  await test.step("approving on the spot takes the admin's code", async () => {
    const notes = await support.list("notes");
    await notes.select("One", "Two", "Three");
    await notes.bulk("Discard");
    await support.button("Discard 3 notes").click();
    await support.fill({ "Admin's email": "admin@example.com", "Admin's password": password });
    await support.button("Approve and continue").click();
    await support.field("Admin's code").fill(appCode(key, 1));
    await support.confirm("Approve and continue");
    await expect(support.toast("Discarded 3 notes.")).toBeVisible();
  });

  await test.step("a reset link takes support's code", async () => {
    await admin.goto("/people");
    await admin.button("Reset password: support").click();
    await admin.confirm("Make the link");
    await support.goto(await admin.dialog.getByText(/\/set-password/).innerText());
    await admin.page.keyboard.press("Escape");
    await support.fill({ Password: password, Code: appCode(theirs.key, 1) });
    await support.button("Set the password and sign in").click();
    await expect(support.heading).toHaveText("Overview");
  });

  await test.step("the admin removes support's factor, and replaces their own", async () => {
    await admin.expectAccessible(admin.section("Users"));
    await admin.button("Remove the second factor: support").click();
    await admin.confirm("Remove it");
    await support.goto("/");
    await support.signInWith("support@example.com", password);
    await support.button("Sign out").click();
    await expect(support.heading).toHaveText("Sign in");

    await admin.goto("/profile");
    await admin.button("Renew recovery codes").click();
    await admin.field("Code").fill(codes[1]);
    await admin.button("Make new codes").click();
    const [renewed] = (await admin.download(admin.link("Download"))).split("\n");
    await admin.confirm("I have saved them");
    await admin.button("Replace").click();
    await admin.field("Code").fill(renewed);
    await admin.confirm("Replace");
    await expect(admin.heading).toHaveText("Set up a second factor");
  });
});
