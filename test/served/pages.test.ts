// What the server sends for the daily pages.
import { afterAll, beforeAll, expect, test } from "vitest";
import { open } from "../salvage";
import { send, serve, signIn } from "../serve";
import { enrol, password } from "./people";

const salvage = await open(`create table albums (id int primary key, title text);
  create table tracks (id int primary key, name text, album_id int references albums, composer text, milliseconds int,
    bytes int, unit_price numeric(10, 2));
  insert into albums select n, 'The album with number ' || n from generate_series(1, 10) n;
  insert into tracks select n, 'A song of time ' || n, n % 10 + 1, 'Someone, and another ' || n, 200000 + n, 7000000 + n, 0.99
    from generate_series(1, 120) n`);
const { sql, column } = salvage;
let server;
beforeAll(async () => void (server = await serve(salvage.url, { SALVAGE_WORKER: "false" })));
afterAll(() => server.stop().then(salvage.close));

async function signedIn(role) {
  const { email } = await enrol(salvage, role);
  const { cookie } = await signIn(server.url, email, password);
  const get = (path: string, headers?) => send(server.url + path, { headers: { cookie, ...headers } });
  return { email, cookie, get };
}

const withoutScripts = (html: string) => html.replace(/<script.*?<\/script>/gs, "");

test("a list of fifty has its rows in the HTML itself, in under 100 kB", async () => {
  const { text } = await (await signedIn("admin")).get("/r/tracks");
  expect(new Set(withoutScripts(text).match(/Someone, and another \d+/g)).size).toBe(50);
  expect(Buffer.byteLength(text)).toBeLessThan(100_000);
});

test("the HTML of a list and of a record asks for that page's own script", async () => {
  const { get } = await signedIn("admin");
  expect((await get("/r/tracks")).text).toMatch(/<script src="[^"]*%5Bresource%5D\/page-/);
  expect((await get("/r/tracks/1")).text).toMatch(/<script src="[^"]*%5Bkey%5D\/page-/);
});

test("a page is compressed for a browser that asks for it, and comes whole", async () => {
  const { cookie, get } = await signedIn("admin");
  const response = await fetch(`${server.url}/r/tracks`, { headers: { cookie, "accept-encoding": "gzip" } });
  expect(response.headers.get("content-encoding")).toBe("gzip");
  const plain = await get("/r/tracks");
  expect(plain.headers["content-encoding"]).toBeUndefined();
  const table = (html: string) => /<tbody.*<\/tbody>/s.exec(html)[0];
  const unpacked = await response.text();
  expect(table(unpacked)).toBe(table(plain.text));
  expect(unpacked).toMatch(/<\/html>$/);
});

test("a new role, a migration and a revoked sign-in each hold from the very next request", async () => {
  const { email, get } = await signedIn("admin");
  for (let warmUp = 0; warmUp < 5; warmUp++) expect((await get("/people")).status).toBe(200);
  await sql`update salvage.users set role = 'viewer' where email = ${email}`;
  expect((await get("/people")).status).toBe(403);

  expect((await get("/r/albums/1")).text).not.toContain("Sleeve colour");
  await sql`alter table albums add sleeve_colour text default 'red'`;
  expect((await get("/r/albums/1")).text).toContain("Sleeve colour");

  await sql`delete from salvage.sign_ins`;
  expect((await get("/r/albums/1")).text).not.toContain("The album with number");
});

test("a record that is opened by its address is logged as viewed, and nobody can report a view of one that is not there", async () => {
  const { email, cookie, get } = await signedIn("support");
  const views = () =>
    column(`select count(*) from salvage.events join salvage.users on users.id = actor_id
      where action = 'viewed' and email = '${email}'`);
  const report = (key: string) =>
    send(`${server.url}/lookup/viewed?resource=tracks&key=${key}`, {
      method: "POST",
      headers: { cookie, origin: server.url },
    });
  await get("/r/tracks/7");
  await expect.poll(views).toEqual(["1"]);
  expect((await report("999")).status).toBe(404);
  expect((await report("8")).status).toBe(200);
  expect(await views()).toEqual(["2"]);
});
