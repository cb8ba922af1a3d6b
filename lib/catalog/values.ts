import { sql, type SQL } from "@/db";
import { canHold } from "./encoding";
import type { Column, Comparison, IndexComparison, Sign } from "./types";

/** A value as PostgreSQL's own text, under the settings that the door pins. */
export function textOf(value: SQL, column: Column): SQL<string | null> {
  if (column.castsToText) return sql`${value}::text`;
  // IS NULL would also be true of a composite whose fields are all null.
  return sql`(case when num_nonnulls(${value}) = 1 then format('%s', ${value}) end)`;
}

/**
 * Text as a value of the column's type. The cast has no length or precision, which would cut silently:
 * assigning to the column enforces them.
 */
export function fromText(text: SQL, column: Pick<Column, "baseType">): SQL {
  return sql`(${text})::${sql.raw(column.baseType)}`;
}

/** A parameter that reaches PostgreSQL as the text it is, whatever the driver thinks of its type. */
export function typed(value: string | null, column: Column): SQL {
  return fromText(sql`${value}::text`, column);
}

/** Two values of the column are equal, by its type's own operator and its own collation. */
export function equal(column: Column, left: SQL, right: SQL): SQL {
  return compare(column, left, "=", right);
}

/** IS NOT DISTINCT FROM, which cannot name an operator and would look for one on the search path. */
export function notDistinct(column: Column, left: SQL, right: SQL): SQL {
  return sql`coalesce(${equal(column, left, right)}, num_nulls(${left}, ${right}) = 2)`;
}

export function compare(column: Column, left: SQL, sign: Sign, right: SQL): SQL {
  const bare = comparable(right, column);
  const other = column.collation === defaultCollation ? bare : collated(bare, column);
  return sql`${comparable(left, column)} ${sql.raw(column.operators[sign])} ${other}`;
}

const defaultCollation = 'pg_catalog."default"';

/** The value as its type's operators take it. Those of enums take no domain over one. */
export function comparable(value: SQL, column: Column): SQL {
  return column.kind === "enum" ? cast(value, column.baseType) : value;
}

/** The value under this collation, whichever it came with. An index serves only comparisons under its own. */
export function collated(value: SQL, { collation }: Pick<Column, "collation">): SQL {
  return collation ? sql`((${value}) collate ${sql.raw(collation)})` : value;
}

/** Two values compared as an index or a foreign key compares them. */
export function compareAs(comparison: Comparison & Pick<Column, "collation">, left: SQL, right: SQL): SQL {
  const other = collated(cast(right, comparison.right), comparison);
  return sql`${cast(left, comparison.left)} ${sql.raw(comparison.operator)} ${other}`;
}

/** A value that sorts and groups as it does in the index. */
export function asIndexed(value: SQL, comparison: IndexComparison): SQL {
  return collated(cast(value, comparison.left), comparison);
}

function cast(value: SQL, type: string | null): SQL {
  return type ? sql`(${value})::${sql.raw(type)}` : value;
}

/** Different texts may be one value of the column, as "Ann" and "ann" are of a citext, or 1.0 and 1.00. */
export function hasManySpellings(column: Column): boolean {
  return !column.deterministic || !column.castsToText || ["decimal", "array", "other"].includes(column.kind);
}

const integerBits: Record<string, number> = { "pg_catalog.int2": 16, "pg_catalog.int4": 32 };

/** False for text that is surely no value of the column, so that looking for it finds nothing instead of failing. */
export function couldBe(value: string, column: Column): boolean {
  if (value.includes("\0") || !canHold(column.encoding, value)) return false;
  switch (column.kind) {
    case "integer":
      if (!/^[-+]?\d{1,20}$/.test(value)) return false;
      return BigInt.asIntN(integerBits[column.baseType] ?? 64, BigInt(value)) === BigInt(value);
    case "decimal":
      return /^([-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?|NaN|-?Infinity)$/i.test(value);
    case "uuid":
      return /^[\da-f]{8}-?([\da-f]{4}-?){3}[\da-f]{12}$/i.test(value);
    case "enum":
      return column.enumValues?.includes(value) ?? false;
    case "boolean":
      return /^(t|f|true|false)$/i.test(value);
    default:
      return true;
  }
}
