import assert from "node:assert/strict";
import { discard, restore } from "salvage-admin";
import type { Bench, Site } from "../bench";
import { percentile, Samples } from "../measure";
import { installPayload } from "../payload";
import { accounts, checksum, countKept, fill, ledger, moveToLedger, strategies, type Strategy } from "../tables";

type Pair = Record<"discard" | "restore", () => PromiseLike<unknown>>;

const handWritten = {
  flag: {
    discard: `with flagged as (update accounts set discarded_at = now() where discarded_at is null returning id)
      insert into ledger (batch, source, key) select 1, 'accounts', id from flagged`,
    restore: `with taken as (delete from ledger where batch = 1 returning key)
      update accounts set discarded_at = null from taken where id = key::bigint`,
  },
  move: {
    discard: moveToLedger("accounts"),
    restore: `with taken as (delete from ledger where batch = 1 returning body) insert into accounts
      select body[1]::bigint, body[2], body[3], body[4]::timestamptz, body[5]::timestamptz from taken`,
  },
};

export async function bulk(bench: Bench): Promise<void> {
  for (const strategy of strategies) {
    const site = await bench.site(accounts("accounts", strategy) + ledger);
    const samples = new Samples();
    for (let run = 0; run < 5; run++) {
      await roundTrip(site, strategy, 100_000, samples, "sql", bySql(site, strategy));
      await roundTrip(site, strategy, 100_000, samples, "ours", bySalvage(site));
    }
    for (const verb of ["discard", "restore"])
      samples.compare(`${verb} 100,000 by ${strategy}, against SQL`, `ours ${verb}`, `sql ${verb}`, 1.75);
  }
}

export async function peers(bench: Bench): Promise<void> {
  const rows = 10_000;
  const site = await bench.site(accounts("accounts", "flag") + ledger);
  const samples = new Samples();
  const payload = bench.flags.payload ? await installPayload(bench) : null;
  for (let run = 0; run < 3; run++) {
    await roundTrip(site, "flag", rows, samples, "SQL", bySql(site, "flag"));
    await roundTrip(site, "flag", rows, samples, "Salvage", bySalvage(site));
    await roundTrip(site, "flag", rows, samples, "A loop", oneAtATime(site, rows));
    for (const [verb, time] of Object.entries((await payload?.(rows)) ?? {})) samples.add(`Payload ${verb}`, time);
  }
  for (const verb of ["discard", "restore"]) {
    for (const who of ["Salvage", "SQL", "A loop", ...(payload ? ["Payload"] : [])]) {
      const ratio = percentile(samples.of(`${who} ${verb}`), 0.5) / percentile(samples.of(`Salvage ${verb}`), 0.5);
      console.log(`${verb} 10,000, ${who}: ${samples.spread(`${who} ${verb}`)} = ${ratio.toFixed(2)} × Salvage`);
    }
  }
}

async function roundTrip(
  site: Site,
  strategy: Strategy,
  rows: number,
  samples: Samples,
  who: string,
  pair: Pair,
): Promise<void> {
  await site.sql.unsafe(`${fill("accounts", rows)} truncate ledger, salvage.items`);
  const before = await site.value(checksum("accounts"));
  await site.vacuumAndCheckpoint();
  await samples.time(`${who} discard`, pair.discard);
  assert.equal(await site.value(countKept("accounts", strategy)), "0");
  await site.vacuumAndCheckpoint();
  await samples.time(`${who} restore`, pair.restore);
  assert.equal(await site.value(checksum("accounts")), before);
}

function bySql({ sql }: Site, strategy: Strategy): Pair {
  return {
    discard: () => sql.unsafe(handWritten[strategy].discard),
    restore: () => sql.unsafe(handWritten[strategy].restore),
  };
}

function bySalvage({ admin }: Site): Pair {
  let batch = "";
  return {
    discard: async () =>
      (batch = (await discard(admin, { resource: "accounts", matching: () => undefined })).batch ?? ""),
    restore: () => restore(admin, { selection: { batch } }),
  };
}

/** What an ORM does: a transaction for each record, with a row in the ledger. */
function oneAtATime({ sql }: Site, rows: number): Pair {
  const each = (change: (id: number) => string[]) => async (): Promise<void> => {
    for (let id = 1; id <= rows; id++)
      for (const statement of ["begin", ...change(id), "commit"]) await sql.unsafe(statement);
  };
  return {
    discard: each((id) => [
      `update accounts set discarded_at = now() where id = ${id}`,
      `insert into ledger (batch, source, key) values (1, 'accounts', '${id}')`,
    ]),
    restore: each((id) => [
      `update accounts set discarded_at = null where id = ${id}`,
      `delete from ledger where source = 'accounts' and key = '${id}'`,
    ]),
  };
}
