import { all, blank, query, sql, type SQL } from "@/db";
import { capturedChange, item, nextItemId } from "@/db/handles";
import { isVisible } from "@/lib/access/resources";
import { unpackChanges } from "@/lib/capture/unpack-changes";
import type { Resource } from "@/lib/catalog";
import { counted, listed } from "@/lib/catalog/words";
import { Rejection, unlessRejected } from "@/lib/engine/rejection";
import { ofTables } from "@/lib/store/conditions";
import { updateItems } from "@/lib/store/items";
import { recordColumns, type Applying, type Records } from "./model";
import { removeArrivals, restoreEntries } from "./rows";

// The rows that triggers inserted or deleted, in the selected batches and in the undo itself. None of them is ever a
// conflict, so the notes must tell what became of them.

/** The inbox has what this transaction's triggers wrote to watched tables, and nothing that was rolled back. */
const byOwnTriggers = sql`${capturedChange.xid} = pg_current_xact_id() and ${capturedChange.depth} > 1`;
const isInsert = sql`${capturedChange.before} is null`;

/** The rows that the undo's own triggers have inserted, for each table that they have written to. */
type Written = Map<Resource, number>;

/**
 * Puts the selected batches' derived rows right where the undo's own triggers add nothing to their table, or just make the
 * deleted ones anew. A table that they add more to keeps itself, as an audit trail or an index of tags does.
 */
export async function settleDerivedRows(applying: Applying): Promise<void> {
  const { work, records, tables, whole } = applying;
  const hasDerivedRows = await work.exists(sql`select from ${records} where ${records.derived}`);
  const written = await writtenByTriggers(applying);
  if (hasDerivedRows && whole) {
    const untended = tables.map(({ resource }) => resource).filter((resource) => !written.get(resource));
    const which = all(records.derived, ofTables(records, untended));
    const remade = await tablesRemade(applying, written);
    if (remade.length > 0 && (await unlessRejected(work.savepoint(() => replaceRemade(applying, remade)))))
      for (const resource of remade) written.delete(resource);
    await removeDerived(applying, records, which);
    await restoreEntries(applying, records, which);
  }
  const told = hasDerivedRows ? await noteDerivedRows(applying) : [];
  for (const resource of told) written.delete(resource);
  noteWritten(applying, written);
}

async function writtenByTriggers({ work, tables }: Applying): Promise<Written> {
  if (tables.every(({ resource }) => resource.triggers.length === 0)) return new Map();
  const inserted = sql<number>`coalesce(sum(cardinality(${capturedChange.after})) filter (where ${isInsert}), 0)::int`;
  const found = await work.rows(
    query`select ${{ id: capturedChange.tableId, inserted }} from ${capturedChange} where ${byOwnTriggers} group by 1 order by 1`,
  );
  return new Map(
    found.flatMap(({ id, inserted }) => {
      const resource = work.catalog.byId.get(id);
      return resource ? [[resource, inserted] as const] : [];
    }),
  );
}

/** Those into which the triggers have inserted as many rows as they once deleted, and to which they did nothing else then. */
async function tablesRemade({ work, records }: Applying, written: Written): Promise<Resource[]> {
  const deleted = await work.rows(query`select ${{ id: records.tableId, count: sql<number>`count(*)::int` }}
    from ${records} where ${records.derived} group by 1
    having bool_and(${records.binEntry} is not null and ${records.arrival} is null)`);
  return [...written]
    .filter(
      ([{ id, key }, inserted]) => key.length > 0 && deleted.some((each) => each.id === id && each.count === inserted),
    )
    .map(([resource]) => resource);
}

/** The copies have their old keys, and whatever was added to them, so they take the place of the rows just made. */
async function replaceRemade(applying: Applying, remade: Resource[]): Promise<true> {
  const { work, records, batch } = applying;
  const inBatch = { batchId: sql<string>`${batch}::bigint`, discardedAt: blank.instant };
  const captures = await work.scratch(query`select ${{ ...capturedChange.fields, ...inBatch }} from ${capturedChange}
    where ${byOwnTriggers} and ${isInsert} and ${ofTables(capturedChange, remade)}`);
  const caught = await unpackChanges(work, captures);
  const made: Records = await work.emptyScratch(recordColumns);
  // No change or item has such an id, so none of these is taken for a record of the plan.
  const entry = sql`${sql.raw(String(2n ** 62n))} + row_number() over ()`;
  const { tableId, key } = caught;
  await made.add(query`select ${{ entry, tableId, key, arrival: sql`0`, done: sql`false` }} from ${caught}`);

  const wereRemoved = await removeDerived(applying, made, sql`true`);
  const { blames } = await restoreEntries(applying, records, all(records.derived, ofTables(records, remade)));
  if (!wereRemoved || blames.length > 0) throw new Rejection("The copies cannot replace the rows that triggers made.");
  return true;
}

/** Their items are marked as derived, so that undoing this undo does not bring them back beside a trigger's new ones. */
async function removeDerived(applying: Applying, moves: Records, which: SQL): Promise<boolean> {
  const { work, batch } = applying;
  const { first } = await work.row(query`select ${{ first: nextItemId }}`);
  const { count, blames } = await removeArrivals(applying, moves, which);
  const removed = sql`${item.id} > ${first}::bigint and ${item.batchId} = ${batch}::bigint`;
  if (count > 0) await updateItems(work, { derived: sql`true` }, removed);
  return blames.length === 0;
}

/** Gives the tables that it has told of. */
async function noteDerivedRows({ work, records, notes }: Applying): Promise<Resource[]> {
  const found = await work.rows(
    query`select ${{
      id: records.tableId,
      inserted: sql<boolean>`${records.arrival} is not null`,
      left: sql<boolean>`${records.binEntry} is not null or ${records.arrival} is not null and not ${records.done}`,
      count: sql<number>`count(*)::int`,
    }} from ${records} where ${records.derived} group by 1, 2, 3 order by 1, 2, 3`,
  );
  return found.flatMap(({ id, inserted, left, count }) => {
    const resource = work.catalog.byId.get(id);
    if (!resource || !isVisible(work.current, resource)) return [];
    const rows = `${counted(count, "row")} that triggers ${inserted ? "inserted into" : "deleted from"} "${resource.name}"`;
    const fate = left ? "not undone, since that is left to the triggers" : inserted ? "moved to the bin" : "restored";
    notes.add(`${rows} ${count === 1 ? "is" : "are"} ${fate}.`);
    return resource;
  });
}

/** Triggers that only put back the cells of a whole undo's own tables need no word. */
function noteWritten({ work, tables, whole, notes }: Applying, written: Written): void {
  const names = [...written]
    .filter(([resource, inserted]) => inserted > 0 || !whole || !tables.some((table) => table.resource === resource))
    .flatMap(([resource]) => (isVisible(work.current, resource) ? `"${resource.name}"` : []));
  if (names.length > 0) notes.add(`As the changes go back, triggers also write to ${listed(names)}.`);
}
