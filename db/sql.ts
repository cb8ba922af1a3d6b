import { sql, type SQL } from "drizzle-orm";
import { arrayLiteral } from "./array-text";

export { arrayLiteral };

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function identifier(...path: string[]): SQL {
  return sql.raw(path.map(quote).join("."));
}

/** A whole number written into the statement, where the planner can see it and no parameter is spent. */
export function integer(value: number): SQL<number> {
  return sql`${integers([value])}`;
}

/** One piece of text for them all: Drizzle is slow to put a list of hundreds of pieces together. */
function integers(values: number[]): SQL {
  for (const value of values) if (!Number.isSafeInteger(value)) throw new Error(`Not a whole number: ${value}`);
  return sql.raw(values.join(", "));
}

/** Any number of strings as one parameter. */
export function textArray(values: readonly (string | null)[]): SQL {
  return sql`${arrayLiteral(values)}::text::text[]`;
}

/** The value is one of these whole numbers, which are written into the statement. */
export function isAmong(value: SQL, numbers: number[]): SQL<boolean> {
  return sql`(${value} = any(array[${integers(numbers)}]::int[]))`;
}

export function idArray(ids: string[]): SQL {
  return sql`${textArray(ids)}::bigint[]`;
}

export function oidArray(tables: { oid: number }[]): SQL {
  return sql`array[${integers(tables.map(({ oid }) => oid))}]::oid[]`;
}

export function jsonb(value: unknown): SQL {
  return sql`${JSON.stringify(value)}::text::jsonb`;
}

export function list(parts: SQL[]): SQL {
  return sql.join(parts, sql`, `);
}

export function unionAll(queries: SQL[]): SQL {
  return sql.join(queries, sql` union all `);
}

/** Like Drizzle's `and`, but never undefined, and safe around a condition that holds a bare OR. */
export function all(...conditions: (SQL | undefined)[]): SQL<boolean> {
  return joined(conditions, sql` and `) ?? sql`true`;
}

export function any(...conditions: (SQL | undefined)[]): SQL<boolean> {
  return joined(conditions, sql` or `) ?? sql`false`;
}

function joined(conditions: (SQL | undefined)[], separator: SQL): SQL<boolean> | undefined {
  const present = conditions.filter((condition) => condition !== undefined).map((condition) => sql`(${condition})`);
  return present.length > 0 ? sql`(${sql.join(present, separator)})` : undefined;
}

/**
 * The same condition, with its statistics and indexes hidden from the planner. Those of a discard column are far off
 * right after a bulk change, and a join that expects one row where there are 100,000 takes quadratic time.
 */
export function opaque(condition: SQL | undefined): SQL | undefined {
  return condition && sql`(case when ${condition} then true end)`;
}

/**
 * Marks a statement that pages send again and again, so that each connection plans it only once. Its best plan must
 * not depend on its values, as that of a look-up by key does not. Behind a pooler the mark has no effect.
 */
export function routine<Statement extends SQL>(statement: Statement): Statement {
  return Object.assign(statement, { isRoutine: true });
}

export function isRoutine(statement: SQL): boolean {
  return "isRoutine" in statement;
}

/** An instant as ISO 8601 in UTC, with all six digits. */
export function isoText(instant: SQL): SQL<string> {
  return sql`case when isfinite(${instant})
    then to_char(${instant} at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"') else (${instant})::text end`;
}
