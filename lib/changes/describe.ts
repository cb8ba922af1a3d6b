import { idArray, isoText, jsonRows, query, sql, type SQL } from "@/db";
import { batch, batchCount, entry, journalled, knownTable } from "@/db/handles";
import type { BatchAction, Capture } from "@/db/schema";
import type { Resource } from "@/lib/catalog";
import { nounOf } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { revokedUndos, undoneBy, type UndoneBy } from "@/lib/undo/marks";
import { rowScope, toldOfChanges } from "@/lib/undo/scope";
import type { CountsByTable } from "@/lib/undo/types";

/** Who made a batch, and from where. */
export interface Origin {
  actor: string;
  reason: string | null;
  /** Null for a transaction outside Salvage, which has `captured` instead. */
  action: BatchAction | null;
  captured: Capture | null;
}

export interface ChangeBatch extends Origin {
  id: string;
  at: string;
  application: string | null;
  /** Of the rows that are the user's to know of, with the largest table first. */
  tables: CountsByTable;
  /** What the records of each of those tables are called. */
  nouns: Record<string, Resource["noun"]>;
  undone: UndoneBy | null;
  /** The journal lacks some of its values. */
  incomplete: boolean;
  /** Something of it is left to take back. Only a preview tells whether that would meet conflicts. */
  undoable: boolean;
}

export const rowsCounted = sql<number>`${batchCount.inserted}::bigint + ${batchCount.updated} + ${batchCount.deleted}`;

/** These batches, in the same order. The caller has seen to it that they are in the user's scope. */
export async function describeBatches(work: Work, ids: string[]): Promise<ChangeBatch[]> {
  if (ids.length === 0) return [];
  const total = (value: SQL): SQL<number> => sql`sum(${value})`;
  const counts = query`select ${{
    id: knownTable.id,
    name: knownTable.name,
    inserted: total(batchCount.inserted),
    updated: total(batchCount.updated),
    deleted: total(batchCount.deleted),
  }} from ${batchCount} join ${knownTable} on ${knownTable.id} = ${batchCount.tableId}
    where ${batchCount.batchId} = ${batch.id} and ${rowScope(work, batchCount)}
    group by 1 order by ${total(rowsCounted)} desc, 2`;
  // The order keeps the planner from hoping that a scan of the whole table meets one of the batch's rows early.
  const firstChange = sql`select true from ${journalled} where ${journalled.batchId} = ${batch.id} order by ${journalled.id} limit 1`;
  const firstEntry = sql`select ${entry.batchId} = ${batch.id} from ${entry}
    where ${entry.batchId} >= ${batch.id} and ${entry.entryId} is null order by ${entry.batchId} limit 1`;
  const found = await work.rows(query`select ${{
    id: batch.id,
    at: isoText(batch.createdAt),
    ...toldOfChanges(work),
    application: batch.application,
    action: batch.action,
    undone: undoneBy(await revokedUndos(work)),
    incomplete: sql<boolean>`${batch.incomplete} is true`,
    remains: sql<boolean>`coalesce((${firstChange}), (${firstEntry}), false)`,
    counts: jsonRows(counts),
  }} from unnest(${idArray(ids)}) with ordinality wanted(id, place) join ${batch} on ${batch.id} = wanted.id
    order by wanted.place`);

  return found.map(({ counts, remains, ...about }) => {
    const named = counts.map(({ id, name, ...amounts }) => {
      const resource = work.catalog.byId.get(id);
      return { name: resource?.name ?? name, noun: resource?.noun ?? nounOf(name), amounts };
    });
    return {
      ...about,
      tables: Object.fromEntries(named.map(({ name, amounts }) => [name, amounts])),
      nouns: Object.fromEntries(named.map(({ name, noun }) => [name, noun])),
      undoable: remains && !about.incomplete && !about.undone?.whole,
    };
  });
}
