import { sql, type SQL } from "@/db";
import type { StoredColumn } from "@/db/schema";
import type { Column } from "./types";
import { fromText } from "./values";
import { inDatabaseZone } from "./zone";

const numbers = /^pg_catalog\."?(int[248]|float[48]|numeric)"?$/;
const instants = /^pg_catalog\._?timestamptz$/;
const clockTimes = /^pg_catalog\."?_?(timestamp|date|time|timetz|text|varchar)"?$/;

/** Text that was stored under the type `was`, converted as ALTER TABLE converted the rows that stayed. */
export function converted(text: SQL, was: string, column: Column): SQL {
  const now = column.baseType;
  if (was === now) return fromText(text, column);
  const stored = fromText(text, { baseType: was });
  // ALTER TABLE reads and writes a clock's time in its session's zone, for which the database's own is the best guess.
  if (instants.test(now)) return fromText(inDatabaseZone(sql`${fromText(text, column)}::text`), column);
  if (instants.test(was) && clockTimes.test(now))
    return fromText(inDatabaseZone(sql`${fromText(stored, column)}::text`), column);
  if (!numbers.test(now)) return fromText(text, column);
  // 1.50 is no integer's text, but the number can be rounded to one.
  if (numbers.test(was)) return fromText(stored, column);
  return fromText(was === "pg_catalog.bool" ? sql`${text}::boolean::int` : text, column);
}

/** Stored text of an enum, or of an array of one, with each label that was renamed since under its new name. */
export function withTodaysLabels(text: SQL, stored: StoredColumn | undefined, column: Column): SQL {
  const renamed = (stored?.labels ?? []).filter(([then, now]) => then !== now);
  if (renamed.length === 0) return text;
  if (column.kind !== "array") {
    const cases = renamed.map(([then, now]) => sql`when ${then}::text then ${now}::text`);
    return sql`(case ${text} ${sql.join(cases, sql` `)} else ${text} end)`;
  }
  // Two labels may have changed places, so each first takes a name that is too long for any label.
  const aside = (label: string): string => label.padEnd(64, ".") + label.length;
  const replacements = [
    ...renamed.map(([then]) => [then, aside(then)]),
    ...renamed.map(([then, now]) => [aside(then), now]),
  ];
  const elements = replacements.reduce(
    (array, [from, to]) => sql`array_replace(${array}, ${from}::text, ${to}::text)`,
    sql`${text}::text[]`,
  );
  return sql`(${elements}::text)`;
}

/** The column has another type than its stored values had, and not just more room for text. */
export function isRetyped(stored: StoredColumn, column: Column): boolean {
  const storedLength = Number(/\((\d+)\)$/.exec(stored.declared ?? "")?.[1] ?? Infinity);
  const hasRoom = column.kind === "text" && (column.maxLength ?? Infinity) >= storedLength;
  if (hasRoom && /^pg_catalog\."?(text|varchar)"?$/.test(stored.type)) return false;
  return stored.type !== column.baseType || (stored.declared ?? column.type) !== column.type;
}

/** A stored column's type, as people write it. */
export function declaredType({ declared, type }: StoredColumn): string {
  return declared ?? type.replace(/^pg_catalog\.|"/g, "");
}
