// Two web processes on a primary and its standby.
import { expect, onTestFinished, test } from "vitest";
import { salvage } from "../command";
import { callAction, send, serve, signIn } from "../serve";
import { startWithStandby } from "../standby";
import { password } from "./people";

test("with replay paused, a write through one process shows through the other, and a revocation holds", async () => {
  const servers = await startWithStandby();
  onTestFinished(servers.close);
  const standby = servers.connect("standby", "postgres");
  const admin = servers.connect("primary", "postgres");
  await admin`create database shop owner app`;
  const sql = servers.connect("primary", "shop", "app");
  onTestFinished(async () => void (await Promise.all([standby.end(), admin.end(), sql.end()])));
  await sql.unsafe(`create table shops (id int primary key, name text); insert into shops values (1, 'Corner shop')`);

  const url = servers.url("primary", "shop");
  const env = { DATABASE_READ_URL: servers.url("standby", "shop"), SALVAGE_WORKER: "false" };
  await salvage(url, ["user", "add", "ann@example.com", "--role", "admin", "--password-stdin"], { input: password });
  await expect.poll(async () => (await salvage(url, ["doctor"], { env })).stdout).not.toContain("replica");
  const [a, b] = await Promise.all([serve(url, env), serve(url, env)]);
  onTestFinished(async () => void (await Promise.all([a.stop(), b.stop()])));
  await a.printed(/It reads lists, searches and exports from the replica/);
  const { cookie } = await signIn(a.url, "ann@example.com", password);
  const list = async () => (await send(`${b.url}/r/shops`, { headers: { cookie } })).text;
  const readers = async () => {
    const heard = await servers.heard(list);
    return Object.keys(heard).filter((name) => heard[name].includes('"public"."shops"'));
  };
  await expect.poll(readers, { timeout: 30_000 }).toEqual(["standby"]);

  await standby`select pg_wal_replay_pause()`;
  await expect.poll(async () => (await standby`select pg_get_wal_replay_pause_state() as is`)[0].is).toBe("paused");
  await callAction(
    `${a.url}/r/shops/new`,
    "create",
    { resource: "shops", values: { id: "2", name: "Night market" } },
    { cookie },
  );
  expect(await list()).toContain("Night market");
  await b.printed(/Reading from the primary and not the replica, because it lags/);

  await sql`delete from salvage.sign_ins`;
  expect(await list()).not.toContain("Corner shop");
});
