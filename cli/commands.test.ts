import { spawnSync } from "node:child_process";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "@/db/embedded/cluster";
import { installed, salvage, salvageBin } from "@/test/command";
import { createDatabase } from "@/test/database";
import { checksums } from "@/test/salvage";
import { shop } from "@/test/shop";
import { workbookParts, zipped } from "@/test/workbooks";

const schema = `
  create table artists (id bigint primary key, name text, deleted_at timestamptz);
  create table albums (id int primary key, artist_id bigint references artists, title text);
  create table members (org int, person int, primary key (org, person));
  insert into artists values (9007199254740992, 'Even'), (9007199254740993, e'Odd\\x1b[2J\\nLine');
  insert into albums values (1, 9007199254740992, 'First');
  insert into members values (1, 1), (1, 2), (2, 1)`;

async function setUp() {
  const database = await createDatabase(schema, { bare: true });
  const cwd = await mkdtemp(path.join(tmpdir(), "salvage-cli-"));
  onTestFinished(() => database.drop().then(() => rm(cwd, { recursive: true })));
  return {
    ...database,
    cwd,
    run: (line: string, options = {}) => salvage(database.url, line.split(" "), { cwd, ...options }),
  };
}

test("discard, bin and restore answer in the documented shapes, and a refusal is status 1", async () => {
  const { run, sql } = await setUp();
  const before = await checksums(sql);
  const discarded = await run("discard artists 9007199254740992 9007199254740993 --reason spam --json");
  expect(discarded.status).toBe(1);
  expect(discarded.json).toMatchObject({
    discarded: 1,
    rows: { artists: 1 },
    failed: [{ record: "9007199254740992", reason: expect.stringMatching(/album/) }],
  });
  expect((await run("discard members --where org=1 --where person=2")).stdout).toMatch(/^Discarded 1 record\./);
  expect(await sql`select org, person from members order by 1`.values()).toEqual([
    [1, 1],
    [2, 1],
  ]);

  expect((await run("bin --table artists --json")).json.entries).toMatchObject([
    { batch: discarded.json.batch, table: "artists", key: "9007199254740993", actor: "System", reason: "spam" },
  ]);
  const { stdout } = await run("bin");
  expect(stdout.trim().split("\n")).toHaveLength(3);
  expect(stdout).toContain(String.raw`Odd\x1b[2J\x0aLine`);

  const restored = await run("restore --all --json");
  expect([restored.status, restored.json]).toMatchObject([
    0,
    { restored: 2, rows: { artists: 1, members: 1 }, failed: [] },
  ]);
  expect(await checksums(sql)).toEqual(before);
});

test("purge takes only what is due, by --days or DAYS, and nothing in a dry run", async () => {
  const { run, sql } = await setUp();
  await sql`update artists set deleted_at = now() - interval '10 days' where name <> 'Even'`;
  expect((await run("purge --json")).json).toMatchObject({ purged: 0 });
  expect((await run("purge --days 7 --dry-run --json")).json).toMatchObject({ purged: 1 });
  expect(await sql`select from artists`).toHaveLength(2);
  expect((await run("purge --json", { env: { DAYS: "7" } })).json).toMatchObject({
    purged: 1,
    rows: { artists: 1 },
    failed: [],
  });
  expect(await sql`select name from artists`).toEqual([{ name: "Even" }]);
});

test("wrong usage is status 2, before any database is opened", async () => {
  const lines = [
    "nope",
    "discard artists",
    "discard artists 1 --all",
    "discard a --where x",
    "restore",
    "purge --days=-1",
    "user add a@b.io --role king",
  ];
  for (const { status, stderr } of await Promise.all(lines.map((line) => salvage("not a database", line.split(" "))))) {
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^error: /)]);
  }
});

test("what cannot be opened gets one plain sentence, which holds no password", async () => {
  const { url, run } = await setUp();
  const port = await freePort();
  expect(await salvage(`postgres://ann:hunter2@127.0.0.1:${port}/app`, ["bin"])).toMatchObject({
    status: 1,
    stderr: `Salvage cannot reach the database at 127.0.0.1:${port}: nothing is listening there.\n`,
  });
  expect((await salvage(`${url}_not`, ["bin"])).stderr).toMatch(/^Salvage cannot reach .* does not exist\.\n$/);
  expect((await run("bin", { env: { READ_ONLY: "maybe" } })).stderr).toBe("READ_ONLY must be true or false.\n");
  expect((await run("discard artist 1 --json")).json.error).toEqual({
    code: "not-found",
    message: expect.stringContaining('"artists"'),
  });
});

test("a URL from Prisma or Rails works as it is", async () => {
  const { url } = await setUp();
  expect((await salvage(`${url}?schema=public&pool=5&sslmode=disable`, ["resources", "--json"])).json).toHaveLength(3);
});

test("--as acts with that user's role, and read-only mode stops every write", async () => {
  const { run, sql } = await setUp();
  await run("tenant add Acme --external-id 1 --subdomain acme");
  expect((await run("user add vi@example.com --role viewer --tenant Acme --json")).json.link).toMatch(
    /\/set-password\?token=/,
  );
  expect((await run("discard members --all --as vi@example.com")).stderr).toBe("Your role may not discard records.\n");
  expect((await run("discard members --all --as who@example.com")).stderr).toMatch(/No active user/);
  expect((await run("token add script --as vi@example.com")).stdout).toMatch(/^slv_\S{43}\n$/);

  await run("read-only on --message Migrating.");
  expect(await run("discard members --all")).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/read-only mode.*Migrating\./),
  });
  await run("read-only off");
  expect((await run("discard members --all", { env: { READ_ONLY: "1" } })).stderr).toMatch(/read-only mode/);
  expect(await sql`select from members`).toHaveLength(3);
});

test("init's config works with every suggestion switched on, and is then not forgotten", async () => {
  const { run, cwd } = await setUp();
  const file = path.join(cwd, "salvage.config.ts");
  await run("init");
  expect((await run("init")).stderr).toMatch(/exists already/);
  const uncommented = (await readFile(file, "utf8")).replace(/^( {4,})\/\/ /gm, "$1");
  await writeFile(file, uncommented.replace('"albums.artist_id": "block"', '"albums.artist_id": "cascade"'));
  expect((await run("discard artists --all --dry-run --json")).json).toMatchObject({
    discarded: 2,
    left: { albums: 1 },
  });

  await rm(file);
  for (const line of ["discard members --all", "worker", "serve --port 0"])
    expect((await run(line)).stderr).toMatch(/--no-config/);
  expect((await run("discard members --all --no-config")).status).toBe(0);
});

test("a workbook is known on standard input, and the result names the sheet that was read", async () => {
  const { run } = await setUp();
  const sheets = { "Q 1": { rows: [["id"], ["x"]] }, Q2: { rows: [["id"], [7]] } };
  const input = await zipped(workbookParts(sheets));
  expect(await run("import albums -", { input })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('Which one is to be imported?\n  --sheet "Q 1"\n  --sheet "Q2"\n'),
  });
  expect((await run("import albums - --sheet Q2", { input })).stdout).toBe(
    'Added 1 record.\nThe sheet "Q2" was read, and not "Q 1".\n',
  );
  expect((await run("export albums 1 --format xlsx")).status).toBe(2);
});

test.runIf(installed("script"))("a workbook is not written to a terminal", async () => {
  const { url } = await setUp();
  const command = `"${process.execPath}" "${salvageBin}" export albums --format xlsx --database-url ${url}`;
  const { status, stdout } = spawnSync("script", ["-qec", command, "/dev/null"], { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 2, stdout: expect.stringContaining("add > albums.xlsx") });
});

test("an export, piped into import, gives the same rows", async () => {
  const { run, sql } = await setUp();
  const before = await checksums(sql);
  const { stdout } = await run("export albums");
  await sql`truncate albums`;
  expect((await run("import albums - --dry-run", { input: stdout })).stdout).toBe("Would add 1 record.\n");
  expect((await run("import albums -", { input: stdout })).stdout).toBe("Added 1 record.\n");
  expect(await checksums(sql)).toEqual(before);
  expect(await run("import albums -", { input: stdout })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/Line 2, id: Another album/),
  });
});

test("with no database it runs the demo, whose bin holds entries and whose data outlives the command", async () => {
  const { cwd } = await setUp();
  const demo = (line: string) => salvage(undefined, [...line.split(" "), "--json"], { cwd });
  const { entries } = (await demo("bin")).json;
  expect(new Set(entries.map(({ strategy }) => strategy))).toEqual(new Set(["flag", "move"]));
  expect(entries.map(({ actor }) => actor)).toContain("The app");
  expect((await demo("discard accounts 1")).json.failed[0].reason).toMatch(/Admin accounts are never discarded/);
  await demo(`restore ${entries[0].id}`);
  expect((await demo("bin")).json.entries).toHaveLength(entries.length - 1);
});

test("changes and undo answer in the documented shapes, and only a refused undo is status 1", async () => {
  const { url, sql, drop } = await createDatabase(
    "create table track (id int primary key, price int); insert into track values (1, 5), (2, 6)",
  );
  onTestFinished(drop);
  const run = (line: string) => salvage(url, line.split(" "));
  await run("protect --all --changes");
  await sql.unsafe("set local application_name = 'psql'; update track set price = 0");
  await sql`update track set price = 9 where id = 2`;

  const { batches } = (await run("changes --application psql --since 5m --json")).json;
  const counts = (updated) => ({ track: { inserted: 0, updated, deleted: 0 } });
  expect(batches).toMatchObject([{ at: expect.stringMatching(/Z$/), application: "psql", tables: counts(2) }]);
  const refused = await run(`undo ${batches[0].id}`);
  expect(refused).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("Track 2 (track 2): price has been changed since"),
  });
  expect(await run(`undo ${batches[0].id} --on-conflict skip --json`)).toMatchObject({
    status: 0,
    json: { tables: counts(1), conflictCount: 1, conflicts: [{ table: "track", key: "2", column: "price" }] },
  });
  expect(await sql`select price from track order by id`.values()).toEqual([[5], [9]]);
  for (const line of [
    "undo",
    "undo --key 1",
    "changes --since soon",
    "undo 1 --on-conflict maybe",
    "undo 1 --table track --table track",
  ])
    expect((await run(line)).status, line).toBe(2);
});

test("long output is summarised, --json and --all give the whole of it, and a restore can name its table", async () => {
  const { run, sql } = await setUp();
  for (let n = 10; n < 22; n++) await sql.unsafe(`create table t${n} (note text)`);
  expect((await run("protect --all")).stdout).toMatch(/^Put triggers on albums, .* t16 and 5 more\.\nWith --json/);
  const [brief, all, { json }] = await Promise.all([run("doctor"), run("doctor --all"), run("doctor --json")]);
  expect([brief, all].map(({ stdout }) => stdout.match(/has no key/g).length)).toEqual([5, 12]);
  expect(brief).toMatchObject({ status: 0, stdout: expect.stringMatching(/And 7 more.*has 16 proposals/s) });
  expect(json.findings.filter(({ topic }) => topic === "read-only")).toHaveLength(12);

  await sql.unsafe("delete from albums; delete from members");
  expect((await run("restore --all --table members --json")).json.rows).toEqual({ members: 3 });
});

test("a related row is found by any value and restored alone, and a refusal says how to go on", async () => {
  const { url, sql, drop } = await createDatabase(shop(""), { bare: true });
  onTestFinished(drop);
  const run = (line: string) => salvage(url, line.split(" "));
  await run("discard customers 1");

  expect((await run("bin --contains creme")).stdout).toContain("Line 2, which went with Luís Gonçalves (product: Café");
  expect((await run("bin --contains hunter2")).stdout).toMatch(/^Nothing in the bin matches\.\n/);
  expect((await run("bin --table invoices")).stdout).toMatch(/^3 rows of invoices went with other entries:\n.*\n97 /);
  expect((await run("bin --table invoices --json")).json).toMatchObject({ entries: [], withOthers: { count: 3 } });
  expect((await run("restore --record invoices")).status).toBe(2);
  expect((await run("restore --record invoices 98")).stdout).toContain("run it again with: --with-parents");

  await sql`update customers set email = 'luisg@embraer.com.br'`;
  const both = "restore --record invoices 98 --record lines 4 --with-parents";
  const [, flag] = /another value, add: (--set \S+)=VALUE/.exec((await run(both)).stdout);
  const done = await run(`${both} ${flag}=old@embraer.com.br --json`);
  expect([done.status, done.json.rows]).toEqual([0, { customers: 1, invoices: 2, lines: 3 }]);

  await run("discard customers 1");
  await sql`insert into customers values (1, 'Newcomer')`;
  expect((await run("restore --record customers 1")).stdout).toMatch(/\* +name +Luís Gonçalves +Newcomer.*--reparent/s);
  expect((await run("restore --record customers 1 --reparent --json")).json.rows).toEqual({ invoices: 2, lines: 3 });
});
