import { all, any, sql, type SQL } from "@/db";
import { isVisible } from "@/lib/access/resources";
import { permitted, readable } from "@/lib/access/scopes";
import {
  collated,
  compare,
  couldBe,
  equal,
  hasGivenKey,
  hasPublicKey,
  isSalted,
  joins,
  refTo,
  textOf,
  titleColumns,
  titleText,
  typed,
} from "@/lib/catalog";
import type { Column, Ref, Resource } from "@/lib/catalog";
import { canHold } from "@/lib/catalog/encoding";
import type { Current } from "@/lib/core/current";
import { parseInput } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { findOpenColumn, linkColumn, linksBySecretKey, openColumns, searchedColumns } from "./columns";
import { recordSelection, type Criteria, type Filter, type RecordSelection } from "./query";

const mostWords = 8;

/** The rows that meet a list's search and filters. It holds no scope: combine it with one. */
export function matching(current: Current, ref: Ref, { search, filters }: Criteria): SQL | undefined {
  const conditions = filters.map((filter) => filtered(current, ref, filter));
  if (search) conditions.push(any(keyedBy(ref, search), hasWords(ref, searchedColumns(ref.resource), search)));
  return conditions.length > 0 ? all(...conditions) : undefined;
}

export function selected(current: Current, ref: Ref, selection: RecordSelection): SQL | undefined {
  const given = parseInput(recordSelection, selection);
  return "keys" in given ? hasGivenKey(current, ref, given.keys) : matching(current, ref, given.matching);
}

/** A column of the key is exactly this text. */
export function keyedBy(ref: Ref, text: string): SQL | undefined {
  const keys = openKey(ref.resource).filter(({ kind }) => ["integer", "decimal", "uuid", "text"].includes(kind));
  const possible = keys.filter((column) => couldBe(text, column));
  return possible.length > 0 ? any(...possible.map((column) => equals(ref, column, text))) : undefined;
}

/** An indexed column of the title is exactly this text, which takes no scan to find. */
export function titledBy(ref: Ref, text: string): SQL | undefined {
  const columns = titleColumns(ref.resource).filter(
    (column) => column.indexed && column.kind === "text" && !column.masked,
  );
  return columns.length > 0 ? any(...columns.map((column) => equals(ref, column, text))) : undefined;
}

/** The words are in the record's title, or in what stands in for it where it is blank. */
export function titleHasWords(ref: Ref, fallbacks: Column[], text: string): SQL {
  const { title } = ref.resource;
  const isBlank = sql`${titleText(ref, { title, titleFallbacks: [] })} is null`;
  return any(
    hasWords(ref, title, text),
    fallbacks.length > 0 ? all(hasWords(ref, fallbacks, text), isBlank) : undefined,
  );
}

/** Each word is found in one of the columns, so that "Ada Lovelace" finds a first and a last name. */
function hasWords(ref: Ref, columns: Column[], text: string): SQL {
  const words = text.split(/\s+/);
  const sought = words.length > mostWords ? [text] : words;
  const uuidKeys = openKey(ref.resource).filter(({ kind }) => kind === "uuid");
  const within = (word: string): Column[] => (/^[\da-f-]{4,35}$/i.test(word) ? [...columns, ...uuidKeys] : columns);
  return all(...sought.map((word) => any(...within(word).map((column) => contains(ref, column, word)))));
}

function openKey(resource: Resource): Column[] {
  return openColumns(resource).filter((column) => resource.key.includes(column));
}

function filtered(current: Current, ref: Ref, { on, operator, values }: Filter): SQL {
  if (operator === "has") return hasChildren(current, ref, on);
  if (operator === "lacks") return sql`not ${hasChildren(current, ref, on)}`;

  const [value = ""] = values;
  const underParent = operator === "is" ? isUnderPublicKey(current, ref, on, value) : undefined;
  if (underParent) return underParent;

  const column = findOpenColumn(ref.resource, on);
  const is = (text: string): SQL => {
    if (isDay(column, text)) return all(from(current, ref, column, text), upTo(current, ref, column, text));
    return couldBe(text, column) ? equals(ref, column, text) : sql`false`;
  };
  switch (operator) {
    case "is":
      return is(value);
    case "not":
      return sql`(${is(value)}) is not true`;
    case "in":
      return any(...values.map(is));
    case "contains":
      return contains(ref, column, value);
    case "from":
      return from(current, ref, column, value);
    case "to":
      return upTo(current, ref, column, value);
    case "empty":
      return isEmpty(ref, column);
    case "filled":
      return sql`not ${isEmpty(ref, column)}`;
  }
}

/** A masked link is filtered by the public key of the record that it leads to, which confirms no guess. */
function isUnderPublicKey(current: Current, ref: Ref, name: string, key: string): SQL | undefined {
  const relation = ref.resource.parents.find(
    (each) => linkColumn(each).name === name && linksBySecretKey(each) && isSalted(each.parent.keySalt, key),
  );
  if (!relation || !isVisible(current, relation.parent)) return undefined;
  const parent = refTo(relation.parent, `${ref.alias}p`);
  const isThat = all(joins(relation, ref, parent), hasPublicKey(parent, [key]), permitted(current, parent, "read"));
  return sql`exists (select from ${parent.from} where ${isThat})`;
}

export function equals(ref: Ref, column: Column, text: string): SQL {
  if (!column.sortable) return sql`${textOf(ref.column(column), column)} = ${text}`;
  return equal(column, ref.column(column), typed(text, column));
}

function contains(ref: Ref, column: Column, text: string): SQL {
  if (!canHold(column.encoding, text)) return sql`false`;
  const value = textOf(ref.column(column), column);
  const pattern = sql`${`%${text.replace(/[\\%_]/g, "\\$&")}%`}::text`;
  if (column.deterministic) return sql`${value} ilike ${pattern}`;
  // ILIKE refuses a nondeterministic collation. It can still lower the case, and compare the whole value.
  const lowered = (each: SQL): SQL => sql`lower(${collated(each, column)}) collate "C"`;
  return any(sql`${lowered(value)} like ${lowered(pattern)}`, sql`${collated(value, column)} = ${text}`);
}

function isEmpty(ref: Ref, column: Column): SQL {
  const value = ref.column(column);
  const blank = { text: sql`${value} = ''`, array: sql`cardinality(${value}) = 0` }[column.kind as string];
  return any(sql`${value} is null`, blank);
}

function from(current: Current, ref: Ref, column: Column, text: string): SQL {
  const lowest = isDay(column, text) ? midnight(current, column, text, 0) : bound(column, text);
  return compare(column, ref.column(column), ">=", lowest);
}

function upTo(current: Current, ref: Ref, column: Column, text: string): SQL {
  if (isDay(column, text)) return sql`${ref.column(column)} < ${midnight(current, column, text, 1)}`;
  return compare(column, ref.column(column), "<=", bound(column, text));
}

function bound(column: Column, text: string): SQL {
  if (!column.sortable)
    throw new Refusal("invalid", `${column.label} has no order, so it cannot be filtered by a range.`);
  // The database names a character that it cannot hold.
  if (canHold(column.encoding, text) && !couldBe(text, column))
    throw new Refusal("invalid", `"${text}" is no value of ${column.label} (${column.type}).`);
  return typed(text, column);
}

/** A date given for a moment means that whole day, on the user's clock. */
function isDay(column: Column, text: string): boolean {
  return column.kind.startsWith("timestamp") && /^\d{4}-\d\d-\d\d$/.test(text);
}

function midnight(current: Current, column: Column, day: string, daysLater: 0 | 1): SQL {
  const clock = sql`(${day}::text::date + ${daysLater}::int)::timestamp`;
  return column.kind === "timestamptz" ? sql`(${clock} at time zone ${current.timeZone}::text)` : clock;
}

function hasChildren(current: Current, ref: Ref, name: string): SQL {
  const relation = ref.resource.children.find((each) => each.name === name && isVisible(current, each.child));
  if (!relation) throw new Refusal("invalid", `No relation "${name}" refers to "${ref.resource.name}".`);
  const child = refTo(relation.child, `${ref.alias}c`);
  return sql`exists (select from ${child.from} where ${all(joins(relation, child, ref), readable(current, child))})`;
}
