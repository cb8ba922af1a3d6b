import { integer, query, sql, union, type Rows, type SQL } from "@/db";
import { matchesKey, refTo, type Column, type Ref, type Resource } from "@/lib/catalog";
import type { ItemColumns } from "./conditions";
import { inGroup, type Group, type Grouped } from "./groups";

/** The base types that can name a large object: `oid`, which is under `lo` and any other domain, and their arrays. */
function namesObjects(baseType: string): boolean {
  return baseType === "pg_catalog.oid" || isArray(baseType);
}

function isArray(baseType: string): boolean {
  return baseType === "pg_catalog._oid" || baseType.endsWith("._lo");
}

export function objectColumns({ columns }: Resource): Column[] {
  return columns.filter(({ baseType }) => namesObjects(baseType));
}

/** The oids in one of those columns, for a select list. */
export function objectsIn(row: Ref, column: Column): SQL {
  return isArray(column.baseType) ? sql`unnest(${row.column(column)})::oid` : sql`${row.column(column)}::oid`;
}

export function holdsObjects({ state, stored, resource }: Group): boolean {
  if (state === "moved") return stored.some(({ type }) => namesObjects(type));
  return state !== "cut" && resource !== undefined && objectColumns(resource).length > 0;
}

export type NamingItems = SQL & Grouped & ItemColumns<"id" | "key" | "body">;

/** Each large object that an item's row names, with its `place` in words. */
export type NamedObjects = Rows<{ itemId: unknown; object: number; place: string }>;

/** Null if these groups have no such column. `returning` leaves out columns that name none today. */
export function namedObjects(groups: Group[], items: NamingItems, { returning = false } = {}): NamedObjects | null {
  const queries = groups.filter(holdsObjects).flatMap((group) => {
    // The CASE keeps a cast of this text away from other groups' items, in whatever order the planner tests conditions.
    const ofGroup = (text: SQL): SQL => sql`(case when ${inGroup(group, items)} then ${text} end)`;
    const sources =
      group.state === "moved" ? inCopy(group, ofGroup(items.body), returning) : inTable(group, ofGroup(items.key));
    return sources.map(({ name, objects }) => {
      const place = sql<string>`${`${group.tableName}.${name}`}::text`;
      return query`select ${{ itemId: items.id, object: sql<number>`found.object`, place }}
        from ${items} cross join lateral (${objects}) found(object) where ${inGroup(group, items)} and found.object <> 0`;
    });
  });
  return queries.length > 0 ? union(queries).named("named") : null;
}

/** A column's name, and a query for its oids in one row. */
interface Source {
  name: string;
  objects: SQL;
}

function inCopy(group: Group, body: SQL, returning: boolean): Source[] {
  return group.stored.flatMap(({ name, type }, index) => {
    if (!namesObjects(type) || (returning && !namesObjects(group.placed[index]?.baseType ?? ""))) return [];
    const text = sql`${body}[${integer(index + 1)}]`;
    return { name, objects: isArray(type) ? sql`select unnest(${text}::oid[])` : sql`select ${text}::oid` };
  });
}

function inTable({ resource }: Group, key: SQL): Source[] {
  if (!resource?.privileges.select) return [];
  const row = refTo(resource);
  return objectColumns(resource).map((column) => ({
    name: column.name,
    objects: sql`select ${objectsIn(row, column)} from ${row.from} where ${matchesKey(row, key)}`,
  }));
}
