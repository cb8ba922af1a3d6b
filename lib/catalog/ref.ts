import { customType, pgTable, type AnyPgColumn } from "drizzle-orm/pg-core";
import { all, arrayLiteral, identifier, integer, list, sql, type SQL } from "@/db";
import type { Check, Column, Comparison, Index, Relation, Resource } from "./types";
import { comparable, compareAs, equal, textOf, typed } from "./values";

/** A resource under an alias, within one statement. Scopes and joins take these. */
export interface Ref {
  resource: Resource;
  alias: string;
  /** For FROM, UPDATE and DELETE FROM. */
  from: SQL;
  column(column: Column): SQL;
}

/** Gives the value of one of a row's columns. */
type Reader = Ref["column"];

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

/** One of PostgreSQL's own columns of the row, or with `*` all of the table's. */
export function systemColumn({ alias }: Ref, name: "tableoid" | "ctid" | "xmin" | "xmax" | "*"): SQL {
  return sql`${identifier(alias)}.${sql.raw(name)}`;
}

/** Two aliases of one table stand for the same row. Inside an UPDATE, the other alias shows it as it was before. */
export function sameRow(a: Ref, b: Ref): SQL {
  const { key, keyIsExact } = a.resource;
  const samePlace = (["tableoid", "ctid"] as const).map(
    (name) => sql`${systemColumn(a, name)} = ${systemColumn(b, name)}`,
  );
  const sameKey = key.map((column) => equal(column, a.column(column), b.column(column)));
  return all(...sameKey, ...(key.length === 0 || keyIsExact ? samePlace : []));
}

/** The child's row refers to the parent's. */
export function joins(relation: Relation, child: Ref, parent: Ref): SQL {
  const inPartition = inPartitions(systemColumn(parent, "tableoid"), relation.foreignKey?.parentPartitions);
  return all(refersTo(relation, child, parent.column), inPartition);
}

/** The child's row refers to the parent whose columns have these values. */
export function refersTo(relation: Relation, child: Ref, parentValue: Reader): SQL {
  return all(sameValues(relation, child.column, parentValue), takesPart(relation, child));
}

export function sameValues(relation: Relation, child: Reader, parent: Reader): SQL {
  return linked(relation, child, parent, (column, target) =>
    // A deterministic collation asks for the same bytes. Asking under the child's too lets either side's index serve.
    target.deterministic && column.collation && column.collation !== target.collation ? [target, column] : [target],
  );
}

/**
 * The rows that the database acts on when the parent is deleted. Before version 18 a foreign key could ignore case
 * where its parent did not, and deleting "a" then also takes the children of "A".
 */
export function reachedByDelete(relation: Relation, child: Reader, parent: Reader): SQL {
  if (!relation.foreignKey) return sameValues(relation, child, parent);
  return linked(relation, child, parent, (column, target) => [
    target.deterministic && column.collation ? column : target,
  ]);
}

/** A delete of any of several parents can reach the same row. */
export function sharesChildren({ foreignKey, columns }: Relation): boolean {
  return !foreignKey || foreignKey.temporal || columns.some((column) => !column.deterministic);
}

/** `collatedLike` gives the columns under whose collations a pair of columns must be equal. */
function linked(
  { columns, references, foreignKey }: Relation,
  child: Reader,
  parent: Reader,
  collatedLike: (column: Column, target: Column) => Column[],
): SQL {
  const conditions = columns.flatMap((column, index) => {
    const target = references[index] as Column;
    const alike = column.baseType === target.baseType && column.collation === target.collation;
    if (alike && !foreignKey?.temporal) return [equal(column, child(column), parent(target))];
    const comparison = foreignKey?.comparisons[index] ?? plainComparison(column, target);
    if (!comparison)
      return [
        sql`${textOf(child(column), column)} = ${textOf(parent(target), target)} collate ${textCollation(column, target)}`,
      ];
    const above = comparable(parent(target), target);
    const below = comparable(child(column), column);
    return collatedLike(column, target).map(({ collation }) => compareAs({ ...comparison, collation }, above, below));
  });
  return all(...conditions);
}

/** For a relation from config, which can join types that have no equality, such as a text column and an integer key. */
function plainComparison(column: Column, target: Column): Comparison | null {
  if (column.baseType === target.baseType) return { operator: target.operators["="], left: null, right: null };
  const comparesAcross = column.kind === target.kind && column.kind !== "enum" && column.kind !== "array";
  return comparesAcross ? { operator: "=", left: null, right: null } : null;
}

/** That of whichever side is text, so that its index serves. */
function textCollation(column: Column, target: Column): SQL {
  return sql.raw(target.collation ?? column.collation ?? '"default"');
}

/** The relation applies to this row of the child. */
export function takesPart(relation: Relation, child: Ref): SQL {
  const inPartition = inPartitions(systemColumn(child, "tableoid"), relation.foreignKey?.childPartitions);
  return all(meetsWhere(relation, child), inPartition);
}

/** The child's columns hold what the relation's `where` asks for, such as the parent's type in a polymorphic one. */
export function meetsWhere({ where }: Relation, child: Ref): SQL {
  return all(...where.map(({ column, value }) => equal(column, child.column(column), typed(value, column))));
}

export function inPartitions(tableOid: SQL, oids: number[] | null | undefined): SQL | undefined {
  return oids ? sql`${tableOid} = any(array[${list(oids.map(integer))}]::oid[])` : undefined;
}

/** For FROM: the row alone, so that an expression over unqualified column names can mean no other table's. */
export function bareRow(row: Ref): SQL {
  return sql`(select ${systemColumn(row, "*")}) bare`;
}

export function breaksCheck(row: Ref, { expression }: Check): SQL {
  return sql`(select (${sql.raw(expression)}) is false from ${bareRow(row)})`;
}

/** One part of an index, over unqualified column names. */
export function indexPart(resource: Resource, index: Index, part: number): SQL {
  const column = resource.columns.find(({ name }) => name === index.columns[part]);
  const value = sql.raw(`(${index.expressions[part]})`);
  return column ? comparable(value, column) : value;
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
  if (!Array.isArray(value)) return String(value);
  return arrayLiteral(value.map((each) => (each === null ? null : String(each))));
}
