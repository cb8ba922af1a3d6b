import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { readMigrationFiles } from "drizzle-orm/migrator";
import { expect, onTestFinished, test, vi } from "vitest";
import { makeCurrent } from "@/lib/access/current";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { examine } from "@/lib/doctor/examine";
import { addJob } from "@/lib/door/queue";
import { migrateQueue } from "@/lib/jobs/connection";
import { openInstallation } from "@/lib/runtime/installation";
import { uninstall } from "@/lib/settings/uninstall";
import { everything } from "@/test/bin";
import { createDatabase } from "@/test/database";
import { canDump, dump } from "@/test/dump";
import { attach } from "@/test/salvage";
import { connect } from "./client";
import { reach } from "./connection/connector";
import { migrate } from "./migrate";

const release = readFileSync("test/releases/0.1.0.sql", "utf8");
const config = { resources: [{ table: "customers", owner: "owner_id", tenant: "shop_id" }] };
const migrations = readMigrationFiles({ migrationsFolder: "db/migrations" });
const releasedMigrations = 7;

/** A database as release 0.1.0 left it, whose table `tickets` is protected. */
async function released(more = "") {
  const database = await createDatabase(`${release}; set search_path = public; ${more}`, { bare: true });
  const db = connect(await reach(database.url), { poolSize: 1 });
  onTestFinished(() => db.$client.end().then(database.drop));
  return { ...database, db };
}

/** The owner's app, which deletes all the time and fails if it is ever kept waiting. */
function startWriter(sql) {
  const writer = { deleted: 0, running: true };
  const finished = (async () => {
    while (writer.running) {
      await sql.begin(async (tx) => {
        await tx.unsafe(`set local lock_timeout = '20s'; insert into tickets (id, subject) values (900, 'Passing');
          delete from tickets where id = 900`);
      });
      writer.deleted++;
    }
  })();
  return {
    async goesOn() {
      const enough = writer.deleted + 5;
      await Promise.race([finished, vi.waitUntil(() => writer.deleted >= enough, 40_000)]);
    },
    stop: () => ((writer.running = false), finished.then(() => writer.deleted)),
  };
}

test("an upgrade gives way to the app while a long transaction holds the inbox, and loses none of its deletes", async () => {
  const { sql, db } = await released();
  const long = await sql.reserve();
  await long.unsafe("begin; delete from tickets where id = 2");
  const writer = startWriter(sql);
  let waits = 0;

  const upgrading = migrate(db, { onWait: () => waits++ });
  await vi.waitUntil(() => waits >= 2, 30_000);
  await writer.goesOn();
  expect((await sql`select max(version) from salvage.migrations`)[0].max).toBe(releasedMigrations);
  await long.unsafe("commit");
  long.release();
  await upgrading;
  await writer.goesOn();

  const deleted = await writer.stop();
  expect((await sql`select max(version) from salvage.migrations`)[0].max).toBe(migrations.length);
  const caught = sql`select before from salvage.captured_rows union all select sole_row from salvage.captures`;
  expect((await sql`select count(*)::int from (${caught}) caught where before like '(900,%'`)[0].count).toBe(deleted);
});

test("the app goes on deleting while a backfill runs after DDL on the inbox", async () => {
  const { sql, db } = await released();
  const migrationsFolder = mkdtempSync(join(tmpdir(), "migrations-"));
  onTestFinished(() => rmSync(migrationsFolder, { recursive: true }));
  cpSync("db/migrations", migrationsFolder, { recursive: true });
  const journal = JSON.parse(readFileSync("db/migrations/meta/_journal.json", "utf8"));
  journal.entries.push({ tag: "backfill", when: 0, breakpoints: true });
  writeFileSync(join(migrationsFolder, "meta/_journal.json"), JSON.stringify(journal));
  writeFileSync(join(migrationsFolder, "backfill.sql"), "set local lock_timeout = 0; select pg_advisory_xact_lock(1)");
  const gate = await sql.reserve();
  await gate`select pg_advisory_lock(1)`;

  const upgrading = migrate(db, { migrationsFolder });
  const atGate = () => gate`select from pg_locks where locktype = 'advisory' and objid = 1 and not granted`;
  await vi.waitUntil(async () => (await atGate()).length > 0, 30_000);
  const writer = startWriter(sql);
  await writer.goesOn();

  expect(await writer.stop()).toBeGreaterThanOrEqual(5);
  await gate`select pg_advisory_unlock(1)`;
  gate.release();
  await upgrading;
});

test("an upgrade that never gets its lock gives up, and names the process in its way", async () => {
  const { sql, db } = await released();
  const long = await sql.reserve();
  await long.unsafe("begin; delete from tickets where id = 2");
  const [{ pid }] = await long`select pg_backend_pid() as pid`;

  await expect(migrate(db, { patienceMs: 0 })).rejects.toThrow(`(process ${pid})`);
  await long.unsafe("rollback");
  long.release();
});

test("a migration that locks the inbox does nothing else", () => {
  const locksInbox =
    /^(ALTER TABLE|CREATE .*INDEX .* ON|CREATE .*TRIGGER .* ON|LOCK TABLE) "?salvage"?\."?capture(s|d_rows)\b/i;
  const mixed = migrations.slice(releasedMigrations).filter(({ sql }) => {
    const statements = sql.map((statement) => statement.replace(/^--.*$/gm, "").trim());
    return statements.some((each) => locksInbox.test(each)) && !statements.every((each) => locksInbox.test(each));
  });
  expect(mixed).toEqual([]);
});

test("an installation under a publication of all tables is upgraded and works, and the doctor tells of it", async () => {
  const published = `${release}; create publication everything for all tables`;
  const { system, installation, sql, column } = await attach(published, config, { dumped: true });
  await migrateQueue(installation);

  await sql`delete from tickets where id = 2`;
  expect((await listEntries(system)).entries).toHaveLength(7);
  expect(await purge(system, { selection: { filter: { resource: "tickets" } } })).toMatchObject({ purged: 1 });
  expect(await restore(system, everything)).toMatchObject({ restored: 6, failed: [] });
  expect(
    await column(`select c.oid::regclass from pg_class c
      where relnamespace in ('salvage'::regnamespace, 'salvage_jobs'::regnamespace) and relkind = 'r' and relreplident <> 'f'
        and not exists (select from pg_index where indrelid = c.oid and indisprimary)`),
  ).toEqual([]);
  expect((await examine(system)).findings).toContainEqual(
    expect.objectContaining({ topic: "publication", problem: expect.stringContaining('"everything"') }),
  );
});

test.runIf(canDump).each(["0.1.0", "today"])(
  "a dump without data from %s opens as a new installation",
  async (from) => {
    const source = await released("create table aardvarks (id int primary key)");
    if (from === "today") {
      await migrate(source.db);
      const installation = await openInstallation({ databaseUrl: source.url, config });
      await protect(makeCurrent(installation, null), { tables: ["tickets"] }).finally(installation.close);
    }
    await migrateQueue({ db: source.db });
    const used =
      "set search_path = public; insert into tickets values (1, 'Early'), (2, 'Late'); delete from tickets where id = 1";

    const { system, installation, sql, column } = await attach(
      `${dump(source.url, "--schema-only")}; ${used}`,
      undefined,
      { dumped: true },
    );
    await migrateQueue(installation);
    await addJob(installation.db, "tidy", {});
    await sql`delete from tickets`;

    expect((await listEntries(system)).entries.map(({ table, key }) => `${table} ${key}`)).toEqual([
      "tickets 2",
      "tickets 1",
    ]);
    expect(await restore(system, everything)).toMatchObject({ restored: 2 });
    expect(await column("select subject from tickets order by id")).toEqual(["Early", "Late"]);
    expect(await column("select hash from salvage.migrations order by version")).toEqual(
      migrations.map(({ hash }) => hash),
    );
    await uninstall(system, {});
    expect(await column("select nspname from pg_namespace where nspname like 'salvage%'")).toEqual([]);
  },
);
