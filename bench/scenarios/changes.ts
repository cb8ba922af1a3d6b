import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout as pause } from "node:timers/promises";
import { command, type Bench, type Site } from "../bench";
import { percentile, Samples } from "../measure";
import { hasPgbench, pgbench } from "../pgbench";

const rows = 100_000;
const variants = ["plain", "watched"];

const tablesIn = (schema: string): string => `create schema ${schema};
  create table ${schema}.customers (id int primary key, name text, email text, status text, balance numeric(12, 2),
    visits int, updated_at timestamptz, note text);
  create table ${schema}.arrivals (like ${schema}.customers including all);
  insert into ${schema}.customers select n, 'Customer ' || n, 'user' || n || '@example.com', 'active', n % 9999 / 7.0, 0,
    '2026-01-01'::timestamptz + n * interval '1.37 s', md5(n::text) || md5((-n)::text) from generate_series(1, ${rows}) n;
  create table ${schema}.accounts (aid int primary key, bid int, abalance int, filler char(84));
  create table ${schema}.tellers (tid int primary key, bid int, tbalance int, filler char(84));
  create table ${schema}.branches (bid int primary key, bbalance int, filler char(88));
  create table ${schema}.history (tid int, bid int, aid int, delta int, mtime timestamp, filler char(22));
  insert into ${schema}.accounts select n, 1, 0, '' from generate_series(1, ${rows}) n;
  insert into ${schema}.tellers select n, 1, 0 from generate_series(1, 10) n;
  insert into ${schema}.branches values (1, 0);`;

const oneRow = (schema: string): string => `\\set id random(1, ${rows})
  update ${schema}.customers set visits = visits + 1 where id = :id;`;

const tpcb = (schema: string): string => `\\set aid random(1, ${rows})
  \\set tid random(1, 10)
  \\set delta random(1, 5000)
  begin;
  update ${schema}.accounts set abalance = abalance + :delta where aid = :aid;
  select abalance from ${schema}.accounts where aid = :aid;
  update ${schema}.tellers set tbalance = tbalance + :delta where tid = :tid;
  update ${schema}.branches set bbalance = bbalance + :delta where bid = 1;
  insert into ${schema}.history (tid, bid, aid, delta, mtime) values (:tid, 1, :aid, :delta, now());
  end;`;

/** What `protect --changes` costs the owner's app, and what the journal takes in room and in time. */
export async function changes(bench: Bench): Promise<void> {
  const site = await bench.site(variants.map(tablesIn).join(""));
  const watched = ["customers", "arrivals", "accounts", "tellers", "branches"].map((name) => `watched.${name}`);
  await command(site.env, ["protect", "--changes", ...watched]);
  await storedAndSorted(site);
  await bulkWrites(site);
  if (hasPgbench) {
    await fromClients(bench, site, "One-row UPDATE from a client", oneRow, 1, 1.6);
    await fromClients(bench, site, "tpcb-like with 1 client", tpcb, 1, 1.5);
    await fromClients(bench, site, "tpcb-like with 4 clients", tpcb, 4, 1.5);
    await command(site.env, ["protect", "--changes", "watched.history"]);
    await fromClients(bench, site, "tpcb-like with 1 client, its history watched too", tpcb, 1, 1.5);
    await fromClients(bench, site, "tpcb-like with 4 clients, its history watched too", tpcb, 4, 1.5);
    await workerKeepsUp(bench, site);
  } else console.log("pgbench is not on the PATH, so the writes from clients are left out.");
  await sessionDeletes(bench);
}

async function startAfresh(site: Site): Promise<void> {
  await site.sql`truncate salvage.captured_changes, salvage.changes, salvage.batches, salvage.batch_counts, salvage.journal_hours`;
  await site.vacuumAndCheckpoint();
}

async function fromClients(
  bench: Bench,
  site: Site,
  label: string,
  script: (schema: string) => string,
  clients: number,
  most: number,
): Promise<void> {
  const samples = new Samples();
  const scripts = Object.fromEntries(variants.map((name) => [name, script(name)]));
  for (let run = 0; run < 3; run++) {
    await startAfresh(site);
    const times = await pgbench(bench, site, { scripts, clients, seconds: 5 });
    for (const [name, each] of Object.entries(times)) samples.add(name, percentile(each, 0.5));
  }
  samples.compare(label, "watched", "plain", most, "µs");
}

async function bulkWrites(site: Site): Promise<void> {
  const samples = new Samples();
  for (let run = 0; run < 7; run++) {
    for (const name of run % 2 ? variants : variants.toReversed()) {
      await site.sql.unsafe(`set local salvage.capture = off; truncate ${name}.arrivals`);
      await startAfresh(site);
      const update = `update ${name}.customers set status = md5(random()::text)::char(6)`;
      await samples.time(`update ${name}`, () => site.sql.unsafe(update));
      await samples.time(`insert ${name}`, () => site.sql.unsafe(`insert into ${name}.arrivals table plain.customers`));
    }
  }
  samples.compare("UPDATE of 100,000 rows", "update watched", "update plain", 2);
  samples.compare("INSERT of 100,000 rows", "insert watched", "insert plain", 1.5);
}

const inOwnTransactions = (count: number, statement: string): string =>
  `do $$ begin for n in 1..${count} loop set local synchronous_commit = off; ${statement}; commit; end loop; end $$`;

const sizeOfSchema = `select sum(pg_total_relation_size(oid)) from pg_class
  where relnamespace = 'salvage'::regnamespace and relkind = 'r'`;

/** How long the next `salvage bin` takes beyond what it takes with nothing to sort, in seconds. */
async function sortingTime({ env }: Site): Promise<number> {
  const samples = new Samples();
  for (const name of ["sorting", "idle"]) await samples.time(name, () => command(env, ["bin"]));
  return (percentile(samples.of("sorting"), 0.5) - percentile(samples.of("idle"), 0.5)) / 1000;
}

async function storedAndSorted(site: Site): Promise<void> {
  const perSecond = (seconds: number): string => (Math.round(rows / seconds / 100) * 100).toLocaleString("en-US");
  const empty = Number(await site.value(sizeOfSchema));
  // In no order, as an app's are, since an index that is filled in order is denser.
  const update = `update watched.customers set visits = visits + 1 where id = 1 + abs(hashint4(n) % ${rows})`;
  await site.sql.unsafe(inOwnTransactions(rows, update));
  const oneByOne = await sortingTime(site);
  assert.equal(await site.value("select count(*) from salvage.changes"), String(rows));
  await site.vacuumAndCheckpoint();
  const bytes = Math.round((Number(await site.value(sizeOfSchema)) - empty) / rows);
  const counted = await site.value(`select round(sum(bytes) / ${rows}) from salvage.journal_hours`);
  const verdict = `${bytes <= 500 ? "within" : "MISSES"} 500`;
  console.log(
    `Stored for a one-row update, with indexes: ${bytes} bytes, ${verdict}. The size limit counts ${counted}`,
  );

  await site.sql`update watched.customers set visits = visits + 1`;
  const inBulk = await sortingTime(site);
  console.log(
    `Sorted in a second: ${perSecond(oneByOne)} one-row transactions, or ${perSecond(inBulk)} rows of a large one`,
  );
}

/** Runs `work` while a worker runs, and gives the age of the oldest capture in seconds, as seen every half second. */
async function besideWorker(site: Site, work: () => PromiseLike<unknown>): Promise<number[]> {
  const worker = spawn(process.execPath, ["bin/salvage.js", "worker"], { env: { ...process.env, ...site.env } });
  const closed = once(worker, "close");
  const lag = `select coalesce(extract(epoch from clock_timestamp() - min(at)), 0)
    from (select at from salvage.captured_changes union all select at from salvage.captures) waiting`;
  try {
    while ((await site.value("select count(*) from salvage.workers")) === "0") await pause(200);
    let busy = true;
    const working = Promise.resolve(work()).finally(() => (busy = false));
    const lags: number[] = [];
    while (busy || lags.at(-1) !== 0) lags.push(Number(await pause(500).then(() => site.value(lag))));
    await working;
    return lags;
  } finally {
    worker.kill();
    await closed;
  }
}

async function workerKeepsUp(bench: Bench, site: Site): Promise<void> {
  await startAfresh(site);
  const seconds = 30;
  let done = 0;
  const lags = await besideWorker(site, async () => {
    done = (await pgbench(bench, site, { scripts: { app: tpcb("watched") }, clients: 4, seconds })).app?.length ?? 0;
  });
  assert.equal(await site.value("select count(*) from salvage.changes"), String(4 * done));
  const longest = (some: number[]): string => Math.max(...some).toFixed(1);
  console.log(
    `Beside ${Math.round(done / seconds)} tpcb-like transactions a second, the worker was at most ` +
      `${longest(lags.slice(0, lags.length / 2))} s behind in the first half, and ${longest(lags.slice(lags.length / 2))} s in the second`,
  );
}

async function sessionDeletes(bench: Bench): Promise<void> {
  const site =
    await bench.site(`create table sessions (id uuid primary key, user_id int, token text, expires_at timestamptz);
    insert into sessions select md5(n::text)::uuid, n, md5((-n)::text), now() from generate_series(1, 50000) n`);
  const megabytes = async (query: string): Promise<string> =>
    `${(Number(await site.value(query)) / 1e6).toFixed(1)} MB`;
  const table = await megabytes("select pg_table_size('sessions')");
  await command(site.env, ["protect", "sessions"]);
  await site.sql.unsafe(inOwnTransactions(50_000, "delete from sessions where id = md5(n::text)::uuid"));
  const seconds = await sortingTime(site);
  assert.equal(await site.value("select count(*) from salvage.items"), "50000");
  const lasting = await megabytes(`${sizeOfSchema} and relname like 'event%'`);
  console.log(
    `50,000 one-row deletes from a table of ${table}: ${await megabytes(sizeOfSchema)} in Salvage's schema, of which ` +
      `${lasting} are events. With no worker, the next salvage bin sorts them in ${seconds.toFixed(1)} s`,
  );
}
