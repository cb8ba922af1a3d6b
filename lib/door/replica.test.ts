import { once } from "node:events";
import { connect, createServer } from "node:net";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { users } from "@/db/schema";
import { listActivity } from "@/lib/activity/activity";
import { discard } from "@/lib/bin/discard/discard";
import { listChanges } from "@/lib/changes/list";
import { examine } from "@/lib/doctor/examine";
import { listRecords } from "@/lib/records/list";
import { pickRecords } from "@/lib/records/pick";
import { relatedRecords } from "@/lib/records/related";
import { searchRecords } from "@/lib/records/search";
import { openSalvage } from "@/lib/runtime/salvage";
import { exportRecords } from "@/lib/transfer/export/records";
import { startWithStandby } from "@/test/standby";

let servers;
let databases = 0;
beforeAll(async () => void (servers = await startWithStandby()), 60_000);
afterAll(() => servers.close());

const config = { resources: [{ table: "shops", owner: "owner_id" }] };

async function setUp({ readUrl = (name) => servers.url("standby", name) } = {}) {
  const name = `shop_${++databases}`;
  const admin = servers.connect("primary", "postgres");
  await admin.unsafe(`create database ${name} owner app`).finally(() => admin.end());
  const sql = servers.connect("primary", name, "app");
  await sql.unsafe(`create table shops (id int primary key, name text, owner_id int);
    create table tills (id int primary key, name text, shop_id int references shops);
    insert into shops select n, 'Shop ' || n, 1 from generate_series(1, 60) n; insert into tills values (1, 'Till', 1)`);
  const open = async () => {
    const salvage = await openSalvage({
      databaseUrl: servers.url("primary", name),
      databaseReadUrl: readUrl(name),
      config,
    });
    onTestFinished(salvage.close);
    return salvage;
  };
  const salvage = await open();
  const standby = servers.connect("standby", "postgres");
  onTestFinished(() => Promise.all([sql.end(), standby.end()]));
  const replayed = async () => {
    const [{ lsn }] = await sql`select pg_current_wal_flush_lsn()::text as lsn`;
    await expect
      .poll(async () => (await standby`select pg_last_wal_replay_lsn() >= ${lsn}::pg_lsn as is`)[0].is, patiently)
      .toBe(true);
  };
  await replayed();
  async function pauseReplay() {
    await replayed();
    await standby`select pg_wal_replay_pause()`;
    await expect.poll(async () => (await standby`select pg_get_wal_replay_pause_state() as is`)[0].is).toBe("paused");
    const resume = async () => void (await standby`select pg_wal_replay_resume()`);
    onTestFinished(resume);
    return resume;
  }
  return { name, sql, open, salvage, system: salvage.system, standby, pauseReplay };
}

const patiently = { timeout: 20_000 };
const readsShops = /"public"\."shops"/;
const namesIn = async (current) => (await listRecords(current, "shops", { size: 200 })).rows.map(({ label }) => label);

/** Which servers read the table for a list of it. */
async function readers(current) {
  const heard = await servers.heard(() => namesIn(current));
  return Object.keys(heard).filter((name) => readsShops.test(heard[name]));
}

async function replicaFindings(current) {
  return (await examine(current)).findings.filter(({ topic }) => topic === "replica").map(({ problem }) => problem);
}

async function exported(current, table, onPiece = () => {}) {
  let text = "";
  await exportRecords(current, table, {}, async (piece) => (onPiece(), (text += Buffer.from(piece).toString())));
  return text.trim().split("\r\n");
}

test("lists, searches, counts and exports read the standby, and leave the primary's tables alone", async () => {
  const { system } = await setUp();
  const heard = await servers.heard(async () => {
    expect((await listRecords(system, "shops")).total).toEqual({ count: 60, precision: "exact" });
    expect((await listRecords(system, "shops", { search: "Shop 42" })).rows).toMatchObject([{ key: "42" }]);
    expect((await searchRecords(system, "Shop 42")).hits[0]).toMatchObject({ key: "42" });
    expect((await pickRecords(system, "tills", "shop_id", "Shop 42")).hits[0]).toMatchObject({ key: "42" });
    expect(await relatedRecords(system, "shops", "1")).toMatchObject([{ total: { count: 1 } }]);
    expect(await exported(system, "shops")).toHaveLength(61);
    expect((await listActivity(system)).events).toMatchObject([{ action: "exported" }]);
    await listChanges(system, {});
  });
  expect(heard.standby).toMatch(readsShops);
  expect(heard.standby).not.toContain("ERROR");
  expect(heard.primary).not.toMatch(/"public"\./);
});

test("with replay paused, another process shows a write at once, and returns to the standby when it has caught up", async () => {
  const { open, system, pauseReplay } = await setUp();
  const other = (await open()).system;
  expect(await readers(other)).toEqual(["standby"]);

  const resume = await pauseReplay();
  await discard(system, { resource: "shops", keys: ["2"] });
  expect(await namesIn(other)).not.toContain("Shop 2");
  expect(await exported(other, "shops")).toHaveLength(60);
  expect(await readers(other)).toEqual(["primary"]);

  await resume();
  await expect.poll(() => readers(other), patiently).toEqual(["standby"]);
  expect(await namesIn(other)).toHaveLength(59);
});

test("a write that is answered before its flush is seen too", async () => {
  const { name, sql, open, pauseReplay } = await setUp();
  await sql.unsafe(`alter database ${name} set synchronous_commit = off`);
  const { system } = await open();
  await pauseReplay();
  await discard(system, { resource: "shops", keys: ["2"] });
  expect(await namesIn(system)).not.toContain("Shop 2");
});

test("with replay paused, a record that changed hands and a migration both hold at once", async () => {
  const { sql, salvage, system, pauseReplay } = await setUp();
  await system.installation.db
    .insert(users)
    .values({ email: "s@example.com", name: "S", role: "support", externalId: "1" });
  const support = await salvage.as("s@example.com");
  await expect.poll(() => readers(support), patiently).toEqual(["standby"]);

  await pauseReplay();
  await sql`update shops set owner_id = 2 where id > 1`;
  expect(await namesIn(support)).toEqual(["Shop 1"]);
  await sql`alter table shops add city text default 'Oslo'`;
  const { rows } = await listRecords(support, "shops", { columns: ["name", "city"] });
  expect(rows.map(({ cells }) => cells)).toEqual([[{ text: "Shop 1" }, { text: "Oslo" }]]);
});

test("a table that no standby can read comes from the primary, and the others stay on the standby", async () => {
  const { sql, system } = await setUp();
  await sql.unsafe("create unlogged table visits (id int primary key); insert into visits values (7)");
  expect((await listRecords(system, "visits")).rows).toMatchObject([{ key: "7" }]);
  await expect.poll(() => readers(system), patiently).toEqual(["standby"]);
});

test("an export that the standby breaks off starts over on the primary, and has each row once", async () => {
  const { sql, system, standby } = await setUp();
  await sql.unsafe(`create view slow as select n, (select 'row' from pg_sleep(case when n = 150 and pg_is_in_recovery() then 60 else 0 end)) as kind
    from generate_series(1, 300) n`);
  await expect.poll(() => readers(system), patiently).toEqual(["standby"]);
  const exporting = exported(system, "slow");
  const breakOff = async () =>
    (await standby`select pg_terminate_backend(pid) from pg_stat_activity where wait_event = 'PgSleep'`).count;
  await expect.poll(breakOff, patiently).toBe(1);
  expect((await exporting).slice(1)).toEqual(Array.from({ length: 300 }, (_, at) => `${at + 1},row`));
});

test("a standby that falls silent is given up, and one that is down is used again once it is back", async () => {
  let silent = false;
  const port = Number(new URL(servers.url("standby", "")).port);
  const sockets = [];
  const wire = createServer((near) => {
    const far = connect(port, "127.0.0.1");
    sockets.push(near, far);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      from
        .on("data", (bytes) => silent || to.write(bytes))
        .on("close", () => to.destroy())
        .on("error", () => {});
  }).listen(0, "127.0.0.1");
  await once(wire, "listening");
  onTestFinished(() => void (wire.close(), sockets.forEach((socket) => socket.destroy())));
  const { system } = await setUp({
    readUrl: (name) => `postgres://app@127.0.0.1:${wire.address().port}/${name}?connect_timeout=2`,
  });
  expect(await readers(system)).toEqual(["standby"]);

  silent = true;
  expect(await readers(system)).toEqual(["primary"]);
  silent = false;
  await expect.poll(() => readers(system), patiently).toEqual(["standby"]);

  servers.stop("standby", "immediate");
  expect(await readers(system)).toEqual(["primary"]);
  servers.start("standby");
  await expect.poll(() => readers(system), patiently).toEqual(["standby"]);
}, 90_000);

test("another role, another database and a wrong URL are not read from", async () => {
  const first = await setUp({ readUrl: (name) => servers.url("standby", name, "other") });
  expect(await readers(first.system)).toEqual(["primary"]);
  const second = await setUp({ readUrl: () => servers.url("standby", first.name) });
  expect(await readers(second.system)).toEqual(["primary"]);
  expect(await replicaFindings(first.system)).toEqual([expect.stringContaining('it is reached as "other"')]);
  await expect(setUp({ readUrl: () => "mysql://db/shop" })).rejects.toThrow("DATABASE_READ_URL is wrong");
});

// This one comes last, because it ends the standby.
test("a standby that has been promoted is no longer read from", async () => {
  const { system } = await setUp();
  expect(await readers(system)).toEqual(["standby"]);
  expect(await replicaFindings(system)).toEqual([]);
  servers.promote();
  expect(await readers(system)).toEqual(["primary"]);
  expect(await replicaFindings(system)).toEqual([
    "Reads stay on the primary, and the replica of DATABASE_READ_URL is not used, because it is no standby.",
  ]);
});
