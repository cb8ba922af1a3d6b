import { literal, query, sql, type SQL } from "@/db";
import { journalled } from "@/db/handles";
import { changes } from "@/db/schema";
import { beforeUpdate, clockNow, selfJournalled } from "@/lib/capture/snapshots";
import { flagColumns } from "@/lib/catalog";
import { openBatch } from "@/lib/journal/batches";
import { addChanges, indexable } from "@/lib/journal/changes";
import { markUndone } from "@/lib/journal/undone";
import { ofTable, ofTables, sameRecord, wentAt } from "@/lib/store/conditions";
import { placedColumns, resourcesOf, withTable } from "@/lib/store/groups";
import { stillReturns, type WorkingCopy } from "../put-back/working-copy";
import type { Restoring } from "./restoring";

/**
 * Runs `putBack`, and journals the rows that return and the flags and links that it changes. That is done for an undo,
 * which can itself be undone, on watched tables, whose journal must be whole, and where a row gets a new value. Any
 * other restore is spared the cost.
 */
export async function journalledReturn<T>(
  restoring: Restoring,
  putBack: () => Promise<T>,
): Promise<{ result: T; batch?: string }> {
  const { work, items, groups, request, newValues = [] } = restoring;
  const written = withTable(groups, "moved", "flagged", "cut");
  const isJournalled = restoring.undo || newValues.length > 0 || written.some(({ resource }) => resource.watched);
  if (!isJournalled) return { result: await putBack() };
  const batch = restoring.undo?.batch ?? (await openBatch(work, "restore", { reason: request.reason }));

  const inPlace = withTable(groups, "flagged", "cut").filter(({ resource }) => resource.key.length > 0);
  const afterwards: (() => Promise<void>)[] = [];
  for (const resource of new Set(resourcesOf(inPlace))) {
    const columns = [
      ...flagColumns(resource),
      ...newValues.filter((each) => each.resource === resource).map(({ column }) => column),
      ...inPlace.filter((each) => each.resource === resource).flatMap(placedColumns),
    ];
    const key = sql<string>`${items.key}`;
    const hasChange = sql`${items.state} = 'cut' and exists (select from ${journalled} where ${isCutBy(items)})`;
    const deletedBy = sql<string | null>`max(${items.batchId}) filter (where not (${hasChange}))`;
    const targets = query`select ${{ key, nextKey: key, written: sql<number[]>`null::int[]`, deletedBy }} from ${items}
      where ${ofTable(items, resource)} and ${items.state} in ('flagged', 'cut') and ${stillReturns(items)} group by 1`;
    afterwards.push(await beforeUpdate(work, targets.named("target"), { batch, resource, columns }));
  }
  const since = await clockNow(work);
  const result = await selfJournalled(work, "all", putBack);

  const moved = withTable(groups, "moved");
  // Without a key, or a journal of its later changes, only its values can tell whether a row is still as it returned.
  const needsValues = ofTables(
    items,
    resourcesOf(moved).filter(({ key, watched }) => key.length === 0 || !watched),
  );
  const record = { tableId: items.tableId, key: indexable(items.key), tenant: items.tenant };
  const values = { shapeId: items.shapeId, after: sql`case when ${needsValues} then ${items.body} end` };
  const went = { wentAt: wentAt(items), deletedBy: items.batchId, derived: items.derived };
  const returned = {
    batchId: sql`${batch}::bigint`,
    at: sql`(select clock_timestamp())`,
    since,
    kind: literal("return"),
  };
  if (moved.length > 0) {
    await addChanges(
      work.tx,
      query`select ${{ ...returned, ...record, ...values, ...went }} from ${items}
      where ${items.state} = 'moved' and ${stillReturns(items)}`,
    );
    await work.noteGrowth(changes, items.size);
  }
  for (const journal of afterwards) await journal();
  if (!restoring.undo && inPlace.some(({ state }) => state === "cut")) await markCutsUndone(restoring, batch);
  return { result, batch };
}

/** `journalled` is the change in which this item's link was cut. */
function isCutBy(items: WorkingCopy): SQL {
  return sql`${sameRecord(journalled, items)} and ${journalled.batchId} = ${items.batchId} and ${journalled.kind} = 'update'`;
}

/** Or a later undo of the deleting batch would take the links that were made again for someone's edit. */
async function markCutsUndone({ work, items }: Restoring, batch: string): Promise<void> {
  const run = { batchId: journalled.batchId, firstId: journalled.id, lastId: journalled.id, shapeId: items.shapeId };
  await markUndone(
    work.tx,
    query`select ${{ undoId: sql`${batch}::bigint`, ...run, whole: sql`false` }}
    from ${items} join ${journalled} on ${isCutBy(items)} where ${items.state} = 'cut' and ${items.linkHandled}`,
  );
}
