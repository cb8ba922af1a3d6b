import assert from "node:assert/strict";
import { undo as undoBatches } from "salvage-admin";
import { command, type Bench, type Site } from "../bench";
import { Samples } from "../measure";
import { checksum } from "../tables";

const table = (name: string, rows: number): string => `
  create table ${name} (id int primary key, name text, email text, status text, balance numeric(12,2), visits int, seen_at timestamptz, note text);
  insert into ${name} select n, 'Customer ' || n, 'user' || n || '@example.com', 'active', n % 9999 / 7.0, 0,
    '2026-01-01'::timestamptz + n * interval '1.37 s', md5(n::text) || md5((-n)::text) from generate_series(1, ${rows}) n;`;

async function siteWith(bench: Bench, rows: number): Promise<Site> {
  const site = await bench.site(table("bare", rows) + table("watched", rows));
  await command(site.env, ["protect", "watched", "--changes"]);
  return site;
}

/** A bad UPDATE of every row, and then later edits of one row in a hundred. Gives its batch, sorted into the journal. */
async function accident({ sql, env, vacuumAndCheckpoint }: Site, run: number): Promise<string> {
  await sql.unsafe(`set local application_name = 'accident ${run}'; update watched set status = 'bad'`);
  for (const name of ["watched", "bare"]) await sql.unsafe(`update ${name} set visits = visits + 1 where id % 100 = 1`);
  await sql.unsafe(`update watched set status = 'later ${run}' where id % 100 = 0`);
  const { output } = await command(env, ["changes", "--application", `accident ${run}`, "--json"]);
  await vacuumAndCheckpoint();
  return JSON.parse(output).batches[0].id;
}

async function expectUndone(site: Site, run: number): Promise<void> {
  await site.sql.unsafe(`update bare set status = case when id % 100 = 0 then 'later ${run}' else 'active' end`);
  assert.equal(await site.value(checksum("watched")), await site.value(checksum("bare")));
}

export async function undo(bench: Bench): Promise<void> {
  const samples = new Samples();
  const site = await siteWith(bench, 100_000);
  for (let run = 0; run < 5; run++) {
    const batches = [await accident(site, run)];
    await samples.time("plain", () => site.sql`update bare set status = 'bad'`);
    await samples.time("undo", () => undoBatches(site.admin, { batches, onConflict: "skip" }));
    await expectUndone(site, run);
  }
  samples.compare("Undo of 100,000 rows, keeping 1% of later edits, against the plain UPDATE", "undo", "plain", 5);

  for (const rows of [100_000, 1_000_000]) {
    const sized = await siteWith(bench, rows);
    const batch = await accident(sized, 0);
    const { peak } = await samples.time(`${rows}`, () => command(sized.env, ["undo", batch, "--on-conflict", "skip"]));
    samples.add(`${rows} memory`, peak);
    await expectUndone(sized, 0);
  }
  samples.compare("salvage undo of a million rows, against 100,000", "1000000", "100000", 12);
  samples.compare("Its peak memory", "1000000 memory", "100000 memory", 1.25, "MB");
}
