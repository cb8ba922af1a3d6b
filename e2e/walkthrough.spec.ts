import postgres from "postgres";
import { salvage } from "@/test/command";
import { examples, page } from "@/test/pages";
import { serve } from "@/test/serve";
import { emptyDatabase, runScript } from "./support/database";
import { expect, test } from "./support/fixtures";
import { password } from "./support/installation";

const manual = "docs/walkthrough.md";

/** A label that the walk-through tells its reader to look for. */
function named(label: string) {
  expect(page(manual).replaceAll("\n", " ")).toContain(`**${label}**`);
  return label;
}

test("a newcomer follows the walk-through in the browser", async ({ visit }) => {
  const database = await emptyDatabase();
  await runScript(database.url, examples(manual, "sql")[0]);
  const server = await serve(database.url);
  const sql = postgres(database.url, { max: 1, connection: { application_name: "psql" } });
  const rows = async (query: string) => (await sql.unsafe(query).values()).map((row) => row.join(" "));
  const app = await visit(server.url);
  const press = (label: string) => app.button(named(label)).first().click();
  const open = (label: string) => app.link(named(label)).first().click();
  try {
    await server.printed(/cannot be undone yet. To record them: salvage protect --all --changes/);
    await app.goto((await server.printed(/Make the first one at (\S+)\n/))[1]);
    await app.fill({ Name: "Ann", Email: "ann@example.com", Password: password });
    await press("Create the admin");
    await expect(app.heading).toHaveText(named("Review"));
    await press("Accept 5 proposals");
    await expect(app.heading).toHaveText("Overview");

    await open("Customers");
    await app.main.getByRole("cell", { name: named("Ada"), exact: true }).click();
    await expect(app.heading).toHaveText("Ada");
    await press("Discard");
    await press("Discard the related rows too");
    await app.confirm(named("Discard 1 customer and 2 related rows"));
    expect(await rows("select id from orders")).toEqual(["3"]);
    await open("Recycle bin");
    await app.button(`${named("Restore")} Ada`).click();
    await expect.poll(() => rows("select id, customer_id from orders order by id")).toEqual(["1 1", "2 1", "3 2"]);

    await salvage(database.url, ["protect", "--all", "--changes"]);
    for (const [, statement] of page(manual).matchAll(/-c "(UPDATE .*)"/g)) await sql.unsafe(statement);
    await open("Changes");
    await open("3 products updated");
    await expect(app.section("What changed")).toBeVisible();
    await app.main.getByRole("button", { name: named("Undo"), exact: true }).click();
    await app.dialog.getByRole("radio", { name: new RegExp(`^${named("Skip")}`) }).check();
    await app.confirm(named("Undo changes to 2 products"));
    expect(await rows("select name, price from products order by id")).toEqual([
      "Desk lamp 40.00",
      "Mug 17.00",
      "Desk 99.00",
    ]);
  } finally {
    await Promise.all([app.page.close(), sql.end()]);
    await server.stop().then(database.drop);
  }
});
