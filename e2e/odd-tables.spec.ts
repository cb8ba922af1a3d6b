// Keys, names and values that trip admin tools up.
import { expect, test } from "./support/fixtures";

for (const [strategy, flag] of [
  ["moved", ""],
  ["flagged", ", deleted_at timestamptz"],
]) {
  test(`every digit and every byte survives an edit, a discard and a restore of a ${strategy} record`, async ({
    attach,
  }) => {
    const db = await attach(`
      create table ledgers (id bigint primary key, name text, amount numeric(20,5), seen_at timestamptz,
        object jsonb, string jsonb, nothing jsonb, absent jsonb, big jsonb, spaced json ${flag});
      insert into ledgers select id, name, 987654321987654.54321, '2026-01-05 10:00:00.123456Z', '{"a": 1.10}', '"10.5"',
        'null', null, '12345678901234567890', '{ "a" :1,  "a": 2}'
      from (values (9007199254740992, 'Even'), (9007199254740993, 'Odd')) v(id, name)`);
    const rows = () => db.column("select l::text from ledgers l order by id");
    const [even, odd] = await rows();
    const app = await db.signIn("admin");

    await (await app.list("ledgers")).link("Show Odd").click();
    await expect(app.page).toHaveURL(/\/9007199254740993$/);
    const record = await app.edit("ledgers", "9007199254740993");
    await record.save({ Name: "Renamed" });
    await expect(record.value("Amount")).toHaveText("987654321987654.54321");
    const edited = [even, odd.replace("Odd", "Renamed")];
    expect(await rows()).toEqual(edited);

    await record.discard();
    const panel = await (await app.bin()).open("Renamed");
    await expect(panel).toContainText(/"id": 9007199254740993.*987654321987654.54321.*12345678901234567890/s);
    await app.confirm("Restore");
    expect(await rows()).toEqual(edited);
    await app.goto("/activity?action=discarded");
    await expect(app.link("Renamed")).toHaveAttribute("href", "/r/ledgers/9007199254740993");
  });

  test(`of records with a composite key, exactly the chosen one is ${strategy}`, async ({ attach }) => {
    const db =
      await attach(`create table members (org_id int, user_id int, name text ${flag}, primary key (org_id, user_id));
      insert into members values (1, 1, 'Ann'), (1, 2, 'Bob'), (2, 1, 'Cy')`);
    const members = await (await db.signIn("support")).list("members");
    await members.discard("Bob");
    await expect(await members.column("Name")).toHaveText(["Ann", "Cy"]);
    expect(await db.column(`select name from members ${flag && "where deleted_at is null"} order by 1`)).toEqual([
      "Ann",
      "Cy",
    ]);
  });
}

test("a discarded record is counted nowhere", async ({ attach }) => {
  const db = await attach(`create table roles (id int primary key, name text);
    create table people (id int primary key, name text, role_id int references roles, deleted_at timestamptz);
    insert into roles values (1, 'Editor'); insert into people values (1, 'Ann', 1), (2, 'Bob', 1), (3, 'Cy', 1)`);
  const app = await db.signIn("manager");
  const people = await app.list("people");
  await people.select("Ann", "Bob");
  await people.bulk("Discard");
  await app.confirm("Discard 2 people");
  await expect(people.total).toHaveText("1 person");
  await app.record("roles", 1);
  await expect(app.section("People").getByRole("link", { name: /^Show all/ })).toHaveText("Show all 1");
  await app.goto("/");
  await expect(app.link("2 records discarded")).toBeVisible();
});

test("tables that differ only in case or schema are apart, and columns named like parameters sort and filter", async ({
  attach,
}) => {
  const db = await attach(`
    create table "User" (id int primary key, "deletedAt" timestamptz, "order" int, page int, sort text);
    create table "user" (id int primary key); create schema auth; create table auth."user" (id int primary key);
    insert into "User" values (1, null, 2, 2, 'b'), (2, null, 1, 1, 'a'), (3, now(), 0, 0, '');
    insert into "user" values (1); insert into auth."user" select generate_series(1, 4)`);
  const app = await db.signIn("manager");
  await expect((await app.list("user")).total).toHaveText("1 user");
  await expect((await app.list("auth.user")).total).toHaveText("4 users");

  const users = await app.list("User");
  for (const [column, value] of [
    ["Order", "2"],
    ["Page", "2"],
    ["Sort", "b"],
  ]) {
    await users.sortBy(column);
    await expect(await users.column("ID")).toHaveText(["2", "1"]);
    await users.filter(column, "is", { Value: value });
    await expect(await users.column("ID")).toHaveText(["1"]);
    await users.button(`Remove the filter: ${column} is ${value}`).click();
    await expect(users.rows).toHaveCount(2);
  }
  await app.link("Discarded").click();
  await expect(users.total).toHaveText("1 entry");
});

test("a uuid key is found whole or in part, and text that is no uuid is not found", async ({ attach }) => {
  const key = "3f2504e0-4f89-41d3-9a0c-0305e82c3301";
  const db = await attach(`create table devices (id uuid primary key, name text);
    insert into devices values ('${key}', 'Router'), ('00000000-0000-4000-8000-000000000000', 'Switch')`);
  const app = await db.signIn("viewer");
  const devices = await app.list("devices");
  for (const text of [key, "41d3-9a0c"]) {
    await devices.search(text);
    await expect(await devices.column("Name")).toHaveText(["Router"]);
  }
  for (const path of ["/r/devices/not-a-uuid", "/r/devices/%00", "/r/nothing"]) {
    expect((await app.goto(path)).status()).toBe(404);
    await expect(app.main).toContainText(/not found/i);
  }
  expect((await app.page.request.get("/r/devices/%E0%A4%A")).status()).toBe(400);
});

test("a table without a key is listed read-only, and a view that cannot be read says why", async ({ attach }) => {
  const db = await attach(`create table visits (path text); insert into visits values ('/'), ('/');
    create materialized view totals as select count(*) from visits with no data;
    create view only_visit as select (select path from visits)`);
  const app = await db.signIn("admin");
  const visits = await app.list("visits");
  await expect(visits.rows).toHaveCount(2);
  await expect(visits.main).toContainText(/Read-only.*no primary key/s);
  await expect(visits.button(/^(Discard|New)/)).toHaveCount(0);

  for (const [view, why] of [
    ["totals", "has not been populated"],
    ["only_visit", "more than one row"],
  ]) {
    await app.list(view);
    await expect(app.main.getByRole("alert")).toContainText(why);
  }
});

test("markup in a key, a value or a reason shows as text, and a secret never reaches the browser", async ({
  attach,
}) => {
  const markup = `</pre></title><script>console.error("ran")</script><img src=x>`;
  const key = "../a/b?c#d %2F";
  const db = await attach(`create table pages (slug text primary key, title text, meta jsonb, api_token text);
    insert into pages values ('${key}', '${markup}', jsonb_build_object('html', '${markup}'), 'hunter2')`);
  const app = await db.signIn("admin");
  const expectText = async (path: string) => {
    expect(await (await app.goto(path)).text()).not.toContain("hunter2");
    await expect(app.page.locator("body")).toContainText(markup, { useInnerText: true });
    await expect(app.page.locator("img")).toHaveCount(0);
  };

  await expectText("/r/pages");
  await app.link(`Show ${markup}`).click();
  await expect(app.page).toHaveTitle(`${markup} · Salvage`);
  await expectText(`${app.page.url()}/edit`);
  await app.link("Cancel").click();
  await app.button("Discard").click();
  await app.field("Reason (optional)").fill(markup);
  await app.confirm("Discard 1 page");
  await (await app.bin()).open(markup);
  for (const path of [app.page.url(), "/activity", "/"]) await expectText(path);
});
