import { all, any, blank, everyRow, integer, isAmong, list, opaque, query, sql, textArray, union } from "@/db";
import type { Fields, Query, Rows, SQL } from "@/db";
import { estimateRows } from "@/db/client";
import { entry, item, knownTable, shape } from "@/db/handles";
import { discarded, permitted } from "@/lib/access/scopes";
import { hasSecretKey, keyText, markColumn, matchesKey, refTo } from "@/lib/catalog";
import type { Column, ColumnKind, Resource } from "@/lib/catalog";
import { canHold } from "@/lib/catalog/encoding";
import { folded, hasWordsLoosely, spellingsOf, wordsOf } from "@/lib/catalog/loose-match";
import { placeColumns } from "@/lib/catalog/shapes";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { entryOf, ofTable, ofTables, type Item } from "@/lib/store/conditions";
import { bodyOf } from "@/lib/store/values";
import { holdsRowsInPlace, readableOf, shownColumns, type Readable } from "./readable";
import { toldAs } from "./told";

// A search by value reads the rows themselves. An index would have to be kept up by every discard, and would hold
// values that a later change of config masks.

/** The lowest `rank` is the row that was most likely meant. */
interface Match {
  id: string;
  entry: string;
  rank: number;
}

export const ranks = { key: 0, ownValue: 1, value: 2, ownPart: 3, part: 4, reason: 5 };

export interface Search {
  words: string[];
  /** The rows that have the words, among the items that meet a condition. It does not ask whose entries they are in. */
  rows(among: (items: Rows<Item>) => SQL): Promise<Query<Match>>;
  /** Those, and the entries whose reason has the words. */
  rowsAndReasons(among: (items: Rows<Item>) => SQL): Promise<Query<Match>>;
}

interface Searching {
  work: Work;
  words: string[];
  readable: Readable;
}

export async function searchFor(work: Work, text: string): Promise<Search> {
  if (text.includes("\0")) throw new Refusal("invalid", "A search cannot contain the character NUL.");
  const searching = { work, words: wordsOf(withoutPunctuation(text)), readable: await readableOf(work) };
  const shapes = await shapesInBin(work);
  const inBin = new Set(shapes.map(({ tableId }) => tableId));
  const inPlace = searching.readable.inPlace.filter((each) => inBin.has(each.id) && holdsRowsInPlace(each));

  const rows: Search["rows"] = async (among) =>
    union([inCopies(searching, shapes, among(item)), ...(await inTables(searching, inPlace, among(item)))]);
  const hasReason = toldAs(work, ({ reason }) => hasWordsLoosely(reason, searching.words, work.catalog.encoding));
  const inReasons = (among: SQL): Query<Match> =>
    query`select ${{ id: entry.id, entry: entry.id, rank: integer(ranks.reason) }} from ${entry}
      where ${entry.entryId} is null and ${hasReason} and ${among}`;
  return {
    words: searching.words,
    rows,
    rowsAndReasons: async (among) => union([await rows(among), inReasons(among(entry))]),
  };
}

/** The composite key {1,2}, "#98" and "Smith, John" are in no value, but their parts are. */
function withoutPunctuation(text: string): string {
  return text.replace(/^\{[^"{}\s]+\}$/.test(text) ? /[{},]/g : /(?<=^|\s)#(?=\d+(\s|$))|(?<=\p{L}),(?=\s)/gu, " ");
}

/** `open` has the values of `item` that may be searched, and is null if that is all of them as they are. */
type SearchedShape = { tableId: number; id: number | null; open: SQL[] | null };

/** The shapes of the tables that have rows in the bin. A table whose rows were only left in place may have none. */
async function shapesInBin(work: Work): Promise<SearchedShape[]> {
  const { id: tableId, name: tableName, lastSeen } = knownTable;
  // The order makes it an index lookup. With EXISTS the planner may scan the bin, expecting an early find.
  const hasItems = sql`(select true from ${item} where ${item.tableId} = ${tableId} order by ${item.key} limit 1)`;
  const found = await work.rows(query`
    select ${{ tableId, tableName, lastSeen, id: shape.id, origin: shape.origin, columns: shape.columns }}
    from (select * from ${knownTable} where ${hasItems} offset 0) ${sql.identifier(knownTable.alias)}
    left join ${shape} on ${shape.tableId} = ${tableId}`);
  return found.map((each) => {
    const resource = work.catalog.byId.get(each.tableId);
    const stored = each.columns ?? [];
    const placed = resource ? placeColumns({ origin: each.origin, columns: stored }, resource) : [];
    const shown = shownColumns({ resource, tableName: each.tableName, stored, placed }, each.lastSeen);
    const searched = resource ? searchedColumns(resource) : [];
    const isOpen = (index: number): boolean => {
      const column = placed[index];
      if (column) return searched.includes(column);
      return !shown[index]?.masked && !shown[index]?.hidden && stored[index]?.type !== "pg_catalog.bytea";
    };
    const flag = resource?.flag;
    const valueAt = (index: number): SQL => {
      const value = sql`${item.body}[${integer(index + 1)}]`;
      return flag && placed[index] === flag.column ? sql`nullif(${value}, ${flag.discarded}::text)` : value;
    };
    const open = stored.flatMap((_, index) => (isOpen(index) ? [valueAt(index)] : []));
    return { tableId: each.tableId, id: each.id, open: open.length === stored.length && !flag ? null : open };
  });
}

/**
 * The digits of a binary value are none that a person would look for. Nor is the mark of a discard, by whose date "1"
 * would find every flagged row in January. A state column has other values too, which a copy may hold.
 */
export function searchedColumns(resource: Resource): Column[] {
  const isShown = (column: Column): boolean => !column.hidden || resource.title.includes(column);
  const mark = markColumn(resource);
  return resource.columns.filter(
    (column) => !column.masked && isShown(column) && column.kind !== "binary" && column !== mark,
  );
}

/** Masked values are left out before anything is compared, so that not even the time that it takes confirms one. */
function inCopies(searching: Searching, shapes: SearchedShape[], among: SQL): Query<Match> {
  const whole = shapes.flatMap(({ id, open }) => (id !== null && !open ? [id] : []));
  const inPart = shapes.flatMap(({ id, open }) =>
    id !== null && open ? [sql`when ${item.shapeId} = ${integer(id)} then array[${list(open)}]::text[]`] : [],
  );
  // Of any other entry, such as one whose flagged row has since been deleted, the list shows at least the title.
  const values = sql`(case
    when ${item.state} = 'moved' and ${searching.readable.stored(item)}
      then case when ${isAmong(item.shapeId, whole)} then ${item.body} ${sql.join(inPart, sql` `)} end
    when ${item.entryId} is null then array[${item.label}] end)`;
  const tables = searching.readable.inPlace;
  return query`select ${matchOf(searching, item, values)} from ${item}
    where ${all(
      among,
      hasWords(searching, values, tables, (resource) => ofTable(item, resource)),
    )}`;
}

const manyItems = 100_000;

async function inTables(searching: Searching, tables: Resource[], among: SQL): Promise<Query<Match>[]> {
  const { work } = searching;
  if (tables.length === 0) return [];
  const isInPlace = all(among, sql`${item.state} in ('flagged', 'left')`);
  // Parallel workers keep a join's rows in shared memory, of which a container often has just 64 MB.
  await work.run(sql`set local work_mem = '4MB'`);
  if (!work.current.user?.databaseRole) {
    const areMany = (await estimateRows(work.tx, everyRow(item, isInPlace))) > manyItems;
    return tables.map((each) => inTable(searching, each, item, { among: isInPlace, areMany }));
  }
  // A user's database role cannot read the bin, so for them the items go by way of temporary tables.
  const items = await work.scratch(everyRow(item, all(isInPlace, ofTables(item, tables))));
  const found = await work.emptyScratch({ id: blank.id, entry: blank.id, rank: blank.int });
  for (const resource of items.size > 0 ? tables : [])
    await found.add(inTable(searching, resource, items, { areMany: items.size > manyItems }), work.asUser);
  return [everyRow(found)];
}

function inTable(
  searching: Searching,
  resource: Resource,
  items: Rows<Item>,
  { among, areMany }: { among?: SQL; areMany: boolean },
): Query<Match> {
  const row = refTo(resource);
  const spellings = searching.words.flatMap(spellingsOf);
  const columns = searchedColumns(resource).filter(
    (column) => column !== resource.flag?.column && spellings.some((word) => mayHold(column, word)),
  );
  const values = bodyOf(columns, row.column);
  // The CASE keeps a cast away from other tables' keys. With the key in both forms, either side's index can serve.
  const key = sql`(case when ${ofTable(items, resource)} and ${items.state} <> 'moved' then ${items.key} end)`;
  const isItsRow = all(ofTable(items, resource), matchesKey(row, key), sql`${items.key} = ${keyText(row)}`);
  const has = hasWords(searching, values, [resource], () => sql`true`);
  // Naming the item puts the costly test after the join, so that a search of a few items does not try the whole table.
  const found = areMany ? opaque(has) : sql`case when ${items.id} is not null then ${has} end`;
  // Times and the like are slow to turn into text a second time, and are seldom typed out whole.
  const plain = columns.filter(({ kind }) => ["text", "integer", "uuid"].includes(kind));
  return query`select ${matchOf(searching, items, bodyOf(plain, row.column))} from ${items} join ${row.from} on ${isItsRow}
    where ${all(among, resource.flag ? opaque(discarded(row)) : undefined, permitted(searching.work.current, row, "read"), found)}`;
}

const inDigits: ColumnKind[] = ["integer", "decimal", "date", "time", "timestamp", "timestamptz"];

/** Writing out numbers and times is most of a search's work, and they have no letters but those of a few special values. */
function mayHold({ kind }: Column, word: string): boolean {
  const letters = folded(word).replace(/\P{L}/gu, "");
  return !inDigits.includes(kind) || ["e", "infinity", "nan", "bc"].some((special) => special.includes(letters));
}

/** "invoice 98" also finds the invoice that has "98", though none of its values says "invoice". */
function hasWords({ work, words }: Searching, values: SQL, tables: Resource[], isOf: (table: Resource) => SQL): SQL {
  const has = (some: string[]): SQL =>
    hasWordsLoosely(sql`array_to_string(${values}, ' ')`, some, work.catalog.encoding);
  const beginsWith = (name: string[]): boolean =>
    words.length > name.length && name.every((word, index) => word === folded(words[index] ?? ""));
  const afterName = tables.flatMap((resource) => {
    const name = [resource.noun.one, resource.noun.many].map((noun) => wordsOf(folded(noun))).find(beginsWith);
    return name ? [all(isOf(resource), has(words.slice(name.length)))] : [];
  });
  return any(has(words), ...afterName);
}

/** A row ranks higher if one of `values` is the very text. */
function matchOf({ work, words }: Searching, items: Rows<Item>, values: SQL): Fields<Match> {
  const { resources, encoding } = work.catalog;
  const exact = textArray([words.join(" "), words.at(-1) ?? ""].filter((text) => canHold(encoding, text)));
  const withOpenKey = resources.filter((resource) => !hasSecretKey(resource));
  const ownOr = (own: number, related: number): SQL =>
    sql`case when ${items.entryId} is null then ${integer(own)} else ${integer(related)} end`;
  const rank = sql<number>`case
    when ${items.key} = any(${exact}) and ${ofTables(items, withOpenKey)} then ${integer(ranks.key)}
    when ${values} && ${exact} then ${ownOr(ranks.ownValue, ranks.value)}
    else ${ownOr(ranks.ownPart, ranks.part)} end`;
  return { id: items.id, entry: entryOf(items), rank };
}
