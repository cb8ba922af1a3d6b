import { aliased, all, idArray, query, sql, union, type Query, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { hasGivenKey, isGivenKey, refTo, type Resource } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import type { Run } from "@/lib/engine/action";
import { byAge, entryOf, ofTable, sameRecord } from "@/lib/store/conditions";
import { readableOf } from "../select/readable";
import { entryScope } from "../select/scope";

/** Rows of the bin, whichever entries they lie in: by their ids there, or as records. */
export type RowSelection = { rows: string[] } | { records: { table: string; key: string }[] };

export const mostRecords = 500;

/** `given` is the place in the request of what named the item. */
export type NamedRows = Scratch<{ id: string; given: number }>;

/** The items that a selection names, among those that the user may read in the entries of `scope`. */
export async function namedRows(work: Work, selection: RowSelection, scope: SQL): Promise<NamedRows> {
  const isTheirs = all(
    sql`${item.state} <> 'cut'`,
    sql`${item.entryId} is null or ${(await readableOf(work)).listed(item)}`,
    sql`exists (select from ${entry} where ${entry.id} = ${entryOf(item)} and ${scope})`,
  );
  if ("records" in selection) {
    if (selection.records.length > mostRecords)
      throw new Refusal("invalid", `A restore takes at most ${mostRecords} records by their keys.`);
    const each = selection.records.map(({ table, key }, given) => itemsOfRecord(work, table, key, given, isTheirs));
    return work.scratch(union(each));
  }
  const ids = idArray(selection.rows.map((id) => (isId(id) ? id : "0")));
  return work.scratch(query`select ${{ id: item.id, given: sql<number>`asked.place::int - 1` }}
    from unnest(${ids}) with ordinality asked(id, place) join ${item} on ${item.id} = asked.id where ${isTheirs}`);
}

/** The condition on `entry` that it holds one of those rows. */
export async function entriesOfRows(work: Work, selection: RowSelection): Promise<SQL> {
  const named = await namedRows(work, selection, await entryScope(work, "restore"));
  return sql`${entry.id} in (select ${entryOf(item)} from ${named} join ${item} on ${item.id} = ${named.id})`;
}

/** Of several rows that have had the key, the last. If that was flagged before it was moved, it has two items. */
function itemsOfRecord(
  { current, catalog }: Work,
  table: string,
  key: string,
  given: number,
  isTheirs: SQL,
): Query<{ id: string; given: number }> {
  const resource = findResource(current, catalog, table);
  const isIt = all(ofTable(item, resource), isGivenKey(current, resource, item.key, [key]), isTheirs);
  const later = aliased(item, "later");
  const isLast = sql`${item.id} = (select ${item.id} from ${item} where ${isIt} order by ${byAge(item)} desc limit 1)`;
  const isFlagged = sql`${item.state} = 'flagged' and not exists (
    select from ${later} where ${sameRecord(later, item)} and ${later.state} = 'flagged' and ${later.id} > ${item.id})`;
  return query`select ${{ id: item.id, given: sql<number>`${given}::int` }} from ${item}
    where ${isIt} and (${isLast} or ${isFlagged})`;
}

/** Fails what was named and is not among the `found` rows. Gives a note for each record that is back already. */
export async function explainMissing(run: Run, selection: RowSelection, found: NamedRows): Promise<string[]> {
  const { work, failures } = run;
  const places = await work.rows(query`select distinct ${{ given: found.given }} from ${found}`);
  const present = new Set(places.map(({ given }) => given));
  const missing = <Named>(named: Named[]): Named[] => named.filter((_, place) => !present.has(place));
  const notFound = (record: string, label: string): void =>
    failures.add([{ record, label, code: "not-found", reason: "It is not in the bin. It may have been purged." }]);

  if ("rows" in selection) {
    for (const id of missing(selection.rows)) notFound(id, `Row ${id.slice(0, 80)}`);
    return [];
  }
  const notes: string[] = [];
  for (const { table, key } of missing(selection.records)) {
    const resource = findResource(work.current, work.catalog, table);
    const label = labelOf(resource, null, key);
    if (await isKept(work, resource, key)) notes.push(`${label} is kept, and not in the bin.`);
    else notFound(key, label);
  }
  return notes;
}

function isKept(work: Work, resource: Resource, key: string): Promise<boolean> {
  const row = refTo(resource);
  const isIt = all(hasGivenKey(work.current, row, [key]), readable(work.current, row));
  return work.asUser(() => work.exists(sql`select from ${row.from} where ${isIt}`));
}
