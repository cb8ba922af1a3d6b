import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import type { StoredColumn } from "@/db/schema";
import { all, identifier, integer, jsonb, list } from "@/db/sql";
import { converted, withTodaysLabels } from "@/lib/catalog/conversions";
import { sameValues } from "@/lib/catalog/ref";
import { placeColumns, renewed, storedColumns, type Shape } from "@/lib/catalog/shapes";
import type { Column, Relation, Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { Work } from "@/lib/door/work";

export type ItemState = "flagged" | "moved" | "left" | "cut";

/** Items of one table, state and shape: what one statement can handle. */
export interface Group {
  tableId: number;
  /** The last name that the table was known by. */
  tableName: string;
  /** Undefined when the table is gone. */
  resource: Resource | undefined;
  state: ItemState;
  shapeId: number | null;
  stored: StoredColumn[];
  /** Today's column for each stored one. */
  placed: (Column | null)[];
  /** The same two for the columns that are stored after those, in case one of the owner's triggers changed them. */
  watched: Pick<Group, "stored" | "placed">;
  count: number;
}

export type LiveGroup = Group & { resource: Resource };

/** The id of the shape that names these columns, in this order. */
export function shapeOf(work: Work, resource: Resource, columns: Column[], watched: Column[] = []): Promise<SQL> {
  const marked = storedColumns(watched).map((column) => ({ ...column, watched: true as const }));
  return shapeId(work, resource.id, { origin: resource.origin, columns: [...storedColumns(columns), ...marked] });
}

export async function shapeId(work: Work, tableId: number, { origin, columns }: Shape): Promise<SQL> {
  const [table, stored] = [integer(tableId), jsonb(columns)];
  const { id } = await oneRow<{ id: number }>(
    work.tx,
    sql`with known as (
        select id from salvage.shapes where table_id = ${table} and origin = ${origin} and columns = ${stored}
        order by id limit 1
      ), added as (
        insert into salvage.shapes (table_id, origin, columns)
        select ${table}, ${origin}, ${stored} where not exists (select from known) returning id
      )
      select id from known union all select id from added`,
  );
  return integer(id);
}

/** These columns' values as an item's body. */
export function bodyOf(columns: Column[], value: (column: Column) => SQL): SQL {
  return sql`array[${list(columns.map((column) => sql`${textOf(value(column), column)} collate "default"`))}]::text[]`;
}

/** The groups among `items`, a table or subquery with `table_id`, `state` and `shape_id`. */
export async function groupsOf(work: Work, items: SQL): Promise<Group[]> {
  const groups = await rows<Omit<Group, "resource" | "placed" | "watched"> & { origin: string | null }>(
    work.tx,
    sql`select g.table_id as "tableId", t.name as "tableName", g.state, g.shape_id as "shapeId", g.count,
        s.origin, coalesce(s.columns, '[]') as stored
      from (select table_id, state, shape_id, count(*)::int from ${items} i group by 1, 2, 3) g
      join salvage.tables t on t.id = g.table_id left join salvage.shapes s on s.id = g.shape_id
      order by g.table_id, g.state, g.shape_id`,
  );
  return groups.map(({ origin, ...group }) => {
    const resource = work.catalog.byId.get(group.tableId);
    const shape = { origin: origin ?? "", columns: group.stored };
    const placed = resource ? placeColumns(shape, resource) : [];
    const stored = resource ? renewed(shape, resource).columns : group.stored;
    const own = stored.filter((column) => !column.watched).length;
    const watched = { stored, placed: placed.map((column, index) => (index < own ? null : column)) };
    return { ...group, resource, stored: stored.slice(0, own), placed: placed.slice(0, own), watched };
  });
}

export function live(groups: Group[], ...states: ItemState[]): LiveGroup[] {
  return groups.filter((group): group is LiveGroup => group.resource !== undefined && states.includes(group.state));
}

export function inGroup(group: Group, item: string): SQL {
  const i = identifier(item);
  const shape = group.shapeId === null ? sql`is null` : sql`= ${integer(group.shapeId)}`;
  return sql`${i}.table_id = ${integer(group.tableId)} and ${i}.state = ${sql.raw(`'${group.state}'`)} and ${i}.shape_id ${shape}`;
}

/** Today's columns for which the group holds a value that can be written. */
export function placedColumns({ placed }: Pick<Group, "placed">): Column[] {
  return placed.filter((column): column is Column => column !== null && !column.generated);
}

/** The text that an item holds for one of today's columns. Null for a column that was added since. */
export function storedText(group: Group, item: string, column: Column, part: "body" | "cut_to" = "body"): SQL {
  const index = group.placed.indexOf(column);
  if (index < 0 || group.shapeId === null) return sql`null::text`;
  const i = identifier(item);
  // The CASE keeps a cast of this text away from other shapes, in whatever order the planner tests conditions.
  const text = sql`(case when ${i}.shape_id = ${integer(group.shapeId)} then ${i}.${sql.raw(part)}[${integer(index + 1)}] end)`;
  return withTodaysLabels(text, group.stored[index], column);
}

export function storedValue(group: Group, item: string, column: Column, part: "body" | "cut_to" = "body"): SQL {
  const was = group.stored[group.placed.indexOf(column)]?.type ?? column.baseType;
  return converted(storedText(group, item, column, part), was, column);
}

/** The item `t` of the group `child` refers to the item `p` of the group `parent`. */
export function storedRefers(relation: Relation, child: Group, parent: Group): SQL {
  const applies = relation.where.map(({ column, value }) => sql`${storedText(child, "t", column)} = ${value}`);
  if (castsSafely(child, relation.columns) && castsSafely(parent, relation.references)) {
    const value = (group: Group, alias: string) => (column: Column) => storedValue(group, alias, column);
    return all(...applies, sameValues(relation, value(child, "t"), value(parent, "p")));
  }
  const sameText = relation.columns.map(
    (column, index) =>
      sql`${storedText(child, "t", column)} = ${storedText(parent, "p", relation.references[index] as Column)}`,
  );
  return all(...applies, ...sameText);
}

/** A cast could fail after a change of type or of an enum's labels, and one failure would stop every other row. */
export function castsSafely(group: Group, columns: Column[]): boolean {
  return columns.every(
    (column) =>
      group.stored[group.placed.indexOf(column)]?.type === column.baseType &&
      (column.baseType.startsWith("pg_catalog.") || !["enum", "other"].includes(column.elementKind ?? column.kind)),
  );
}

/** The column that a group of flagged items was flagged in, under its name of today. */
export function flagOf(group: LiveGroup): Column | null {
  const column = group.placed[0] ?? group.resource.discardColumn;
  return column && (column.kind === "boolean" || column.kind.startsWith("timestamp")) ? column : null;
}

/** The columns that flagging a row writes. */
export function flagColumns({ discardColumn, discardedBy }: Resource): Column[] {
  return [discardColumn, discardedBy].filter((column) => column !== null);
}

/** A discard column's value as an instant. A column without a time zone holds UTC. */
export function markOf(column: Column, value: SQL): SQL {
  if (column.kind === "boolean") return sql`null::timestamptz`;
  return column.kind === "timestamp" ? sql`(${value} at time zone 'UTC')` : sql`${value}::timestamptz`;
}

/** A boolean's marks are null. Unlike IS NOT DISTINCT FROM, this can be joined by hashing. */
export function sameMark(one: SQL, other: SQL): SQL {
  return sql`coalesce(${one}, 'infinity') = coalesce(${other}, 'infinity')`;
}
