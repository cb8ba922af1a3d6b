// Real databases, from the folder that SALVAGE_DUMPS names. Without it there is nothing to run.
import { mkdtemp, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { launch, salvage } from "@/test/command";
import { deletesOfBin, netboxTriggers, pagilaDeletes } from "@/test/real-triggers";
import { send } from "@/test/serve";
import { RecordPage } from "./pages/record-page";
import { emptyDatabase } from "./support/database";
import { expect, test } from "./support/fixtures";
import { load, password } from "./support/installation";

const counted = [
  ["chinook", "customer", 1, "1 customer and 45 related rows"],
  ["chinook", "employee", 2, "1 employee and 2,714 related rows"],
  ["pagila", "customer", 1, "1 customer and 57 related rows"],
  ["pagila", "film", 1, "1 film and 63 related rows"],
  ["pagila", "store", 1, "1 store and 25,493 related rows"],
] as const;

async function undoLargeDelete(app) {
  await app.goto("/");
  await app.main.getByRole("alert").getByRole("button", { name: "Undo" }).click();
  await expect(app.toast(/^Restored/)).toBeVisible({ timeout: 60_000 });
}

if (process.env.SALVAGE_DUMPS) {
  test("on NetBox, the set-up link and the review lead to a support user who edits a device, and reaches no user or token", async ({
    visit,
  }) => {
    const database = await emptyDatabase();
    await load(database.url, { dump: "netbox" });
    const cwd = await mkdtemp(path.join(tmpdir(), "salvage-netbox-"));
    const server = launch(database.url, ["serve", "--port", "0"], { cwd, env: { LOG_LEVEL: "warn" } });
    const [, setUpLink] = await server.printed(/Make the first one at (\S+)\n/);
    const { origin } = new URL(setUpLink);
    const [admin, support] = [await visit(origin), await visit(origin)];
    try {
      await admin.goto(setUpLink);
      await admin.fill({ Email: "ann@example.com", Password: password });
      await admin.button("Create the admin").click();
      await expect(admin.heading).toHaveText("Review");
      await expect(admin.section("The framework's own tables")).toContainText("django_migrations");
      await expect(admin.section("Sensitive tables").getByRole("checkbox", { name: "users_token" })).not.toBeChecked();
      await admin.expectAccessible(admin.main);
      await admin.button(/^Accept \d+ proposals$/).click();
      await expect(admin.heading).toHaveText("Overview");

      await admin.goto("/people");
      await admin.button("Invite").click();
      await admin.fill({ Email: "sam@example.com", Name: "Sam", Role: "support" });
      await admin.confirm("Make the invitation");
      await support.goto(await admin.dialog.getByText(/\/set-password/).innerText());
      await support.fill({ Password: password });
      await support.button("Set the password and sign in").click();
      await expect(support.heading).toHaveText("Overview");

      await support.page.keyboard.press("Control+k");
      await support.dialog.getByRole("combobox").fill("dmi01-akron-rtr01");
      await support.dialog
        .getByRole("option", { name: /^dmi01-akron-rtr01/ })
        .first()
        .click();
      await expect(support.heading).toHaveText("dmi01-akron-rtr01");
      await expect(support.section("Fields").getByRole("link", { name: "DM-Akron" })).toBeVisible();
      await expect(support.section(/^Interfaces/).first()).toContainText("GigabitEthernet0/0/1");
      await support.link("Edit").click();
      await new RecordPage(support.page).save({ Serial: "FTX-1234" });
      await expect(support.section("Fields")).toContainText("FTX-1234");

      const token = (
        await salvage(database.url, ["token", "add", "script", "--as", "sam@example.com", "--json"], { cwd })
      ).json.token;
      const fromApi = async (table: string) =>
        (await send(`${origin}/api/v1/resources/${table}/records`, { headers: { authorization: `Bearer ${token}` } }))
          .status;
      expect(await fromApi("dcim_device")).toBe(200);
      for (const table of ["users_user", "users_token", "users_user_groups", "django_session"]) {
        expect(await fromApi(table)).toBe(404);
        for (const page of [`/r/${table}`, `/r/${table}/1`]) expect((await support.goto(page)).status()).toBe(404);
      }
      const found = async ({ page }: typeof admin) => (await page.request.get("/lookup/search?q=alice")).text();
      expect(await found(admin)).toContain("users_user");
      expect(await found(support)).not.toContain("users_user");
      expect((await support.goto("/review")).status()).toBe(403);
      expect(await readdir(cwd)).toEqual([]);
    } finally {
      await Promise.all([admin.page.close(), support.page.close()]);
      await server.stop().then(database.drop);
      await rm(cwd, { recursive: true });
    }
  });

  test("an artist goes to the bin with 890 related rows, and one click brings all of Chinook back", async ({
    attach,
  }) => {
    const chinook = await attach({ dump: "chinook" });
    const before = await chinook.checksums();
    const app = await chinook.signIn("admin");

    const artists = await app.list("artist", { size: "10" });
    await artists.search("maiden");
    await artists.button("Discard Iron Maiden").click();
    await expect(app.dialog.getByRole("list", { name: "Refusals" })).toContainText("21 albums");
    await expect(app.dialog.getByRole("button", { name: "Discard", exact: true })).toBeDisabled();

    await app.button("Discard the related rows too").click();
    await expect(app.dialog.getByRole("list", { name: "Plan" })).toContainText(/21 albums.*213 tracks/s);
    await app.confirm("Discard 1 artist and 890 related rows");
    await expect(app.toast("Discarded 1 artist and 890 related rows.")).toBeVisible();
    const tables = ["artist", "album", "track", "invoice_line", "playlist_track"];
    const after = await chinook.checksums();
    expect(tables.map((table) => parseInt(before[table]) - parseInt(after[table]))).toEqual([1, 21, 213, 140, 516]);

    const bin = await app.bin();
    await expect(bin.row("Iron Maiden")).toContainText("890 rows");
    await bin.restore("Iron Maiden");
    await expect(app.toast("Restored Iron Maiden and 890 related rows.")).toBeVisible();
    expect(await chinook.checksums()).toEqual(before);
  });

  test("with every table protected, a DELETE and a TRUNCATE from psql are each undone with one click", async ({
    attach,
  }) => {
    const chinook = await attach({ dump: "chinook" });
    const before = await chinook.checksums();
    expect((await chinook.command("protect", "--all")).status).toBe(0);
    const app = await chinook.signIn("admin");

    for (const [statement, rows] of [
      ["DELETE FROM invoice_line", "2,240"],
      ["TRUNCATE artist CASCADE", "15,080"],
    ]) {
      await chinook.psql(statement);
      expect(await chinook.column("select count(*) from invoice_line")).toEqual(["0"]);
      await app.goto("/");
      await expect(app.main.getByRole("alert")).toContainText(
        new RegExp(`^${rows} rows were deleted outside Salvage.*application psql`),
      );
      await app.main.getByRole("alert").getByRole("button", { name: "Undo" }).click();
      await expect(app.toast(/^Restored/)).toBeVisible({ timeout: 60_000 });
      await expect(app.main.getByRole("alert")).toBeHidden();
      expect(await chinook.checksums()).toEqual(before);
    }
  });

  test("an UPDATE without a WHERE is undone from the overview, and the edits since then stay", async ({ attach }) => {
    const chinook = await attach({ dump: "chinook" });
    const tracks = "select concat_ws(' ', name, unit_price) from track order by track_id";
    const [, , ...others] = await chinook.column(tracks);
    expect((await chinook.command("protect", "--all", "--changes")).status).toBe(0);
    await chinook.psql("UPDATE track SET unit_price = 0");
    const app = await chinook.signIn("admin");
    await (await app.edit("track", 1)).save({ Name: "Renamed" });
    await (await app.edit("track", 2)).save({ "Unit price": "1.49" });

    await app.goto("/");
    const notice = app.main.getByRole("alert");
    await expect(notice).toContainText(/^3,503 rows were updated outside Salvage.*application psql/);
    await notice.getByRole("button", { name: "Undo" }).click();
    await expect(app.dialog.getByRole("list", { name: "Conflicts" })).toContainText(/Balls to the Wall.*admin@example/);
    await app.dialog.getByRole("radio", { name: /^Skip/ }).check();
    await app.confirm("Undo changes to 3,502 tracks");
    await expect(app.toast("Undid changes to 3,502 tracks.")).toBeVisible({ timeout: 60_000 });
    await expect(notice).toBeHidden();
    expect(await chinook.column(tracks)).toEqual(["Renamed 0.99", "Balls to the Wall 1.49", ...others]);
  });

  test("with triggers on NetBox, a site and a user each return with one click, after a discard and after raw deletes", async ({
    attach,
  }) => {
    const netbox = await attach({ dump: "netbox", after: netboxTriggers }, { asOwner: true });
    const before = await netbox.checksums();
    const app = await netbox.signIn("admin");
    for (const [table, button] of [
      ["dcim_site", /^Discard 1 site and 206 related rows/],
      ["users_user", /^Discard 1 user/],
    ] as const) {
      await app.record(table, 2);
      await app.button("Discard").click();
      await app.button("Discard the related rows too").click();
      await app.confirm(button);
      await expect(app.toast(/^Discarded/)).toBeVisible({ timeout: 60_000 });
    }
    const deletes = await netbox.column(deletesOfBin);
    const labels = await netbox.column("select label from salvage.items where entry_id is null order by id");

    for (const label of labels) {
      await (await app.bin()).restore(label);
      await expect(app.toast(/^Restored/)).toBeVisible({ timeout: 60_000 });
    }
    expect(await netbox.checksums()).toEqual(before);

    expect((await netbox.command("protect", "--all")).status).toBe(0);
    await netbox.psql(deletes.join("\n"));
    await undoLargeDelete(app);
    expect(await netbox.checksums()).toEqual(before);
  });

  test("with Pagila's own triggers, raw deletes are undone with one click", async ({ attach }) => {
    const pagila = await attach({ dump: "pagila" }, { asOwner: true });
    const before = await pagila.checksums();
    expect((await pagila.command("protect", "--all")).status).toBe(0);
    await pagila.psql(pagilaDeletes);

    await undoLargeDelete(await pagila.signIn("admin"));

    expect(await pagila.checksums()).toEqual(before);
  });

  for (const dump of ["chinook", "pagila"]) {
    test(`the previews in ${dump} count every related row, and Undo leaves its tables as they were`, async ({
      attach,
    }) => {
      const database = await attach({ dump });
      const before = await database.checksums();
      const app = await database.signIn("admin");
      for (const [, table, key, words] of counted.filter(([name]) => name === dump)) {
        await app.record(table, key);
        await app.button("Discard").click();
        await app.button("Discard the related rows too").click();
        await app.confirm(`Discard ${words}`);
        await app.toast(`Discarded ${words}.`).getByRole("button", { name: "Undo" }).click({ timeout: 60_000 });
        await expect(app.toast(/^Restored/)).toBeVisible({ timeout: 60_000 });
        expect(await database.checksums()).toEqual(before);
      }
    });
  }
}
