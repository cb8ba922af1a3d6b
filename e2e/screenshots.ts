// `npm run screenshots` renews the manual's screenshots from a fresh demo.
import { expect, test } from "./support/fixtures";

test("the manual's screenshots", async ({ demo }) => {
  const app = await demo("manager");
  async function save(name: string) {
    await app.page.mouse.move(0, 0);
    await app.page.screenshot({ path: `docs/images/${name}.png` });
  }

  const accounts = await app.list("accounts");
  await accounts.select("Dmitri Dubois", "Greta García", "Hugo Hughes");
  await save("list");

  await accounts.button("Clear the selection").click();
  await accounts.button("Discard Dmitri Dubois").click();
  await app.button("Discard the related rows too").click();
  await expect(app.button(/^Discard 1 account/)).toBeEnabled();
  await app.field("Reason (optional)").fill("Asked to close the account");
  await save("discard");

  await (await app.bin()).open("Elena Silva");
  await save("bin");

  await app.page.emulateMedia({ colorScheme: "dark" });
  await app.goto("/");
  await save("overview");
});
