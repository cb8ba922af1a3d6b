import { sql, type SQL } from "drizzle-orm";
import { customType, pgTable, type AnyPgColumn } from "drizzle-orm/pg-core";
import { all, arrayLiteral, identifier, integer, list } from "@/db/sql";
import type { Column, Relation, Resource } from "./types";
import { equal, textOf, typed } from "./values";

/** A resource under an alias, within one statement. Scopes and joins take these. */
export interface Ref {
  resource: Resource;
  alias: string;
  /** For FROM, UPDATE and DELETE FROM. */
  from: SQL;
  column(column: Column): SQL;
}

export function refTo(resource: Resource, alias: string = "t"): Ref {
  // ONLY leaves out tables that inherit from this one, which are resources of their own.
  const only = resource.kind === "table" ? sql`only ` : sql``;
  return {
    resource,
    alias,
    from: sql`${only}${tableName(resource)} as ${identifier(alias)}`,
    column: (column) => identifier(alias, column.name),
  };
}

export function tableName(resource: Resource): SQL {
  return identifier(resource.schema, resource.tableName);
}

/** The child's row refers to the parent's. */
export function joins(relation: Relation, child: Ref, parent: Ref): SQL {
  return all(
    refersTo(relation, child, (column) => parent.column(column)),
    inPartitions(identifier(parent.alias, "tableoid"), relation.foreignKey?.parentPartitions),
  );
}

/** The child's row refers to the parent whose columns have these values. */
export function refersTo(relation: Relation, child: Ref, parentValue: (column: Column) => SQL): SQL {
  return all(
    sameValues(relation, (column) => child.column(column), parentValue),
    takesPart(relation, child),
  );
}

export function sameValues(relation: Relation, child: (column: Column) => SQL, parent: (column: Column) => SQL): SQL {
  return all(
    ...relation.columns.map((column, index) => {
      const target = relation.references[index] as Column;
      if (column.baseType === target.baseType) return equal(column, child(column), parent(target));
      // Only a relation from config can join types that have no equality, such as a text column and an integer key.
      if (relation.foreignKey || column.kind === target.kind) return sql`${child(column)} = ${parent(target)}`;
      return sql`${textOf(child(column), column)} = ${textOf(parent(target), target)}`;
    }),
  );
}

/** The relation applies to this row of the child. */
export function takesPart(relation: Relation, child: Ref): SQL {
  return all(
    ...relation.where.map(({ column, value }) => sql`${child.column(column)} = ${typed(value, column)}`),
    inPartitions(identifier(child.alias, "tableoid"), relation.foreignKey?.childPartitions),
  );
}

export function inPartitions(tableOid: SQL, oids: number[] | null | undefined): SQL | undefined {
  return oids ? sql`${tableOid} = any(array[${list(oids.map(integer))}]::oid[])` : undefined;
}

/** The resource as a Drizzle table, for conditions that config writes: `eq(t.role, "admin")`. */
export function drizzleTable({ resource, alias }: Ref): Record<string, AnyPgColumn> {
  const columns = [...resource.columns.map((column) => [column.name, column] as const), ...resource.properties];
  const builders = columns.map(([property, column]) => {
    const type = customType<{ data: unknown; driverData: SQL }>({
      dataType: () => column.type,
      toDriver: (value) => typed(configValueText(value, column), column),
    });
    return [property, type(column.name)];
  });
  return pgTable(alias, Object.fromEntries(builders)) as unknown as Record<string, AnyPgColumn>;
}

function configValueText(value: unknown, column: Column): string {
  if (value instanceof Date) return value.toISOString();
  if (column.kind === "json") return JSON.stringify(value);
  return Array.isArray(value)
    ? arrayLiteral(value.map((each) => (each === null ? null : String(each))))
    : String(value);
}
