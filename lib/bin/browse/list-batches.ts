import { all, countRows, identifier, isoText, jsonRows, query, sql } from "@/db";
import { batch, entry, knownTable } from "@/db/handles";
import type { Resource } from "@/lib/catalog";
import { nounOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { keysetById } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { matchesFilter, type BinFilter } from "../select/filter";
import { entryScope } from "../select/scope";
import { isShared, toldOfBatch } from "../select/told";
import { catchUp } from "../upkeep/catch-up";
import { firstOfBatch } from "./describe-entries";
import { searchTimeoutMs } from "./search-entries";
import type { Entry } from "./types";

export interface Batch {
  id: string;
  at: string;
  actor: string;
  reason: string | null;
  captured: Entry["captured"];
  /** Its entries that are still in the bin, by resource. */
  entries: { table: string; noun: Resource["noun"]; count: number }[];
  /** It has more entries than were counted. */
  more: boolean;
  /** The first few of them. */
  labels: string[];
}

export interface BatchPage {
  batches: Batch[];
  next: string | null;
}

type BatchQuery = { filter: BinFilter; after?: string };

const mostCounted = 100_000;

/** The batches with an entry that meets the filter, newest first. Each is described whole, as its Undo would take it. */
export async function listBatches(current: Current, { filter, after }: BatchQuery): Promise<BatchPage> {
  await catchUp(current);
  const paging = keysetById(batch.id, { after, size: 50 });
  const task = async (work: Work): Promise<BatchPage> => {
    const scope = await entryScope(work, "read");
    const matches = sql`(select true from ${firstOfBatch(all(scope, await matchesFilter(work, filter)), 1)})`;
    const counts = jsonRows(query`select ${{ table: knownTable.id, name: knownTable.name, count: countRows }}
      from ${firstOfBatch(scope, mostCounted + 1)} join ${knownTable} on ${knownTable.id} = ${entry.tableId}
      group by 1 order by 3 desc`);
    const firsts = jsonRows(query`select ${{ label: entry.label }} from ${firstOfBatch(scope, 3)}`);
    const shared = isShared(work);
    const onlyShared = shared && sql`not exists (select from ${firstOfBatch(all(scope, sql`not ${shared}`), 1)})`;
    const { actor, reason, captured } = toldOfBatch(work, onlyShared);
    const page = sql`select * from ${batch} where ${all(paging.beyond, matches)} ${paging.orderBy} ${paging.limit}`;
    const found = await work.rows(query`
      select ${{ id: batch.id, at: isoText(batch.createdAt), actor, reason, captured, counts, firsts }}
      from (${page}) ${identifier(batch.alias)} ${paging.orderBy}`);

    const { rows, next } = paging.page(found, (each) => each.id);
    const batches = rows.map(({ counts: byTable, firsts: first, ...about }) => ({
      ...about,
      entries: byTable.map(({ table, name, count }) => ({
        table: name,
        noun: work.catalog.byId.get(table)?.noun ?? nounOf(name),
        count: Math.min(count, mostCounted),
      })),
      more: byTable.reduce((total, { count }) => total + count, 0) > mostCounted,
      labels: first.flatMap(({ label }) => label?.trim() || []),
    }));
    return { batches, next };
  };
  return read(current, "bin.read", task, { timeoutMs: filter.contains ? searchTimeoutMs : 10_000 });
}
