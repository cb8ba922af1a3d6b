import { all, integer, list, sql, textArray, type SQL } from "@/db";
import { parseArray } from "@/db/array-text";
import { canHold } from "./encoding";
import { refTo, type Ref } from "./ref";
import type { Column, Resource } from "./types";
import { collated, comparable, couldBe, equal, fromText, hasManySpellings, textOf } from "./values";

/** A record's key as one text: the value's own, or an array literal such as `{1,2}` for several columns. */
export function keyText(ref: Ref): SQL<string> {
  return keyFrom(ref.resource.key.map((column) => textOf(ref.column(column), column)));
}

export function keyFrom(parts: SQL[]): SQL<string> {
  const [only] = parts;
  if (!only) return sql`(null::text collate "C")`;
  if (parts.length === 1) return sql`(${only} collate "C")`;
  return sql`(array[${list(parts.map((part) => sql`${part} collate "C"`))}]::text collate "C")`;
}

/** The typed value of one of the key's columns, from a key's text. */
function keyPart(resource: Resource, key: SQL, column: Column): SQL {
  const position = integer(resource.key.indexOf(column) + 1);
  return collated(fromText(resource.key.length === 1 ? key : sql`(${key}::text[])[${position}]`, column), column);
}

/** The row has the key that `key` holds, which must be one of this table's. It can use the table's index. */
export function matchesKey(ref: Ref, key: SQL): SQL {
  const { resource } = ref;
  if (resource.key.length === 0) return sql`false`;
  return all(
    ...resource.key.map((column) => equal(column, ref.column(column), keyPart(resource, key, column))),
    resource.keyIsExact ? sql`${keyText(ref)} = ${key}` : undefined,
  );
}

/** The table has a row with this key. */
export function rowExists(resource: Resource, key: SQL): SQL<boolean> {
  const row = refTo(resource, "keyed");
  return sql`exists (select from ${row.from} where ${matchesKey(row, key)})`;
}

/** The row's key is among the rows of `query`, whose column `key` holds keys of this table. */
export function keyIn(ref: Ref, query: SQL): SQL {
  const { resource } = ref;
  const [first] = resource.key;
  if (!first || resource.key.length > 1 || first.kind === "array" || resource.keyIsExact)
    return keyAmong(ref, sql`(${query}) given`);
  const values = sql`array(select ${keyPart(resource, sql`given.key`, first)} from (${query}) given)`;
  // Unlike IN, this form can use the index inside an OR too.
  return sql`${comparable(ref.column(first), first)} ${sql.raw(first.operators["="])} any(${values})`;
}

/** The row's key is among `given.key`. */
function keyAmong(ref: Ref, given: SQL): SQL {
  const { resource } = ref;
  if (resource.key.length === 0) return sql`false`;
  // IN cannot name an operator, and would look for one on the search path.
  if (resource.keyIsExact || resource.key.some((column) => column.operators["="] !== "="))
    return sql`exists (select from ${given} where ${matchesKey(ref, sql`given.key`)})`;
  const values = list(resource.key.map((column) => comparable(ref.column(column), column)));
  const parts = list(resource.key.map((column) => keyPart(resource, sql`given.key`, column)));
  return sql`(${values}) in (select ${parts} from ${given})`;
}

/** The row has one of these keys. Text that cannot be a key matches nothing. For a user's, see `hasGivenKey`. */
export function hasKey(ref: Ref, keys: string[]): SQL {
  const possible = textArray(keys.filter((key) => couldBeKey(ref.resource, key)));
  return keyAmong(ref, sql`unnest(${possible}) given(key)`);
}

/** A key in Salvage's own tables is one of these, in any spelling. */
export function isStoredKey(resource: Resource, stored: SQL, keys: string[]): SQL {
  const [column] = resource.key;
  const given = textArray(keys.filter((key) => !key.includes("\0") && canHold(column?.encoding ?? "", key)));
  // Any text can be cast to a text type. Under another, a key that was stored before a migration might fail.
  const respells = resource.key.length === 1 && column?.kind === "text" && hasManySpellings(column);
  if (!respells || resource.keyIsExact) return sql`${stored} = any(${given})`;
  const same = equal(column, keyPart(resource, stored, column), keyPart(resource, sql`given.key`, column));
  return sql`exists (select from unnest(${given}) given(key) where ${same})`;
}

/** The text of each of a key's columns. Undefined if it is not written as a key of several columns is. */
export function partsOfKey({ key: columns }: Resource, key: string): (string | null)[] | undefined {
  return columns.length === 1 ? [key] : parseArray(key);
}

export function couldBeKey(resource: Resource, key: string): boolean {
  const columns = resource.key;
  const parts = partsOfKey(resource, key);
  return parts?.length === columns.length && columns.every((column, index) => couldBe(parts[index] ?? "NULL", column));
}
