import { readFileSync } from "node:fs";
import postgres from "postgres";
import { expect, onTestFinished, test } from "vitest";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { restore } from "@/lib/bin/restore/restore";
import { protect } from "@/lib/capture/protect";
import { examine } from "@/lib/doctor/examine";
import { migrateQueue } from "@/lib/jobs/connection";
import { openSalvage } from "@/lib/runtime/salvage";
import { everything } from "@/test/bin";
import { salvage as command } from "@/test/command";
import { createDatabase } from "@/test/database";
import { canDump, dump } from "@/test/dump";
import { attach } from "@/test/salvage";
import { outsiders } from "./privileges";

const release = readFileSync("test/releases/0.1.0.sql", "utf8");
const byDefault = (role: string) =>
  ["schemas", "tables", "sequences", "functions"]
    .map((kind) => `alter default privileges grant all on ${kind} to ${role};`)
    .join("");

/** What a role may do anywhere in our two schemas, by PostgreSQL's own answers. */
const abilitiesOf = (role: string) => `
  with ours as (select oid from pg_namespace where nspname in ('salvage', 'salvage_jobs'))
  select 'schema ' || p from ours, unnest(array['usage', 'create']) p where has_schema_privilege('${role}', oid, p)
  union select 'table ' || p from pg_class, unnest(array['select', 'insert', 'update', 'delete', 'truncate', 'references', 'trigger']) p
    where relnamespace in (table ours) and relkind in ('r', 'v') and has_table_privilege('${role}', oid, p)
  union select 'sequence ' || p from pg_class, unnest(array['select', 'usage', 'update']) p
    where relnamespace in (table ours) and case relkind when 'S' then has_sequence_privilege('${role}', oid, p) end
  union select 'execute' from pg_proc where pronamespace in (table ours) and has_function_privilege('${role}', oid, 'execute')
  order by 1`;

async function bare() {
  const database = await createDatabase(undefined, { bare: true });
  onTestFinished(database.drop);
  const column = async (query: string) => (await database.sql.unsafe(query).values()).flat();
  return { ...database, column };
}

function as(url: string) {
  const sql = postgres(url, { max: 1, onnotice: () => {} });
  onTestFinished(() => sql.end());
  return sql;
}

test.each(["a new installation", "one made by 0.1.0"])(
  "in %s, default privileges leave a role only the right to read, and it is named",
  async (kind) => {
    const { url, sql, column, addRole } = await bare();
    const { name, url: theirs } = await addRole(byDefault);
    if (kind.includes("0.1.0")) await as(url).unsafe(release);

    const first = await command(url, ["resources", "--no-config"]);
    const revoke = `REVOKE ALL ON ALL TABLES IN SCHEMA salvage FROM ${name}; REVOKE ALL ON SCHEMA salvage FROM ${name};`;
    expect(first.stderr).toMatch(new RegExp(`^The role ${name} can read Salvage's own tables.* ${revoke}\n$`));
    expect((await command(url, ["resources", "--no-config"])).stderr).toBe("");
    const { system, close } = await openSalvage({ databaseUrl: url, noConfig: true });
    onTestFinished(close);
    await migrateQueue(system.installation);

    expect(await column(abilitiesOf(name))).toEqual(["schema usage", "sequence select", "table select"]);
    if (canDump) expect(dump(theirs, "--schema=salvage*")).toContain("salvage_jobs._private_jobs");
    const named = async () => (await examine(system)).findings.filter(({ problem }) => problem.includes(name));
    const [finding] = await named();
    await sql.unsafe(finding.sql);
    expect(await named()).toEqual([]);
    await expect(as(theirs)`select from salvage.users`).rejects.toThrow("permission denied");
  },
);

test("a role that was given our tables by hand still runs Salvage after the upgrade, and the doctor says it can write", async () => {
  const { url, column, addRole } = await bare();
  await as(url).unsafe(release);
  const { name } = await addRole(
    (role) => `grant usage on schema salvage to ${role}; grant all on all tables in schema salvage to ${role}`,
  );
  const { system, close } = await openSalvage({ databaseUrl: url, noConfig: true });
  onTestFinished(close);
  expect(await column(abilitiesOf(name))).toEqual(expect.arrayContaining(["execute", "table insert"]));
  expect((await examine(system)).findings).toContainEqual(
    expect.objectContaining({ topic: "roles", problem: expect.stringMatching(`${name} can change`) }),
  );
});

test("a member of pg_read_all_data is named too", async () => {
  const { installation, addRole } = await attach("");
  const { name } = await addRole(() => "");
  // The membership would show in every other test's database, so it is never committed.
  const looking = installation.db.transaction(async (tx) => {
    await tx.execute(`grant pg_read_all_data to ${name}`);
    expect(await outsiders(tx)).toContainEqual({
      role: name,
      writes: false,
      everywhere: true,
      revoke: `REVOKE pg_read_all_data FROM ${name};`,
    });
    tx.rollback();
  });
  await expect(looking).rejects.toThrow("Rollback");
});

async function withReader(more = "") {
  const salvage = await attach(`create table accounts (id int primary key, admin boolean); ${more}`);
  await protect(salvage.system, { tables: "all" });
  const role = await salvage.addRole(
    (name) => `grant usage on schema salvage to ${name}; grant select on all tables in schema salvage to ${name};
      create schema theirs authorization ${name}`,
  );
  const [id] = await salvage.column("select id from salvage.tables where name = 'accounts'");
  const plant = (table: string) => `create ${table} (id int, admin boolean);
    create trigger t after delete on fake referencing old table as deleted_rows execute function salvage.capture('${id}');
    create trigger u before truncate on fake execute function salvage.capture('${id}');`;
  // As a dump that was loaded without its privileges leaves it, until Salvage next starts.
  const openUp = () => salvage.sql`grant execute on all functions in schema salvage to public`;
  const reader = as(role.url);
  await reader`set search_path = theirs`;
  return { ...salvage, reader, plant, openUp };
}

const deletes = "insert into fake values (1, true); delete from fake; insert into fake values (2, true); truncate fake";

test("a role that can read our schema cannot put our triggers on a table", async () => {
  const { reader, plant } = await withReader();
  await expect(reader.unsafe(plant("temp table fake"))).rejects.toThrow(
    "permission denied for function salvage.capture",
  );
});

test.each(["temp table fake", "table fake"])(
  "a capture from a %s that names another table is not believed",
  async (table) => {
    const { reader, plant, openUp, system, column } = await withReader();
    await openUp();
    await reader.unsafe(`${plant(table)} ${deletes}`);
    expect(await column("select count(*) from salvage.captures")).toEqual(["0"]);
    await restore(system, everything);
    expect(await column("select id from accounts")).toEqual([]);
  },
);

test("a known table answers only for itself, whatever its trigger says and whoever owns it", async () => {
  const { sql, system, column } = await withReader(
    "create table drafts (id int primary key, admin boolean); insert into drafts values (1, true)",
  );
  const [id] = await column("select id from salvage.tables where name = 'accounts'");
  await sql.unsafe(`create or replace trigger salvage_delete after delete on drafts referencing old table as deleted_rows
    execute function salvage.capture('${id}'); delete from drafts`);
  expect((await listEntries(system)).entries).toMatchObject([{ table: "drafts", key: "1" }]);
});

test("a partition that was just detached, and a table that was just made again, are still caught", async () => {
  const { sql, system, column } = await withReader(`create table logs (id int primary key) partition by list (id);
    create table logs_1 partition of logs for values in (1); insert into logs values (1)`);
  const [trigger] = await column(
    "select pg_get_triggerdef(oid) from pg_trigger where tgrelid = 'accounts'::regclass and tgname = 'salvage_delete'",
  );
  await sql.unsafe(`alter table logs detach partition logs_1; delete from logs_1;
    drop table accounts; create table accounts (id int primary key, admin boolean); ${trigger};
    insert into accounts values (7); delete from accounts`);
  expect((await listEntries(system)).entries.map(({ key }) => key).sort()).toEqual(["1", "7"]);
});

test("our trigger copies no large object that neither the table's owner nor the deleter may read", async () => {
  const { reader, openUp, sql } = await withReader();
  await openUp();
  const [{ secret }] = await sql`select lo_from_bytea(0, 'secret') as secret`;
  await reader.unsafe(`create temp table fake (body oid);
    create trigger t before delete on fake for each row execute function salvage.capture_large_objects();
    insert into fake values (${secret}), (lo_from_bytea(0, 'own')); delete from fake`);
  expect(await reader`select encode(data, 'escape') from salvage.large_object_chunks`.values()).toEqual([["own"]]);
});

test("only the two trigger functions run with Salvage's rights, and each fixes its search path", async () => {
  const { installation, column } = await attach("");
  await migrateQueue(installation);
  expect(
    await column(`select concat_ws(' ', proname, prorettype::regtype, proconfig[1]) from pg_proc
      where prosecdef and pronamespace in ('salvage'::regnamespace, 'salvage_jobs'::regnamespace) order by 1`),
  ).toEqual([
    "capture trigger search_path=pg_catalog, pg_temp",
    "capture_large_objects trigger search_path=pg_catalog, pg_temp",
  ]);
});
