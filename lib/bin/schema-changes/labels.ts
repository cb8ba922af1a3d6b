import { integer, sql, type SQL } from "@/db";
import { grant, hold, item, journalled } from "@/db/handles";
import type { LastSeen, StoredColumn } from "@/db/schema";
import { holdSorting } from "@/lib/capture/sort";
import { keyFrom, type Resource } from "@/lib/catalog";
import { withTodaysLabels } from "@/lib/catalog/conversions";
import { placeColumns, renewed } from "@/lib/catalog/shapes";
import type { Work } from "@/lib/door/work";
import { refileChanges } from "@/lib/journal/changes";
import { storeShape } from "@/lib/journal/shapes";
import { ofTable, type Keyed } from "@/lib/store/conditions";
import { updateGrants } from "@/lib/store/grants";
import { updateHolds } from "@/lib/store/holds";
import { updateItems } from "@/lib/store/items";

/** After an enum's label was renamed, respells the keys that hold it. Copies keep their text, which their shape explains. */
export async function followLabels(work: Work, resource: Resource, was: LastSeen): Promise<void> {
  const shape = renewed(was, resource);
  const isRenamed = (column: StoredColumn | undefined): boolean =>
    column?.labels?.some(([then, now]) => then !== now) ?? false;
  if (!shape.columns.some(isRenamed)) return;
  // For the deletes that still wait in the inbox under the old labels.
  await storeShape(work.tx, resource.id, shape);

  const placed = placeColumns(shape, resource);
  const stored = resource.key.map((column) => shape.columns[placed.indexOf(column)]);
  if (!stored.some(isRenamed) || was.key.length !== resource.key.length) return;

  const respelled = (old: SQL): SQL => {
    const partOf = (index: number): SQL =>
      resource.key.length === 1 ? old : sql`(${old}::text[])[${integer(index + 1)}]`;
    const parts = resource.key.map((column, index) => withTodaysLabels(partOf(index), stored[index], column));
    return sql`case when ${old} is not null then ${keyFrom(parts)} end`;
  };
  // The first step sets each key aside, because two labels may have changed places.
  const respell = async (rows: Keyed, update: typeof updateHolds): Promise<void> => {
    for (const key of [sql`chr(1) || ${rows.key}`, respelled(sql`substr(${rows.key}, 2)`)])
      await update(work, { key }, sql`${ofTable(rows, resource)} and ${rows.key} is not null`);
  };
  await work.savepoint(async () => {
    await respell(item, updateItems);
    await respell(hold, updateHolds);
    await respell(grant, updateGrants);
    await holdSorting(work);
    const keys = { key: respelled(journalled.key), formerKey: respelled(journalled.formerKey) };
    await refileChanges(work.tx, keys, ofTable(journalled, resource));
  });
}
