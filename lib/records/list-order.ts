import { z } from "zod";
import { all, any, identifier, list, sql, type SQL } from "@/db";
import { comparable, hasSecretKey, keyText, publicKey, textOf, typed } from "@/lib/catalog";
import type { Column, Ref, Sign } from "@/lib/catalog";
import { lostBytes, startOfText } from "@/lib/catalog/encoding";
import { decodeCursor, liesBeyond, type Pager } from "@/lib/core/keyset";
import { lastPage } from "./address";
import { jsonTexts } from "./cells";
import { findOpenColumn, openColumns } from "./columns";

/** One expression of a list's order, with the way to its text in a cursor and back. */
interface Term {
  value: SQL;
  /** What a page's subquery calls it. */
  name: SQL;
  toText: (value: SQL) => SQL;
  fromText: (text: string) => SQL;
  /** Those of a type whose operators are not PostgreSQL's own. */
  operators?: Column["operators"];
}

/** The sort column if there is one, and then `ties`, which make the order unique. */
export interface ListOrder {
  ref: Ref;
  sort?: Term & { column: Column };
  ties: Term[];
  terms: Term[];
}

/** Rows that lie together in an index. */
interface Segment {
  /** Over the table's columns, so that an index can find the start. */
  range?: SQL;
  /** Over the terms' names. It leaves out the rows of the range up to the cursor's own. */
  beyond?: SQL;
}

/** A cursor must fit in a URL. Of a longer sort value it holds the start, and the rest is looked up by the key. */
const longestInCursor = 300;

export function listOrder(ref: Ref, sortedBy: string | undefined): ListOrder {
  const { resource } = ref;
  const byDefault = resource.key.length === 0 ? openColumns(resource)[0] : undefined;
  const column = sortedBy === undefined ? byDefault : findOpenColumn(resource, sortedBy);
  const sort = column && { ...columnTerm(ref, column, "sort"), column };
  const ties = tieBreakers(ref, sort);
  return { ref, sort, ties, terms: sort ? [sort, ...ties] : ties };
}

/** A row's place in the order, as a JSON array of texts. */
export function positionIn(order: ListOrder): SQL<string> {
  const texts = order.terms.map((term) => {
    const text = term.toText(term.name);
    return term === order.sort && findsRowByTies(order) ? startOfText(text, longestInCursor + 1) : text;
  });
  return sql`${jsonTexts(texts)}::text`;
}

/**
 * The rows beyond the cursor. NULL sorts as the largest value, as in an index, but no comparison finds it. So the rows
 * with a sort value and those without are separate segments: an OR of the two could not be read in an index's order.
 */
export function segmentsBeyond(order: ListOrder, { cursor, descending }: Pager): Segment[] {
  if (!cursor || cursor === lastPage) return [{}];
  const { sort, ties, terms } = order;
  const position = z.array(z.string().nullable()).length(terms.length);
  const texts = decodeCursor(cursor, position, "That is not a page of this list.");
  const sortText = sort && texts.shift();
  const tieValues = ties.map((term, index) => term.fromText(texts[index] ?? ""));
  if (!sort) return [{ beyond: isBeyond(ties, tieValues, descending) }];

  const nulls = { range: sql`${sort.value} is null` };
  if (typeof sortText !== "string") {
    const otherNulls = { ...nulls, beyond: isBeyond(ties, tieValues, descending) };
    return descending ? [otherNulls, { range: sql`${sort.value} is not null` }] : [otherNulls];
  }
  const value = wholeSortValue(order, sort, sortText, tieValues);
  const values = {
    range: compare(sort, sort.value, descending ? "<=" : ">=", value),
    beyond: isBeyond(terms, [value, ...tieValues], descending),
  };
  return descending || !sort.column.mayHoldNull ? [values] : [values, nulls];
}

/** Where the cursor holds only a part of the value, it is read from the cursor's row. */
function wholeSortValue(order: ListOrder, sort: Term & { column: Column }, text: string, tieValues: SQL[]): SQL {
  const isPartial = [...text].length > longestInCursor || lostBytes(sort.column.encoding, text);
  if (!isPartial || !findsRowByTies(order)) return sort.fromText(text);
  const isItsRow = all(...order.ties.map((term, index) => compare(term, term.value, "=", tieValues[index])));
  const whole = sql`(select ${sort.value} from ${order.ref.from} where ${isItsRow})`;
  // The row may be gone by now. The start of a text still sorts near its place, and that of another type is no value.
  return sort.column.kind === "text" ? sql`coalesce(${whole}, ${sort.fromText(text)})` : whole;
}

function findsRowByTies({ ref, ties }: ListOrder): boolean {
  return ref.resource.key.length > 0 && ties.length > 0;
}

/** A comparison of rows cannot name an extension's operator, so such terms are compared one by one. */
function isBeyond(terms: Term[], values: SQL[], descending: boolean): SQL {
  const [first, ...others] = terms;
  if (!first) return sql`false`;
  const names = terms.map(({ name }) => name);
  if (terms.every(({ operators }) => !operators)) return liesBeyond(names, values, { descending });
  const tied = all(compare(first, first.name, "=", values[0]), isBeyond(others, values.slice(1), descending));
  return any(compare(first, first.name, descending ? "<" : ">", values[0]), others.length > 0 ? tied : undefined);
}

function compare({ operators }: Term, left: SQL, sign: Sign, right: SQL | undefined): SQL {
  return sql`${left} ${sql.raw(operators?.[sign] ?? sign)} ${right}`;
}

function tieBreakers(ref: Ref, sort: ListOrder["sort"]): Term[] {
  const { resource } = ref;
  if (hasSecretKey(resource) || resource.keyIsExact)
    return [plainTerm(publicKey(resource, keyText(ref)), "text", "key")];
  const others = resource.key.filter((column) => column !== sort?.column);
  if (resource.key.length > 0) return others.map((column, index) => columnTerm(ref, column, `key ${index}`));
  // Without a key, rows with the same sort value are numbered by their content. Equal rows are interchangeable.
  const content = sql`row(${list(openColumns(resource).map(ref.column))})::text collate "C"`;
  const amongEquals = sort && sql`partition by ${sort.value}`;
  return [plainTerm(sql`row_number() over (${amongEquals} order by ${content})`, "bigint", "number")];
}

/** A type without an order, such as json, sorts by its text. */
function columnTerm(ref: Ref, column: Column, name: string): Term {
  if (!column.sortable) return plainTerm(textOf(ref.column(column), column), "text", name);
  return {
    value: comparable(ref.column(column), column),
    name: identifier(`salvage:${name}`),
    toText: (value) => textOf(value, column),
    fromText: (text) => typed(text, column),
    operators: column.operators["="] === "=" ? undefined : column.operators,
  };
}

function plainTerm(value: SQL, type: "text" | "bigint", name: string): Term {
  return {
    value,
    name: identifier(`salvage:${name}`),
    toText: (each) => sql`${each}::text`,
    fromText: (text) => sql`${text}::text::${sql.raw(type)}`,
  };
}
