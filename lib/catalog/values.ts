import { sql, type SQL } from "drizzle-orm";
import type { Column } from "./types";

/** A value as PostgreSQL's own text, under the settings that the door pins. */
export function textOf(value: SQL, column: Column): SQL {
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

export function equal(column: Column, left: SQL, right: SQL): SQL {
  return sql`${left} ${sql.raw(column.equals)} ${right}`;
}

const integerBits: Record<string, number> = { "pg_catalog.int2": 16, "pg_catalog.int4": 32 };

/** False for text that is surely no value of the column, so that looking for it finds nothing instead of failing. */
export function couldBe(value: string, column: Column): boolean {
  if (value.includes("\0")) return false;
  switch (column.kind) {
    case "integer":
      return (
        /^[-+]?\d{1,20}$/.test(value) &&
        BigInt.asIntN(integerBits[column.baseType] ?? 64, BigInt(value)) === BigInt(value)
      );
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
