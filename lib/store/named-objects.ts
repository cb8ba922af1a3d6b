import { sql, type SQL } from "drizzle-orm";
import { integer, unionAll } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { inGroup, type Group } from "./groups";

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

/**
 * A query for each `object` that the row of an item names, with the `item`'s id and its `place` in words. `items` is a
 * table or subquery. Null if these groups have no such column. `returning` leaves out columns that name none today.
 */
export function namedObjects(groups: Group[], items: SQL, { returning = false } = {}): SQL | null {
  const queries = groups.filter(holdsObjects).flatMap((group) =>
    (group.state === "moved" ? inCopy(group, returning) : inTable(group)).map(
      ({ name, objects }) => sql`select t.id as item, named.object, ${`${group.tableName}.${name}`}::text as place
        from ${items} t cross join lateral (${objects}) named(object) where ${inGroup(group, "t")} and named.object <> 0`,
    ),
  );
  return queries.length > 0 ? unionAll(queries) : null;
}

/** A column's name, and a query for its oids in the row of the item `t`. */
interface Source {
  name: string;
  objects: SQL;
}

function inCopy(group: Group, returning: boolean): Source[] {
  return group.stored.flatMap(({ name, type }, index) => {
    if (!namesObjects(type) || (returning && !namesObjects(group.placed[index]?.baseType ?? ""))) return [];
    const text = ofGroup(group, sql`t.body[${integer(index + 1)}]`);
    return { name, objects: isArray(type) ? sql`select unnest(${text}::oid[])` : sql`select ${text}::oid` };
  });
}

function inTable(group: Group): Source[] {
  if (!group.resource?.privileges.select) return [];
  const row = refTo(group.resource, "r");
  return objectColumns(group.resource).map((column) => ({
    name: column.name,
    objects: sql`select ${objectsIn(row, column)} from ${row.from} where ${matchesKey(row, ofGroup(group, sql`t.key`))}`,
  }));
}

/** Keeps a cast of this text away from other groups' items, in whatever order the planner tests conditions. */
function ofGroup(group: Group, text: SQL): SQL {
  return sql`(case when ${inGroup(group, "t")} then ${text} end)`;
}
