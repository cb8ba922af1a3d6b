import postgres from "postgres";
import { expect, onTestFinished, test } from "vitest";
import { listChanges } from "@/lib/changes/list";
import type { Config } from "@/lib/config/schema";
import { serverVersion } from "@/test/database";
import { journalLines, journalReader } from "@/test/journal";
import { attachAs } from "@/test/roles";
import { protect } from "./protect";
import { sortAllCaptures } from "./sort";

async function watched(setup: string, config?: Config) {
  const salvage = await attachAs("the tables' owner", setup, config);
  expect((await protect(salvage.system, { tables: "all", changes: true })).failed).toEqual([]);
  const app = postgres(salvage.url, { max: 1, onnotice: () => {} });
  onTestFinished(() => app.end());
  const news = journalReader(salvage);
  return { ...salvage, app, caught: (script: string) => app.unsafe(script).then(news) };
}

const posts = `create table posts (id int primary key, title text, views int);
  insert into posts values (1, 'One', 0), (2, 'Two', 0), (3, 'Three', 0)`;

test("upserts, MERGE, COPY and changes of key are caught, and an UPDATE that changes nothing is not", async () => {
  const { app, caught, column } = await watched(posts);
  await app.unsafe("update posts set title = title; update posts set views = 0 where id = 1");
  await app.unsafe("update posts set views = 1 where false; insert into posts select 9 where false");
  expect(await column("select count(*) from salvage.captured_changes")).toEqual(["0"]);

  expect(await caught("update posts set views = case id when 2 then 5 else views end")).toEqual([
    "update posts 2: views 0 > 5",
  ]);
  const upsert =
    "insert into posts values (1, 'Uno'), (4, 'Four') on conflict (id) do update set title = excluded.title";
  expect((await caught(upsert)).sort()).toEqual(["insert posts 4", "update posts 1: title One > Uno"]);
  const merge = `merge into posts using generate_series(3, 5) n on id = n when matched and n = 4 then delete
    when matched then update set title = null when not matched then insert values (n)`;
  expect((await caught(merge)).sort()).toEqual(["insert posts 5", "update posts 3: title Three > null"]);
  expect(await column("select key from salvage.items")).toEqual(["4"]);

  const copy = await app`copy posts (id) from stdin`.writable();
  await new Promise((done) => copy.end("6\n7\n", done));
  expect(await caught("update posts set id = 10 where id = 1")).toEqual([
    ...["insert posts 6", "insert posts 7"],
    "update posts 1 > 10: id 1 > 10",
  ]);
  expect(await caught("begin; savepoint s; update posts set views = 9; rollback to s; commit")).toEqual([]);
});

test("an insert is known by its key, wherever that stands and whatever it holds", async () => {
  const { caught } = await watched(`create table pairs (a text, n int, b text, id uuid, c text, primary key (id, n));
    create table words (n int, word text primary key); create table loose (a int, b int)`);
  const id = "00000000-0000-0000-0000-000000000001";
  const script = `insert into pairs (n, id) values (-1, '${id}'); insert into pairs (n, id) values (2, '${id}'), (3, '${id}');
    insert into words values (1, 'a, "b")'), (2, ''); insert into loose values (null, 1), (2, null)`;
  expect(await caught(script)).toEqual([
    ...[-1, 2, 3].map((n) => `insert pairs {${id},${n}}`),
    ...['insert words a, "b")', "insert words "],
    ...["insert loose null: b 1", "insert loose null: a 2"],
  ]);
});

test("old and new rows pair by their position, also when every key changes and they spill to disk", async () => {
  const { app, system, column } = await watched(`create table k (id int primary key, tag int, pad text);
    insert into k select n, n, repeat('x', 50) from generate_series(1, 20000) n`);
  await app.unsafe(`set work_mem = '64kB'; update k set id = -r.n, tag = -tag
    from (select id, row_number() over (order by random()) n from k) r where r.id = k.id`);
  await sortAllCaptures(system);
  const paired = `select count(*) from salvage.changes c join k on k.id = c.key::int
    where c.former_key::int = -k.tag and c.before[2]::int = -k.tag and c.after[2]::int = k.tag`;
  expect(await column(paired)).toEqual(["20000"]);
});

const regions = `create table p (id int, region int, tag text, primary key (id, region)) partition by list (region);
  create table p1 partition of p for values in (1);
  create table p2 (tag text, region int not null, id int not null); alter table p attach partition p2 for values in (2);
  insert into p values (1, 1, 'a'), (2, 1, 'b'), (3, 1, 'c')`;

test("a move between partitions is one update, and a write that is aimed at a partition is the table's", async () => {
  const { caught, column } = await watched(regions);
  expect(await caught("update p set region = 2 where id < 3")).toEqual([
    "update p {1,1} > {1,2}: region 1 > 2",
    "update p {2,1} > {2,2}: region 1 > 2",
  ]);
  expect(await caught("update p2 set tag = 'z' where id = 1; insert into p2 values ('n', 2, 9)")).toEqual([
    "update p {1,2}: tag a > z",
    "insert p {9,2}",
  ]);
  expect(await column("select count(*) from salvage.items")).toEqual(["0"]);
});

test("where a trigger swallows a row between partitions, no row is paired with another", async () => {
  const { caught, column } = await watched(`${regions};
    create function swallow() returns trigger language plpgsql as $$ begin return case when new.id = 3 then new end; end $$;
    create trigger swallow before insert on p2 for each row execute function swallow()`);
  expect(await caught("update p set region = 2 where id = 1")).toEqual([]);
  expect(await caught("update p set region = 2")).toEqual(["insert p {3,2}"]);
  expect(await column("select body from salvage.items order by key")).toEqual(["{1,1,a}", "{2,1,b}", "{3,1,c}"]);
});

test("under table inheritance each row is its own table's, with all of its columns", async () => {
  const { caught } = await watched(`create table animals (id int primary key, name text);
    create table dogs (breed text, primary key (id)) inherits (animals);
    insert into animals values (1, 'Cat'); insert into dogs values (2, 'Rex', 'Pug')`);
  expect(await caught("update animals set name = upper(name); update dogs set breed = 'Lab'")).toEqual([
    "update animals 1: name Cat > CAT",
    "update dogs 2: name Rex > REX",
    "update dogs 2: breed Pug > Lab",
  ]);
  expect(await caught("alter table dogs add age int; update dogs set age = 3; insert into dogs values (3)")).toEqual([
    "update dogs 2: age null > 3",
    "insert dogs 3",
  ]);
});

test("the database's own cascades are caught, as direct changes of the same batch", async () => {
  const { caught, column } = await watched(`create table teams (id int primary key); insert into teams values (1), (2);
    create table members (id int primary key, team int references teams on update cascade on delete set null);
    create table fans (id int primary key, team int references teams on update set null);
    insert into members values (1, 1), (2, 2); insert into fans values (1, 1)`);
  expect((await caught("update teams set id = 9 where id = 1")).sort()).toEqual([
    "update fans 1: team 1 > null",
    "update members 1: team 1 > 9",
    "update teams 1 > 9: id 1 > 9",
  ]);
  expect(await column("select count(*) from salvage.batches")).toEqual(["1"]);
  expect(await caught("delete from teams where id = 2")).toEqual(["update members 2: team 2 > null"]);
});

test("what an AFTER trigger does to its own row comes after the write that set it off", async () => {
  const { caught } = await watched(`${posts};
    create function again() returns trigger language plpgsql as
      $$ begin update posts set title = 'Mended' where id = new.id; return null; end $$;
    create trigger again after insert or update on posts for each row when (new.title = 'Bad') execute function again()`);
  expect(await caught("update posts set title = 'Bad' where id = 1")).toEqual([
    "update posts 1: title One > Bad",
    "update posts 1, derived: title Bad > Mended",
  ]);
  expect(await caught("insert into posts values (4, 'Bad')")).toEqual([
    "insert posts 4",
    "update posts 4, derived: title Bad > Mended",
  ]);
  const twice = "update posts set title = 'Bad' where id = 2; update posts set title = 'Good' where id = 2";
  expect(await caught(twice)).toEqual([
    "update posts 2: title Two > Bad",
    "update posts 2, derived: title Bad > Mended",
    "update posts 2: title Mended > Good",
  ]);
});

test("a large value that stays as it is is not copied, also after a migration", async () => {
  const { app, column, caught } = await watched(`create table docs (id int primary key, n int, body text, data jsonb);
    insert into docs select id, 0, big, to_jsonb(big) from generate_series(1, 2) id,
      (select string_agg(md5(n::text), '') from generate_series(1, 3200) n) made(big)`);
  const writes = "update docs set n = n + 1 where id = 1; update docs set n = n + 1, body = body || '';";
  await app.unsafe(
    `${writes} insert into docs select 3, n, body from docs limit 1; alter table docs add more int; ${writes}`,
  );
  expect(await column("select max(length(c::text)) < 1000 from salvage.captured_changes c")).toEqual(["t"]);
  expect(await caught("select")).toHaveLength(8);
});

test.each(["", "alter table odd add later int;"])("values are exact under any settings. %s", async (migration) => {
  const values = {
    j: ["json", `{"b": 1,  "a":2}`, `{"a":2,"b":1}`],
    jb: ["jsonb", "null", null],
    pt: ["point", "(0.1234567890123456,2)", null],
    f: ["float8", "-0", "0"],
    r: ["real", "1.2345678", "NaN"],
    nu: ["numeric", "1.50", "1.5"],
    arr: ["int[]", "[0:1]={1,2}", "{1,2}"],
    by: ["bytea", "\\x00ff", "\\x"],
    iv: ["interval", "-1 days +02:00:00", "-22:00:00"],
    tx: ["text", "", null],
    quoted: ["text", 'a "b", (c) \\ ', "NULL"],
    ci: ["text collate loose", "a", "A"],
    d: ["date", "2026-02-01", "infinity"],
    at: ["timestamptz", "2026-02-01 03:04:05.678901+00", "2026-02-01 03:04:05+00"],
    span: ["tstzrange", '["2026-02-01 00:00:00+00",)', "empty"],
    b: ["bool", "true", "false"],
  };
  // Each type in a table of its own too, whose function pins only the settings that this type heeds.
  const all = Object.entries(values);
  const tables = [["odd", all], ...all.map((each) => [`only_${each[0]}`, [each]])] as [string, typeof all][];
  const text = (value) => (value === null ? "null" : `'${value}'`);
  const { app, caught } =
    await watched(`create collation loose (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
    ${tables.map(([name, columns]) => `create table ${name} (id int primary key, ${columns.map(([column, [type, was]]) => `${column} ${type} default ${text(was)}`)}); insert into ${name} values (1), (2), (3);`).join("")}`);
  await app.unsafe(`set datestyle = 'SQL, DMY'; set timezone = 'Asia/Kathmandu'; set intervalstyle = sql_standard;
    set extra_float_digits = -3; set bytea_output = escape; set search_path = public, pg_catalog`);
  const settings = () => app`select name, setting from pg_settings where name !~ '^plpgsql' order by 1`;
  const before = await settings();

  const script = tables.flatMap(([name, columns]) =>
    ["= 1", "> 1"].map(
      (id) => `update ${name} set ${columns.map(([column, [, , is]]) => `${column} = ${text(is)}`)} where id ${id};`,
    ),
  );
  await app.unsafe(`begin; ${migration} ${script.join("")}`);
  expect(await settings()).toEqual(before);
  const cells = (columns: typeof all) => columns.map(([column, [, was, is]]) => `${column} ${was} > ${is}`).join(", ");
  expect(await caught("commit")).toEqual(
    tables.flatMap(([name, columns]) => [1, 2, 3].map((id) => `update ${name} ${id}: ${cells(columns)}`)),
  );
});

test("a role with no grant on Salvage's schema sees its counts, RETURNING and lastval() as ever", async () => {
  const salvage = await watched("create table notes (id serial primary key, body text)");
  const role = await salvage.addRole((name) => `grant all on notes, notes_id_seq to ${name}`);
  const app = postgres(role.url, { max: 1, connection: { application_name: "shop" } });
  onTestFinished(() => app.end());
  expect(await app`insert into notes (body) values ('a'), ('b') returning id`).toEqual([{ id: 1 }, { id: 2 }]);
  await app.begin(async (tx) => {
    await tx.unsafe("set local salvage.actor = 'ada'; set local salvage.reason = 'Typo'");
    expect((await tx`update notes set body = 'a'`).count).toBe(2);
  });
  await app.unsafe("set local salvage.capture = off; update notes set body = 'unseen'");
  expect(await app`select lastval()::int`).toEqual([{ lastval: 2 }]);
  await expect(app`select from salvage.captured_changes`).rejects.toThrow("permission denied");

  expect(await journalLines(salvage)).toEqual(["insert notes 1", "insert notes 2", "update notes 2: body b > a"]);
  const origin = { role: role.name, application: "shop", address: "127.0.0.1" };
  expect((await listChanges(salvage.system)).batches).toMatchObject([
    { actor: "ada", reason: "Typo", captured: { ...origin, reportedByApp: true } },
    { actor: role.name, reason: null, captured: { ...origin, reportedByApp: false } },
  ]);
});

test("generated columns, and those that the config ignores, are left out", async () => {
  const virtual = (await serverVersion()) >= 18 ? ", thrice int generated always as (n * 3) virtual" : "";
  const { caught } = await watched(
    `create table sums (id int primary key, n int, twice int generated always as (n * 2) stored ${virtual}, seen int);
     insert into sums (id, n, seen) values (1, 1, 0)`,
    { resources: [{ table: "sums", columns: { seen: { ignoreChanges: true } } }] },
  );
  const script = "update sums set seen = seen + 1; update sums set n = n + 1, seen = 9";
  expect(await caught(script)).toEqual(["update sums 1: n 1 > 2"]);
  expect(await caught(`alter table sums add z int; ${script}`)).toEqual(["update sums 1: n 2 > 3"]);
});

test("a table without a key keeps its rows whole, and one without columns fails no write", async () => {
  const { caught, column } = await watched("create table log (at int, line text); create table bare ()");
  await caught("insert into log values (1, 'a'); update log set line = 'b'; insert into bare default values");
  expect(await column("select row(kind, key, before, after) from salvage.changes order by id")).toEqual([
    '(insert,,,"{1,a}")',
    '(update,,"{1,a}","{1,b}")',
  ]);
});
