// A Django app with many tables, on which nothing but a few access rules has been set.
import { expect, test } from "./support/fixtures";

const app = `
  create table shop_maker (id int primary key, name text);
  create table shop_model (maker_id int references shop_maker, code text, name text, primary key (maker_id, code));
  create table shop_part (id serial primary key, name text, status text, contact text, maker_id int, model_code text,
    foreign key (maker_id, model_code) references shop_model);
  create table shop_tag (id uuid primary key, name text);
  create table shop_part_tags (id serial primary key, part_id int not null references shop_part,
    tag_id uuid not null references shop_tag, created_at timestamp not null, unique (part_id, tag_id));
  create table site_log (id int primary key, name text);
  ${Array.from({ length: 21 }, (_, n) => `create table site_page${n} (id int primary key, maker_id int references shop_maker);`).join("")}
  insert into shop_maker values (1, 'Bolt'), (2, 'Cog');
  insert into shop_model values (1, 'A', 'Anchor'), (2, 'A', 'Axle');
  insert into shop_part (name, status, contact) values ('Nut', 'paid', 'ann@example.org'), ('Pin', 'overdue', 'javascript:x');
  insert into site_log values (1, 'Nutlog')`;

test("many tables are grouped, related and offered as each user may use them", async ({ attach }) => {
  const database = await attach(app, { config: "narrowed" });
  const admin = await database.signIn("admin");
  const group = (name: string) => admin.menu.getByRole("group", { name, exact: true });

  await test.step("the sidebar remembers its groups, pins and recent resources", async () => {
    await admin.goto("/r/shop_tag/new");
    await admin.button("Generate ID").click();
    await admin.fill({ Name: "Steel" });
    await admin.button("Create tag").click();
    await expect(admin.heading).toHaveText("Steel");
    await expect(group("Shop").getByRole("link")).toHaveText(["Makers", "Models", "Parts", "Tags"]);
    await expect(admin.menu.getByRole("group").last()).toHaveAccessibleName("Framework tables");
    await group("Shop").getByRole("link", { name: "Makers" }).hover();
    await admin.button("Pin Makers").click();
    await admin.button("Shop").click();
    await admin.record("shop_maker", 1);
    await expect(admin.menu.getByRole("group").getByRole("link")).toHaveText(["Makers", "Tags"]);
  });

  await test.step("empty relations come when they are asked for", async () => {
    await expect(admin.main).not.toContainText("Page20");
    await admin.button("21 relations with no records").click();
    await expect(admin.link("New page20")).toBeVisible();
    const found = await (await admin.page.request.get("/lookup/search?q=nut")).json();
    expect(found.value.hits.map(({ label }) => label)).toEqual(["Nut"]);
  });

  await test.step("a composite foreign key is picked whole, and a join table is added to and removed from", async () => {
    const part = await admin.edit("shop_part", 1);
    await part.save({ "Model code": "Axle" });
    expect(await database.column("select maker_id || model_code from shop_part where id = 1")).toEqual(["2A"]);
    await expect(part.timeline.first().getByTitle("admin@example.com")).toHaveText("admin");

    await part.button("Add to Tags").click();
    await expect(admin.page.getByRole("option", { name: "Steel" })).toBeVisible();
    await admin.expectAccessible();
    await admin.page.getByRole("option", { name: "Steel" }).click();
    await part.button("Remove Steel").click();
    await part.confirm("Discard 1 part tag");
    await expect(part.link("Steel")).toBeHidden();
    await part.toast("Discarded 1 part tag.").getByRole("button", { name: "Undo" }).click();
    await expect(part.link("Steel")).toBeVisible();
  });

  await test.step("support edits and creates, but is offered no discard, no export and no Undo of a creation", async () => {
    const support = await database.signIn("support");
    const parts = await support.list("shop_part");
    await expect(await parts.column("Name")).toHaveText(["Pin", "Nut"]);
    await expect(parts.link("ann@example.org")).toHaveAttribute("href", "mailto:ann@example.org");
    const colourOf = (state: string) =>
      parts.main.getByTitle(state, { exact: true }).evaluate((badge) => getComputedStyle(badge).color);
    expect(await colourOf("paid")).not.toBe(await colourOf("overdue"));
    await parts.sortBy("Name");
    await expect(await parts.column("Name")).toHaveText(["Nut", "Pin"]);
    await parts.select("Nut");
    await expect(support.main.getByRole("button", { name: /^(Edit|Discard|Export)/ })).toHaveText(["Edit"]);
    await support.create("shop_part", { Name: "Rod" });
    await expect(support.toast("Created Rod.")).toHaveText("Created Rod.");
  });

  await test.step("a manager only discards, and a viewer has nothing to select for", async () => {
    const parts = await (await database.signIn("manager")).list("shop_part");
    await parts.select("Nut");
    await expect(parts.selection.getByRole("button", { name: /^(Edit|Discard|Export)/ })).toHaveText(["Discard"]);
    await expect(parts.link(/^(Import|New part)$/)).toHaveCount(0);
    const viewer = await database.signIn("viewer");
    await expect((await viewer.list("shop_part")).rows).toHaveCount(3);
    await expect(viewer.main.getByRole("checkbox")).toHaveCount(0);
  });
});

test("a filter by resource offers every table, and the server draws only the first and the chosen", async ({
  attach,
}) => {
  const tables = Array.from({ length: 60 }, (_, n) => `create table shelf${n + 10} (id int primary key)`);
  const admin = await (await attach(tables.join(";"))).signIn("admin");
  const html = await (await admin.page.request.get("/bin?resource=shelf69")).text();
  expect(html).toMatch(/<option value="shelf69" selected="">Shelf/);
  expect(html).not.toContain('<option value="shelf68"');

  await admin.goto("/bin?resource=shelf69");
  const filter = admin.page.getByRole("combobox", { name: "Resource", exact: true });
  await expect(filter.getByRole("option")).toHaveCount(61);
  await expect(filter).toHaveValue("shelf69");
});
