// The ways in which production reaches its database.
import { randomBytes } from "node:crypto";
import { chown, mkdtemp, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import postgres from "postgres";
import { expect, onTestFinished, test, vi } from "vitest";
import { startEmbedded } from "@/db/embedded";
import { certificate } from "../certificate";
import { installed, salvage } from "../command";
import { createDatabase } from "../database";
import { examples } from "../pages";
import { attach, checksums } from "../salvage";
import { send, serve } from "../serve";
import { enrol } from "./people";
import { startPooler } from "./pooler";

const shop = `create table orders (id serial primary key, note text, deleted_at timestamptz);
  create table lines (id int generated always as identity primary key, order_id int references orders on delete cascade);
  insert into orders (note) select 'order' from generate_series(1, 20);
  insert into lines (order_id) select generate_series(1, 20)`;

async function scratch() {
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-served-"));
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  return folder;
}

async function served(url: string, env = {}) {
  const server = await serve(url, env);
  onTestFinished(async () => void (await server.stop()));
  return server;
}

async function runsAJob(sql) {
  await sql`select from salvage_jobs.add_job('tidy', job_key => 'probe')`;
  await vi.waitUntil(async () => (await sql`select from salvage_jobs.jobs where key = 'probe'`).length === 0, 60_000);
}

test("the grants that the manual lists are enough", async () => {
  const { url, sql, drop } = await createDatabase(shop, { bare: true });
  const [role, database] = [`least_${randomBytes(4).toString("hex")}`, new URL(url).pathname.slice(1)];
  onTestFinished(() => sql.unsafe(`drop owned by ${role} cascade; drop role ${role}`).then(drop));
  const grants = examples("docs/operations.md", "sql")[0]
    .replace(/ salvage;/g, ` ${role};`)
    .replace(" app ", ` ${database} `);
  await sql.unsafe(
    `create role ${role} login password 'least'; revoke all on database ${database} from public; revoke all on schema public from public; ${grants}`,
  );
  const own = Object.assign(new URL(url), { username: role, password: "least" }).href;
  const run = async (line: string, input?) => (await salvage(own, [...line.split(" "), "--json"], { input })).json;

  const server = await served(own);
  const before = await checksums(sql);
  expect(await run("discard lines --all")).toMatchObject({ discarded: 20 });
  expect(await run("restore --all")).toMatchObject({ restored: 20 });
  expect(await checksums(sql)).toEqual(before);
  expect(await run("import orders -", "id,note\n50,given\n,numbered")).toMatchObject({ created: 2 });
  await sql`update orders set deleted_at = now() - interval '1 year' where id = 1`;
  expect(await run("purge")).toMatchObject({ rows: { orders: 1, lines: 1 } });
  await runsAJob(sql);
  expect(await server.stop()).toMatchObject({ status: 0, stderr: "" });
});

test.runIf(installed("openssl"))(
  "it connects by verified TLS, and recovers by itself when the database restarts",
  async () => {
    const folder = await scratch();
    const database = await startEmbedded({ folder });
    const sql = postgres(database.url, { max: 1, onnotice: () => {} });
    onTestFinished(() => sql.end({ timeout: 1 }).then(database.stop));
    const pem = path.join(folder, "postgres/server.pem");
    const { uid, gid } = await stat(path.dirname(pem));
    await writeFile(pem, certificate(), { mode: 0o600 }).then(() => chown(pem, uid, gid));
    for (const setting of ["ssl = on", "ssl_cert_file = 'server.pem'", "ssl_key_file = 'server.pem'"])
      await sql.unsafe(`alter system set ${setting}`);
    await sql.unsafe(`select pg_reload_conf(); ${shop}`);

    const url = `${database.url.replace("127.0.0.1", "localhost")}?sslmode=verify-full`;
    expect((await salvage(url, ["bin"])).stderr).toMatch(/cannot reach .*self.signed certificate/);
    const trusted = `${url}&sslrootcert=${pem}`;
    const server = await served(trusted);
    await salvage(trusted, ["user", "add", "ann@example.com", "--role", "admin"]);
    const { token } = (await salvage(trusted, ["token", "add", "test", "--as", "ann@example.com", "--json"])).json;
    const discard = (key: string) =>
      send(`${server.url}/api/v1/resources/orders/discard`, {
        body: { keys: [key] },
        headers: { authorization: `Bearer ${token}` },
      });
    expect((await discard("1")).json.discarded).toBe(1);
    expect(
      await sql`select distinct application_name, ssl from pg_stat_ssl join pg_stat_activity using (pid) where application_name like 'salvage%' order by 1`.values(),
    ).toEqual([
      ["salvage", true],
      ["salvage-worker", true],
    ]);

    // When one of its processes is killed, PostgreSQL ends all the others and starts again from its log.
    const checkpointer = async () =>
      (await sql`select pid from pg_stat_activity where backend_type = 'checkpointer'`)[0]?.pid;
    const first = await checkpointer();
    process.kill(first, "SIGKILL");
    await vi.waitUntil(
      () =>
        checkpointer().then(
          (pid) => pid && pid !== first,
          () => false,
        ),
      60_000,
    );
    await vi.waitUntil(async () => (await discard("2")).status === 200, 60_000);
    expect(await sql`select from orders where deleted_at is not null`).toHaveLength(2);
    await runsAJob(sql);
    expect((await server.stop()).status).toBe(0);
  },
);

test.runIf(installed("pgbouncer"))(
  "through PgBouncer's transaction mode with two connections, no actor, role or tenant carries over",
  async () => {
    const app = await attach(`${shop}; grant all on orders, lines to public; alter table orders add seen text;
    create function see() returns trigger language plpgsql as $$ begin
      new.seen = concat_ws('/', current_user, current_setting('salvage.user_id'), current_setting('salvage.tenant_id')); return new; end $$;
    create trigger see before update on orders for each row execute function see()`);
    const { username } = new URL(app.url);
    const server = await served(await startPooler(app.url));
    const { name: databaseRole } = await app.addRole(() => "");
    const people = [
      {
        ...(await enrol(app, "manager", {
          externalId: "1",
          databaseRole,
          tenantId: (await app.addTenant("A", "a")).id,
        })),
        seen: `${databaseRole}/1/a`,
      },
      { ...(await enrol(app, "admin", { externalId: "2" })), seen: `${username}/2/` },
    ];
    await Promise.all(
      people.map(async ({ bearer, email, seen }, at) => {
        const api = async (route: string, body) =>
          (await send(`${server.url}/api/v1${route}`, { body, headers: bearer })).json;
        for (let id = at + 1; id <= 20; id += 2) {
          const { batch } = await api("/resources/orders/discard", { keys: [String(id)] });
          expect(await app.column(`select seen from orders where id = ${id}`)).toEqual([seen]);
          expect(await api("/bin/restore", { batch })).toMatchObject({ restored: 1, failed: [] });
          expect(await app.column(`select actor from salvage.events where batch_id = ${batch}`)).toEqual([
            email,
            email,
          ]);
        }
      }),
    );
    await runsAJob(app.sql);
    expect(await server.stop()).toMatchObject({ status: 0, stderr: "" });
  },
);
