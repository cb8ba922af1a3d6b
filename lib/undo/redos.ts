import { aliased, all, idArray, query, sql, type Query, type SQL } from "@/db";
import { batch, batchCount, entry, undoneRun } from "@/db/handles";
import type { Work } from "@/lib/door/work";
import { itemsOf } from "@/lib/store/conditions";
import { revokedUndos } from "./marks";
import type { Selection } from "./model";
import { batchScope } from "./scope";

// A redo is the undo of an undo. The rows that a batch had deleted are then in the bin again, but under the redo.

const first = aliased(undoneRun, "first");
const redo = aliased(undoneRun, "redo");

/** From FROM onwards, ending in a condition: the redos in force of the selected batches that deleted rows. */
async function redosOf(work: Work, batches: Selection["batches"]): Promise<SQL | null> {
  const redos = sql`${first} join ${redo} on ${redo.batchId} = ${first.undoId}
    where ${first.batchId} in (select ${batches.id} from ${batches})
      and exists (select from ${batchCount} where ${batchCount.batchId} = ${first.batchId} and ${batchCount.deleted} > 0)
      and not exists (select from ${batches} where ${batches.id} in (${first.undoId}, ${redo.undoId}))`;
  if (!(await work.exists(sql`select from ${redos}`))) return null;
  return sql`${redos} and ${redo.undoId} <> all(${idArray((await revokedUndos(work)).wholly)})`;
}

/** To undo batches again is to undo their redo, if that brought back no others. Selects those redos, and gives them. */
export async function addRedos(work: Work, batches: Selection["batches"]): Promise<string[]> {
  const added: string[] = [];
  const other = aliased(undoneRun, "other");
  for (;;) {
    const redos = await redosOf(work, batches);
    if (!redos) return added;
    const found = await work.rows(query`select distinct ${{ id: redo.undoId }} from ${redos} and ${redo.whole}
      and not exists (select from ${other} where ${other.undoId} = ${redo.undoId} and ${other.batchId} <> ${redo.batchId})
      and not exists (select from ${other} where ${other.undoId} = ${first.undoId}
        and not exists (select from ${batches} where ${batches.id} = ${other.batchId}))
      and exists (select from ${batch} where ${all(sql`${batch.id} = ${redo.undoId}`, batchScope(work))})`);
    if (found.length === 0) return added;
    const ids = found.map(({ id }) => id);
    await batches.add(query`select ${{ id: sql`unnest(${idArray(ids)})` }}`);
    added.push(...ids);
  }
}

/** For each table that the selected batches deleted from: a redo that could not be selected, and holds rows of it. `wanted` is over `batchCount`. */
export async function otherRedos(
  { work, batches }: Selection,
  wanted: SQL,
): Promise<Query<{ tableId: number; redo: string }> | null> {
  const redos = await redosOf(work, batches);
  if (!redos) return null;
  const pairs = query`select distinct ${{ batchId: first.batchId, redo: redo.undoId }} from ${redos}`.named("pair");
  const stillHere = sql`select count(*) from ${itemsOf(sql`select ${entry.id} from ${entry}
    where ${entry.batchId} = ${pairs.batchId} and ${entry.entryId} is null`)} where member.state in ('moved', 'flagged')`;
  const deleted = aliased(batchCount, "deleted");
  return query`select ${{ tableId: batchCount.tableId, redo: sql<string>`max(${pairs.redo})` }}
    from ${pairs} join ${batchCount} on ${batchCount.batchId} = ${pairs.batchId} and ${batchCount.deleted} > 0
    where (${stillHere}) < (select sum(${deleted.deleted}) from ${deleted} where ${deleted.batchId} = ${pairs.batchId})
      and ${wanted} group by 1`;
}
