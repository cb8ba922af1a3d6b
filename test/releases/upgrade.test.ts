// The upgrade from release 0.1.0 as its owner does it: by the commands of the manual, and beside an app that keeps writing.
import { createHash } from "node:crypto";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { encode } from "next-auth/jwt";
import postgres from "postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { demoConfig, seedDemo } from "@/demo/seed";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { everything } from "../bin";
import { installed, salvage } from "../command";
import { createDatabase } from "../database";
import { canDump } from "../dump";
import { follow, steps } from "../manual";
import { attach } from "../salvage";
import { send, serve } from "../serve";
import { config, dumpOf, noted } from "./dumps";

const release = dumpOf("0.1.0");

async function prepare(setup?: string) {
  const database = await createDatabase(setup, { bare: true });
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-upgrade-"));
  onTestFinished(() => database.drop().then(() => rm(folder, { recursive: true })));
  const env = { SALVAGE_CONFIG: path.join(folder, "salvage.config.ts") };
  await writeFile(env.SALVAGE_CONFIG, `export default ${JSON.stringify(config)}`);
  const column = async (query: string) => (await database.sql.unsafe(query).values()).flat();
  return { ...database, env, column };
}

test.runIf(canDump && installed("psql"))("the manual's commands upgrade 0.1.0, and go back to it", async () => {
  const { url, env, column } = await prepare(release);
  await follow(steps("docs/upgrading.md"), { env: { ...env, DATABASE_URL: url } });

  expect(await column("select max(version) from salvage.migrations")).toEqual([7]);
  expect(await column("select count(*)::int from customers")).toEqual([4]);
  expect((await salvage(url, ["restore", "--all", "--json"], { env })).json).toMatchObject({ restored: 6, failed: [] });
});

test("a demo that 0.1.0 made gets its tables watched, as today's demo says that they are, but only once", async () => {
  // The demo makes its own tables beside the dump's people, and so takes the database for one that it had filled.
  const { url, sql, column } = await prepare(
    `${release}; drop table public.agents, public.customers, public.orders, public.tickets`,
  );
  const env = { SALVAGE_CONFIG: demoConfig() };
  const editIsCaught = async () => {
    await seedDemo(url);
    const [before] = await column("select count(*)::int from salvage.captured_changes");
    await sql`update accounts set newsletter = not newsletter where id = 1`;
    return (await column("select count(*)::int from salvage.captured_changes"))[0] > before;
  };

  expect(await editIsCaught()).toBe(true);
  expect(await salvage(url, ["unprotect", "--all"], { env })).toMatchObject({ status: 0 });
  expect(await editIsCaught()).toBe(false);
});

/** The dump as it is where Salvage's role owns its own schemas, and has only the manual's least grants on the tables. */
async function loadWithLeastGrants({ url, sql, addRole }: Awaited<ReturnType<typeof prepare>>) {
  const database = new URL(url).pathname.slice(1);
  const creating = `create on database ${database}`;
  const role = await addRole((name) => `grant ${creating} to ${name}; grant create on schema public to ${name}`);
  const loader = postgres(role.url, { max: 1, onnotice: () => {} });
  await loader.unsafe(`${release}; create schema salvage_jobs`).finally(() => loader.end());
  const tables = ["agents", "customers", "orders", "tickets"];
  await sql.unsafe(`${tables.map((table) => `alter table ${table} owner to current_user;`).join("")}
    revoke ${creating} from ${role.name}; revoke create on schema public from ${role.name};
    grant select, insert, update, delete on all tables in schema public to ${role.name}`);
  return role.url;
}

/** A cookie in the form that 0.1.0 wrote. A recorded one would expire after 14 days. */
async function oldCookie(sql: postgres.Sql) {
  const secret = "a secret that release 0.1.0 made for its cookies";
  await sql`insert into salvage.secrets values ('sign-in cookie', ${secret})`;
  const [{ id }] = await sql`insert into salvage.sign_ins (user_id, expires_at)
    select id, now() + '1 day' from salvage.users where role = 'admin' returning id`;
  const name = `salvage-${createHash("sha256").update(secret).digest("hex").slice(0, 8)}`;
  return `${name}=${await encode({ token: { sub: id }, secret, salt: name })}`;
}

/** The owner's app, on three connections. It notes each row as it was before its delete, and any failure ends it. */
function startApp(sql: postgres.Sql) {
  const deleted: string[] = [];
  let rounds = 0;
  let running = true;
  const write = async () => {
    while (running) {
      const id = 100 + 2 * rounds++;
      const pair = `in (${id}, ${id + 1})`;
      await sql.unsafe(`insert into agents select n, 'é "a", (b) \\ ', null from generate_series(${id}, ${id + 1}) n;
        insert into tickets values (${id}, 'Loses its agent', ${id})`);
      await sql.unsafe(`update agents set name = name || random() where id ${pair}`);
      // One row and several take different ways through the triggers.
      for (const which of id % 4 === 0 ? [pair] : [`= ${id}`, `= ${id + 1}`]) {
        const gone = await sql.unsafe(`delete from agents where id ${which} returning agents::text`).values();
        deleted.push(...gone.flat());
      }
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
  };
  const finished = Promise.all([write(), write(), write()]);
  const stop = () => ((running = false), finished.then(() => deleted));
  onTestFinished(async () => void (await stop()));
  const goesOn = (enough = rounds + 20) => Promise.race([finished, vi.waitUntil(() => rounds >= enough, 60_000)]);
  return { goesOn, stop };
}

test.each(["a superuser", "a role with the least grants"])(
  "as %s, an upgrade fails none of the app's writes, loses none of its deletes, and keeps sessions and tokens",
  async (role) => {
    const database = await prepare(role === "a superuser" ? release : undefined);
    const { sql, env, column } = database;
    const url = role === "a superuser" ? database.url : await loadWithLeastGrants(database);
    const cookie = await oldCookie(sql);
    const app = startApp(sql);
    await app.goesOn();

    const server = await serve(url, env);
    onTestFinished(async () => void (await server.stop()));
    const page = await send(`${server.url}/r/customers`, { headers: { cookie } });
    expect([page.status, page.text.includes("Shared and renamed")]).toEqual([200, true]);
    const headers = { authorization: `Bearer ${noted(release, "API token")}` };
    expect((await send(`${server.url}/api/v1/resources/customers/records/3`, { headers })).status).toBe(200);
    await app.goesOn();
    const deleted = await app.stop();
    expect((await server.stop()).status).toBe(0);

    expect(await column("select reason from salvage.holds")).toEqual(["Court order"]);
    const { json } = await salvage(url, ["restore", "--all", "--json"], { env });
    expect(json).toMatchObject({ restored: deleted.length + 6, failed: [] });
    expect((await column("select agents::text from agents where id >= 100")).sort()).toEqual(deleted.sort());
    expect(await column("select id from tickets where agent_id is distinct from id")).toEqual([]);
  },
);

test("a delete that is under way while the triggers' function is replaced keeps its cut link and its children", async () => {
  const { sql, system, column } = await attach(`create table agents (id int primary key);
    create table tickets (id int primary key, agent_id int references agents on delete set null);
    create table shifts (id int primary key, agent_id int references agents on delete cascade);
    insert into agents values (1), (2); insert into tickets values (1, 1); insert into shifts values (1, 2)`);
  await protect(system, { tables: "all" });
  await sql`delete from agents`;
  // The parent is caught first, and so by the function of 0.1.0, which stored none of these.
  await sql`update salvage.captures set sent_at = null, depth = null, modifiers = null, truncated = null
    where relation = 'agents'::regclass`;

  expect(await restore(system, everything)).toMatchObject({ restored: 2, failed: [] });
  expect(await column("select agent_id from tickets union all select agent_id from shifts")).toEqual(["1", "2"]);
});
