import assert from "node:assert/strict";
import { discard, restore } from "salvage-admin";
import type { Bench } from "../bench";
import { Samples } from "../measure";
import { checksum, countKept, ledger, stamp, strategies, type Strategy } from "../tables";

interface Graph {
  name: string;
  /** Parents first. `rows` gives the ids and their parents' ids. */
  tables: { name: string; parent: string; rows: string }[];
  /** Common table expressions, one `under_<table>` with the ids to take from each table. */
  reach: string;
}

const level = (name: string, parent: string, rows: number, parents: number): Graph["tables"][number] => ({
  name,
  parent,
  rows: `select n, n % ${parents} + 1 from generate_series(1, ${rows}) n`,
});

const shapes: Graph[] = [
  {
    name: "one parent with 100,000 related rows",
    tables: [
      { name: "shops", parent: "", rows: "select 1, null" },
      level("customers", "shops", 1000, 1),
      level("orders", "customers", 19_000, 1000),
      level("lines", "orders", 80_000, 19_000),
    ],
    reach: `under_shops as (select 1 as id), under_customers as (select id from customers where parent_id = 1),
      under_orders as (select id from orders where parent_id in (select id from under_customers)),
      under_lines as (select id from lines where parent_id in (select id from under_orders))`,
  },
  {
    name: "a chain 10,000 deep",
    tables: [{ name: "nodes", parent: "nodes", rows: "select n, nullif(n - 1, 0) from generate_series(1, 10000) n" }],
    reach: `under_nodes as (select 1::bigint as id union all
      select n.id from under_nodes u, lateral (select id from nodes where parent_id = u.id offset 0) n)`,
  },
];

export async function graphs(bench: Bench): Promise<void> {
  for (const graph of shapes) for (const strategy of strategies) await measure(bench, graph, strategy);
}

async function measure(bench: Bench, graph: Graph, strategy: Strategy): Promise<void> {
  const names = graph.tables.map(({ name }) => name);
  const create = graph.tables.map(
    ({ name, parent }) => `create table ${name} (id bigint primary key,
        parent_id bigint ${parent && `references ${parent} on delete cascade`}, name text, ${stamp(strategy)} timestamptz);
      create index on ${name} (parent_id); create index on ${name} (${stamp(strategy)});`,
  );
  const refill = graph.tables.map(
    ({ name, rows }) => `insert into ${name} select id, parent::bigint, 'Row ' || id from (${rows}) r(id, parent);`,
  );
  const site = await bench.site(create.join("") + ledger);
  const samples = new Samples();
  const byHand = handWritten(graph, strategy);

  for (let run = 0; run < 6; run++) {
    const who = run % 2 === 0 ? "sql" : "ours";
    await site.sql.unsafe(`truncate ${names}, ledger, salvage.items; ${refill.join("")}`);
    const before = await site.value(checksum(...names));
    await site.vacuumAndCheckpoint();
    const batch = await samples.time(`${who} discard`, async () =>
      who === "sql"
        ? void (await site.sql.unsafe(byHand.discard))
        : (await discard(site.admin, { resource: names[0] as string, keys: ["1"] })).batch,
    );
    for (const name of names) assert.equal(await site.value(countKept(name, strategy)), "0");
    await site.vacuumAndCheckpoint();
    await samples.time<unknown>(`${who} restore`, () =>
      batch ? restore(site.admin, { selection: { batch } }) : site.sql.unsafe(byHand.restore),
    );
    assert.equal(await site.value(checksum(...names)), before);
  }
  for (const verb of ["discard", "restore"])
    samples.compare(`${verb} ${graph.name} by ${strategy}, against SQL`, `ours ${verb}`, `sql ${verb}`, 2.5);
}

function handWritten({ tables, reach }: Graph, strategy: Strategy): Record<"discard" | "restore", string> {
  const names = tables.map(({ name }) => name);
  const flags = strategy === "flag";
  const take = (name: string): string => `${name}_taken as (
    ${flags ? `update ${name} set discarded_at = now()` : `delete from ${name}`} where id in (select id from under_${name})
    returning '${name}' as source, id, ${flags ? "null::text[]" : "array[id::text, parent_id::text, name, closed_at::text]"})`;
  const putBack = (name: string): string =>
    `with taken as (delete from ledger where batch = 1 and source = '${name}' returning key, body) ` +
    (flags
      ? `update ${name} set discarded_at = null from taken where id = key::bigint;`
      : `insert into ${name} select body[1]::bigint, body[2]::bigint, body[3], body[4]::timestamptz from taken;`);
  return {
    discard: `with recursive ${reach}, ${names.map(take)} insert into ledger (batch, source, key, body)
      ${names.map((name) => `select 1, * from ${name}_taken`).join(" union all ")}`,
    restore: names.map(putBack).join(""),
  };
}
