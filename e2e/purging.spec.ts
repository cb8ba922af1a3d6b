// An admin deletes for good, with care.
import { json } from "node:stream/consumers";
import { expect, test } from "./support/fixtures";

const orders = `
  create table orders (id int primary key, name text, deleted_at timestamptz);
  create table lines (id int primary key, name text, order_id int references orders on delete cascade);
  insert into orders values (1, 'First', null), (2, 'Second', null), (3, 'Third', null);
  insert into lines values (1, 'Nails', 1), (2, 'Glue', 1), (3, 'Tape', 2)`;

test("a purge previews its rows, waits for the typed word, and erases the values from the history", async ({
  attach,
}) => {
  const db = await attach(orders);
  const app = await db.signIn("admin");
  await (await app.edit("orders", 1)).save({ Name: "Private" });
  await (await app.list("orders")).discard("Private");
  const lines = await app.list("lines");
  await expect(lines.row("Nails")).toContainText("goes with Private");
  await expect(lines.button("Discard Nails")).toBeHidden();

  const bin = await app.bin();
  await bin.open("Private");
  await app.button("Purge now").click();
  await expect(app.dialog).toContainText("permanently deletes 2 lines and 1 order");
  await expect(app.button("Purge 1 entry permanently")).toBeDisabled();
  await bin.confirmPurge("Purge 1 entry permanently");
  await expect(app.toast("Purged 1 entry.")).toBeVisible();
  expect(await db.column("select name from orders union select name from lines order by 1")).toEqual([
    "Second",
    "Tape",
    "Third",
  ]);

  await app.goto("/activity");
  await expect(app.main).toContainText(/purged.*discarded.*updated/s);
  await expect(app.main).not.toContainText("Private");
});

test("Empty bin skips an entry that is held, until the hold is lifted", async ({ attach }) => {
  const db = await attach(`${orders}; update orders set deleted_at = now() - interval '28 days' where id > 1`);
  const app = await db.signIn("admin");
  await app.goto("/");
  await app.section("Due for purging within 7 days").getByRole("link", { name: "2 orders" }).click();
  await expect(app.main.getByText("2 days left")).toHaveCount(2);

  const bin = await app.bin();
  await bin.select("Second");
  await bin.bulk("Hold");
  await app.field("Reason").fill("Court order 17");
  await app.confirm("Place the hold");
  await expect(bin.row("Second")).toContainText("Held");

  await app.button("Empty bin").click();
  await expect(app.dialog).toContainText(/1 entry will be skipped.*Second/s);
  await bin.confirmPurge("Purge 1 entry permanently");
  await app.confirm("Close");
  expect(await db.column("select name from orders order by id")).toEqual(["First", "Second"]);

  await expect(await bin.open("Second")).toContainText("Under a legal hold: Court order 17");
  await app.button("Lift the hold").click();
  await expect(app.button("Purge now")).toBeVisible();
});

test("a discard, a restore and a purge of all matching ask again when one more matches", async ({ attach }) => {
  const db = await attach(`create table notes (id int primary key, title text, pinned boolean, deleted_at timestamptz);
    insert into notes select n, case when n <= 200 then 'Draft ' else 'Final ' end || n, n > 80 from generate_series(1, 300) n`);
  const app = await db.signIn("admin");
  const flagged = async () => (await db.column("select count(*) from notes where deleted_at is not null"))[0];

  const notes = await app.list("notes", { size: "5" });
  await notes.search("draft");
  await notes.filter("Pinned", "is", { Value: "Yes" });
  await notes.selectAllMatching();
  await notes.bulk("Discard");
  await expect(app.button("Discard 120 notes")).toBeEnabled();
  await db.sql`insert into notes values (301, 'Draft 301', true)`;
  await app.button("Discard 120 notes").click();
  await expect(app.button("Discard 121 notes")).toBeEnabled();
  expect(await flagged()).toBe("0");
  await app.confirm("Discard 121 notes");
  await expect(app.toast("Discarded 121 notes.")).toBeVisible();
  expect(
    await db.column("select count(*) from notes where deleted_at is not null and title ~ 'Draft' and pinned"),
  ).toEqual(["121"]);

  const bin = await app.bin({ q: "draft", size: "5" });
  await bin.selectAllMatching();
  await bin.bulk("Restore");
  await expect(app.button("Restore 121 records")).toBeEnabled();
  await db.sql`insert into notes values (302, 'Draft 302', true, now()), (303, 'Final 303', true, now())`;
  await app.button("Restore 121 records").click();
  await expect(app.button("Restore 122 records")).toBeEnabled();
  await app.confirm("Cancel");
  expect(await flagged()).toBe("123");

  await bin.bulk("Purge now");
  await app.field("Type “purge” to confirm").fill("purge");
  await db.sql`insert into notes values (304, 'Draft 304', true, now())`;
  await app.button("Purge 122 entries permanently").click();
  await expect(app.button("Purge 123 entries permanently")).toBeDisabled();
  expect(await flagged()).toBe("124");
  await bin.confirmPurge("Purge 123 entries permanently");
  await expect(app.toast("Purged 123 entries.")).toBeVisible();
  expect(await db.column("select count(*) from notes")).toEqual(["181"]);
});

test("a range of days in the bin also decides what is exported, and what all matching means", async ({ attach }) => {
  const db = await attach(`create table notes (id int primary key, deleted_at timestamptz);
    insert into notes select n, timestamptz '2020-03-01 12:00Z' + n / 8 * interval '5 days' from generate_series(1, 10) n`);
  const app = await db.signIn("admin");
  const bin = await app.bin({ from: "2020-02-28", to: "2020-03-03", size: "5" });

  await app.button("Export").click();
  const download = app.page.waitForEvent("download");
  await app.page.getByRole("menuitem", { name: "JSON" }).click();
  expect(await json(await (await download).createReadStream())).toHaveLength(7);

  await bin.selectAllMatching();
  await bin.bulk("Restore");
  await app.confirm("Restore 7 records");
  await expect(app.toast("Restored 7 records.")).toBeVisible();
  expect(await db.column("select id from notes where deleted_at is not null order by id")).toEqual(["8", "9", "10"]);
});

test("a large purge that meets a lock says how far it came", async ({ attach }) => {
  // A purge takes the oldest first, and equal times in any order, so the locked note has to be the newest.
  const db = await attach(`create table notes (id int primary key, deleted_at timestamptz);
    insert into notes select n, timestamptz '2020-01-01' + n * interval '1 second' from generate_series(1, 6000) n`);
  const app = await db.signIn("admin");
  const bin = await app.bin();
  const other = await db.sql.reserve();
  try {
    await other.unsafe("begin; select from notes where id = 6000 for update");
    await app.button("Empty bin").click();
    await bin.confirmPurge("Purge 6,000 entries permanently");
    await expect(app.page.getByText("The purge stopped after 5,000 entries")).toBeVisible({ timeout: 60_000 });
  } finally {
    await other.unsafe("rollback");
    other.release();
  }
  expect(await db.column("select count(*) from notes")).toEqual(["1000"]);
});
