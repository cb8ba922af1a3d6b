import { integer, jsonb, routine, sql } from "@/db";
import { bookkeepingColumns, type Column, type Resource } from "@/lib/catalog";
import { wordsOf } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { holdsState, linkColumn, linksBySecretKey, shownColumns } from "./columns";
import type { ListQuery } from "./query";

const mostListed = 12;
const mostOptionalParents = 3;
const mostDates = 2;
/** In fewer rows than this, a column is the same throughout by chance. */
const fewestRows = 5;

/** The columns that say little: `empty` in every row, `uniform` with one other value in every row, or `sparse`, mostly NULL. */
type Dullness = "empty" | "uniform" | "sparse";
type Dull = Map<Column, Dullness>;

/** What a list shows until the user chooses: the columns that tell its rows apart. */
export function defaultColumns(resource: Resource, dull: Dull = new Map()): Column[] {
  if (resource.listed) return resource.listed;
  const secretLinks = resource.parents.filter(linksBySecretKey).map(linkColumn);
  const open = shownColumns(resource)
    .filter((column) => !column.masked || secretLinks.includes(column))
    .filter((column) => !bookkeepingColumns(resource).includes(column));
  // A wrong UPDATE makes a column uniform just when people need to see it, so such a column goes only to make room.
  const leftOut: (Dullness | undefined)[] = open.length > mostListed ? ["empty", "uniform"] : ["empty"];
  const telling = open.filter(
    (column) =>
      resource.key.includes(column) ||
      column === resource.stateColumn ||
      !(leftOut.includes(dull.get(column)) || isPrivate(column)),
  );
  const sparse = telling.filter((column) => dull.get(column) === "sparse");
  const filled = telling.filter((column) => !sparse.includes(column));
  const shown = (telling.length > 0 ? [...inOrder(resource, filled), ...sparse] : open).slice(0, mostListed);
  const sorted = resource.order?.column;
  return sorted && !shown.includes(sorted) ? [...shown.slice(0, mostListed - 1), sorted] : shown;
}

function inOrder(resource: Resource, columns: Column[]): Column[] {
  const { key, parents } = resource;
  const among = (wanted: Column[]): Column[] => columns.filter((column) => wanted.includes(column));
  const title = [resource.title, ...resource.titleFallbacks].find((each) => among(each).length > 0) ?? [];
  const links = among(parents.map(linkColumn));
  const plain = columns.filter((column) => !isBulky(column) && !isUpdateStamp(column) && column.kind !== "uuid");
  const ordered = [
    // A uuid is wide and says nothing, so it gives way where there is a title.
    ...(title.length > 0 && key.some(({ kind }) => kind === "uuid") ? [] : key),
    ...title,
    ...plain.filter(({ name }) => /^(user_?name|login|email)$/i.test(name)),
    ...links.filter(({ nullable }) => !nullable),
    ...plain.filter((column) => holdsState(resource, column)),
    ...plain.filter(({ name }) => /^(type|kind|role)$/i.test(name)),
    ...links.filter(({ nullable }) => nullable).slice(0, mostOptionalParents),
    ...plain.filter(({ money }) => money),
    ...plain.filter(isDate).slice(0, mostDates),
    ...plain.filter((column) => !isProse(column)),
    ...plain,
    ...columns.filter((column) => !isBulky(column)),
    ...columns,
  ];
  return [...new Set(ordered)].filter((column) => columns.includes(column));
}

/** By a common convention, such a column is the app's own cache of something else. */
function isPrivate({ name }: Column): boolean {
  return name.startsWith("_");
}

function isBulky({ kind, type }: Column): boolean {
  return kind === "json" || kind === "binary" || type === "tsvector";
}

function isProse({ kind, name }: Column): boolean {
  return kind === "text" && /^(description|summary|body|comments)$/i.test(name);
}

function isDate({ kind }: Column): boolean {
  return kind === "date" || kind.startsWith("timestamp");
}

function isUpdateStamp(column: Column): boolean {
  return isDate(column) && wordsOf(column.name).some((word) => /^(updated?|modified)$/.test(word));
}

/**
 * What the last ANALYZE found. It is asked each time, because an ANALYZE does not make the catalog be read again.
 * A table without statistics has no dull columns.
 */
export async function dullColumns(work: Work, resources: Resource[]): Promise<Dull> {
  const asked = resources.filter(({ listed, kind }) => !listed && kind !== "view");
  if (asked.length === 0) return new Map();
  const tables = asked.map(({ oid, schema, tableName, kind }, place) => ({
    place,
    oid,
    schema,
    name: tableName,
    whole: kind === "partitioned",
  }));
  // OFFSET 0 makes each table a look-up by its name, where a join could read the statistics of all.
  const statistics = sql<{ place: number; name: string; dullness: Dullness }>`
    select asked.place, stats.attname::text as name, stats.dullness
    from jsonb_to_recordset(${jsonb(tables)}) asked(place int, oid oid, schema name, name name, whole boolean)
    cross join lateral (
      select attname, case
        when null_frac = 1 then 'empty' when null_frac > 0 then 'sparse'
        when most_common_vals::text in ('{""}', '{"{}"}', '{[]}') then 'empty' else 'uniform' end as dullness
      from pg_stats
      where schemaname = asked.schema and tablename = asked.name and inherited = asked.whole
        and (null_frac > 0.9 or most_common_freqs[1] = 1)
      offset 0) stats
    where (select reltuples from pg_class where oid = asked.oid) >= ${integer(fewestRows)}`;
  const found = await work.rows(routine(statistics));
  return new Map(
    found.flatMap(({ place, name, dullness }) => {
      const column = asked[place]?.columns.find((each) => each.name === name);
      return column ? [[column, dullness]] : [];
    }),
  );
}

/** The order that config gives a list in the dashboard. */
export function defaultSort({ order }: Resource): ListQuery["sort"] {
  return order ? { column: order.column.name, descending: order.descending } : undefined;
}
