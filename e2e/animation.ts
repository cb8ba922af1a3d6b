// `npm run screenshots` also records the README's animation: a real mistake in psql, a later edit, and a real undo. It needs psql.
import { execFileSync } from "node:child_process";
import { Film, screenSize } from "./support/film";
import { expect, test } from "./support/fixtures";

const shop = `
  create table products (id serial primary key, name text, price numeric(8, 2), stock int);
  create table customers (id serial primary key, name text);
  create table orders (id serial primary key, customer_id int references customers);
  insert into products (name, price, stock)
  select (array['Oak', 'Linen', 'Copper', 'Marble', 'Walnut', 'Wool', 'Glass'])[1 + n % 7] || ' ' ||
    (array['desk', 'lamp', 'vase', 'tray', 'stool', 'rug', 'bowl', 'shelf', 'clock', 'mirror'])[1 + n % 10],
    19 + n * 37 % 180 + 0.9, 3 + n * 13 % 60
  from generate_series(0, 1199) n`;
const mistake = "UPDATE products SET price = 0;";

test("the README's animation", async ({ attach, browser }) => {
  const db = await attach(shop);
  await db.command("protect", "--all", "--changes");
  await db.sql`insert into salvage.settings (name, value) values ('review', '{"seen": true}')`;
  const prices = () => db.column("select price from products order by id");
  const before = await prices();
  const app = await db.signIn("admin", { viewport: screenSize });
  const film = new Film(app.page, await browser.newPage());
  async function lookAtProducts() {
    await app.page.mouse.move(0, 0);
    await expect(app.heading).toHaveText("Products");
    await film.look();
  }

  await app.list("products");
  await lookAtProducts();
  await film.add({ terminal: "shop=# ", ms: 900 });
  for (let typed = 3; typed <= mistake.length; typed += 3)
    await film.add({ terminal: `shop=# ${mistake.slice(0, typed)}`, ms: typed === mistake.length ? 800 : 110 });
  const answer = execFileSync("psql", [db.databaseUrl, "--command", mistake], { encoding: "utf8" });
  await app.list("products");
  await lookAtProducts();
  await film.add({ terminal: `shop=# ${mistake}\n${answer}`, ms: 1500 });
  await film.add({ caption: "Forgot the WHERE. Every price is 0.", ms: 1600 });

  await db.sql`update products set name = 'Oak writing desk' where id = 1`;
  await app.list("products");
  await lookAtProducts();
  await film.add({ caption: "Meanwhile, work goes on: someone renames the oak desk.", ms: 2000 });

  await app.goto("/");
  const undo = app.main.getByRole("button", { name: "Undo", exact: true }).first();
  await expect(app.main).toContainText("1,200 rows were updated outside Salvage");
  await film.look();
  const noticed = "Salvage has noticed, and has the old values.";
  await film.add({ caption: noticed, ms: 1500 });
  await film.click(undo, noticed);

  const confirm = app.button("Undo changes to 1,200 products");
  await expect(confirm).toBeEnabled();
  await film.look();
  const previewed = "See what will go back, and confirm.";
  await film.add({ caption: previewed, ms: 1400 });
  await film.click(confirm, previewed);

  await expect(app.toast("Undid changes to 1,200 products.")).toBeVisible();
  expect(await prices()).toEqual(before);
  await app.link("Products").first().click();
  await lookAtProducts();
  await expect(app.main).toContainText(/Oak writing desk\s*19\.90/);
  film.hidePointer();
  await film.add({ caption: "Every price is back, and the desk keeps its new name.", ms: 3500 });
  await film.save("docs/images/undo.gif");
});
