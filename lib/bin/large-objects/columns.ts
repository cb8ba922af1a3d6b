import { sql, type SQL } from "drizzle-orm";
import { integer, unionAll } from "@/db/sql";
import type { Column, Resource } from "@/lib/catalog/types";
import { inGroup, type Group } from "../stored";

/** The base types that can name a large object: `oid`, which is under `lo` and any other domain, and their arrays. */
function namesObjects(baseType: string): boolean {
  return baseType === "pg_catalog.oid" || isArray(baseType);
}

export function isArray(baseType: string): boolean {
  return baseType === "pg_catalog._oid" || baseType.endsWith("._lo");
}

export function objectColumns({ columns }: Resource): Column[] {
  return columns.filter(({ baseType }) => namesObjects(baseType));
}

export function holdsObjects({ state, stored }: Group): boolean {
  return state === "moved" && stored.some(({ type }) => namesObjects(type));
}

/**
 * A query for each `object` that a moved item names, with the `item`'s id and its `place` in words. `items` is a table
 * or subquery. Null if these groups have no such column. `returning` leaves out columns that name no objects today.
 */
export function namedObjects(groups: Group[], items: SQL, { returning = false } = {}): SQL | null {
  const queries = groups.filter(holdsObjects).flatMap((group) =>
    group.stored.flatMap(({ name, type }, index) => {
      if (!namesObjects(type) || (returning && !namesObjects(group.placed[index]?.baseType ?? ""))) return [];
      // The CASE keeps the cast away from other shapes, in whatever order the planner tests conditions.
      const text = sql`(case when ${inGroup(group, "t")} then t.body[${integer(index + 1)}] end)`;
      const values = isArray(type) ? sql`${text}::oid[]` : sql`array[${text}::oid]`;
      return sql`select t.id as item, named.object, ${`${group.tableName}.${name}`}::text as place
        from ${items} t cross join unnest(${values}) named(object) where ${inGroup(group, "t")} and named.object <> 0`;
    }),
  );
  return queries.length > 0 ? unionAll(queries) : null;
}
