import { expect, test } from "vitest";
import { attach } from "@/test/salvage";
import { structureCheck } from "./check";

const schema = `
  create type mood as enum ('calm'); create domain code as text; create type pair as (a int);
  create table owners (id int primary key, name text default 'x', mood mood, code code, pair pair);
  create table pets (id int primary key, owner_id int constraint its_owner references owners, age int);
  alter table pets add constraint young check (age < 9) not valid;
  create index by_age on pets (age);
  create function pass() returns trigger language plpgsql as 'begin return new; end';
  create trigger passing before insert on pets for each row execute function pass();
  create function one() returns int language sql as 'select 1';
  create view ones as select one() as one;
  create table logs (day int) partition by list (day); create table logs_1 partition of logs for values in (1)`;

const migrations = [
  "alter table owners rename name to title",
  "alter table owners add city text",
  "alter table owners drop city",
  "alter table owners alter title type varchar(9)",
  "alter table owners alter title set default 'y'",
  "alter table owners alter title set not null",
  "grant select (title) on owners to public",
  "revoke select (title) on owners from public",
  "alter table owners enable row level security",
  "alter table pets validate constraint young",
  "alter table pets rename constraint young to small",
  "alter table pets alter constraint its_owner deferrable",
  "alter table pets drop constraint its_owner",
  "alter table pets disable trigger passing",
  "alter trigger passing on pets rename to idle",
  "drop trigger idle on pets",
  "alter index by_age rename to of_age",
  "create unique index one_each on pets (owner_id)",
  "alter index one_each rename to single",
  "create rule quiet as on delete to pets do instead nothing",
  "alter type mood add value 'glad'",
  "alter type pair add attribute b int",
  "alter domain code add check (value <> '')",
  "create or replace function one() returns int language sql as 'select 2'",
  "create or replace view ones as select one() + 1 as one",
  "alter table logs detach partition logs_1",
  "create table toys (id int primary key)",
  "alter table toys rename id to number",
  "alter table toys rename to games",
  "drop table games",
  "create schema more",
];

test("each kind of migration is noticed by the very next check, also once PostgreSQL's cache stands in for the columns", async () => {
  const salvage = await attach(schema);
  const { db } = (await salvage.openWith({ poolSize: 1 })).installation;
  const check = structureCheck(db);
  const columnsRead = async () => {
    await db.$client`select pg_stat_force_next_flush()`;
    const [{ read }] =
      await db.$client`select idx_tup_fetch + seq_tup_read as read from pg_stat_sys_tables where relname = 'pg_attribute'`;
    return read;
  };
  await columnsRead();

  for (const migration of migrations) {
    for (let turn = 0; turn < 8; turn++) await check();
    await columnsRead();
    const read = await columnsRead();
    const { fingerprint } = await check();
    expect(await columnsRead(), `before ${migration}`).toBe(read);

    await salvage.sql.unsafe(migration);
    const after = (await check()).fingerprint;
    expect(after, migration).not.toBe(fingerprint);
    expect(after, migration).toBe((await structureCheck(db)()).fingerprint);
  }
});

test("rows, statistics and temporary tables are no change", async () => {
  const salvage = await attach(schema);
  const check = structureCheck(salvage.installation.db);
  const { fingerprint } = await check();
  await salvage.sql.unsafe("insert into owners (id) values (1); analyze; create temp table own (id int primary key)");
  for (let turn = 0; turn < 4; turn++) expect((await check()).fingerprint).toBe(fingerprint);
});
