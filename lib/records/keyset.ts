import { sql, type SQL } from "drizzle-orm";
import { z } from "zod";
import { all, any, identifier, integer, list, unionAll } from "@/db/sql";
import { lostBytes, startOfText } from "@/lib/catalog/encoding";
import { hasSecretKey, keyText, publicKey } from "@/lib/catalog/keys";
import type { Ref } from "@/lib/catalog/ref";
import type { Column, Sign } from "@/lib/catalog/types";
import { comparable, textOf, typed } from "@/lib/catalog/values";
import { Refusal } from "@/lib/core/refusal";
import { lastPage } from "./address";
import { findOpenColumn, openColumns } from "./columns";
import type { ListQuery } from "./query";

/** One expression of a list's order, with the way to its text and back. */
interface Term {
  value: SQL;
  toText: (value: SQL) => SQL;
  fromText: (text: string) => SQL;
  /** Those of a type whose operators are not PostgreSQL's own. */
  operators?: Column["operators"];
}

export interface Keyset {
  /** One row more than a page, nearest the cursor first. It carries the order along, for `order` and `cursor`. */
  rows: (columns: SQL[], parts: SQL[]) => SQL;
  order: SQL;
  /** A row's place, as JSON for `encodeCursor`. */
  cursor: SQL;
  backward: boolean;
}

/** A cursor must fit in a URL. Of a longer sort value it holds the start, and the rest is looked up by the key. */
const longestInCursor = 300;

/**
 * Pages by comparing with the last row seen, so a deep page costs what the first does. The order is the sort column,
 * then a unique tie-breaker. NULL sorts as the largest value, which is how an index holds it.
 */
export function keyset(ref: Ref, query: Pick<ListQuery, "sort" | "after" | "before" | "size">): Keyset {
  const { resource } = ref;
  const keyless = resource.key.length === 0;
  const column = query.sort
    ? findOpenColumn(resource, query.sort.column)
    : keyless
      ? openColumns(resource)[0]
      : undefined;
  const backward = !query.after && Boolean(query.before);
  const descending = (query.sort?.descending ?? false) !== backward;
  const sort = column && termOf(ref, column);
  const ties = tieBreakers(ref, sort, column);
  const terms = sort ? [sort, ...ties] : ties;

  const names = terms.map((_, index) => identifier(`salvage:${index}`));
  const direction = sql.raw(descending ? "desc" : "asc");
  const order = list(names.map((name) => sql`${name} ${direction}`));
  const beyond = descending ? "<" : ">";

  /** The last terms lie beyond these values. A comparison of rows cannot name an extension's operator. */
  function past(values: SQL[]): SQL {
    const [compared, named] = [terms.slice(-values.length), names.slice(-values.length)];
    if (compared.every(({ operators }) => !operators))
      return sql`(${list(named)}) ${sql.raw(beyond)} (${list(values)})`;
    const first = (sign: Sign): SQL => sql`${named[0]} ${operator(compared[0] as Term, sign)} ${values[0]}`;
    return any(first(beyond), values.length > 1 ? all(first("="), past(values.slice(1))) : undefined);
  }

  // Each segment is one range of an index: the rows with a sort value, or those without.
  function segments(): { range?: SQL; past?: SQL }[] {
    const given = query.after || query.before;
    if (!given || given === lastPage) return [{}];
    const texts = decodeCursor(given, terms.length);
    const tieValues = ties.map((term, index) => term.fromText(texts[terms.length - ties.length + index] ?? ""));
    if (!sort) return [{ past: past(tieValues) }];
    const [text = null] = texts;
    if (text === null) {
      const nulls = { range: sql`${sort.value} is null`, past: ties.length > 0 ? past(tieValues) : sql`false` };
      return descending ? [nulls, { range: sql`${sort.value} is not null` }] : [nulls];
    }
    const sameRow = all(...ties.map((term, index) => sql`${term.value} ${operator(term, "=")} ${tieValues[index]}`));
    const whole = sql`(select ${sort.value} from ${ref.from} where ${sameRow})`;
    const isCut = !keyless && ([...text].length > longestInCursor || lostBytes(column.encoding, text));
    const value = !isCut
      ? sort.fromText(text)
      : column.kind === "text"
        ? sql`coalesce(${whole}, ${sort.fromText(text)})`
        : whole;
    const values = {
      range: sql`${sort.value} ${operator(sort, `${beyond}=`)} ${value}`,
      past: past([value, ...tieValues]),
    };
    return descending || !column.mayHoldNull ? [values] : [values, { range: sql`${sort.value} is null` }];
  }

  const texts = terms.map((term, index) => {
    const text = term.toText(names[index] as SQL);
    const cut = term === sort && !keyless && ties.length > 0 ? startOfText(text, longestInCursor + 1) : text;
    return sql`${cut} collate "C"`;
  });
  const limit = sql`order by ${order} limit ${integer(query.size + 1)}`;
  return {
    order,
    backward,
    cursor: sql`to_json(array[${list(texts)}])::text`,
    rows(columns, parts) {
      const selected = list([...columns, ...terms.map((term, index) => sql`${term.value} as ${names[index]}`)]);
      // The inner order lets the numbering of a keyless resource follow an index, and stop at the limit.
      const numbered = keyless ? sql`order by ${names[0]} ${direction}` : sql``;
      const ranges = parts.flatMap((where) =>
        segments().map(
          (segment) => sql`(
          select * from (select ${selected} from ${ref.from} where ${all(where, segment.range)} ${numbered}) placed
          where ${all(segment.past)} ${limit})`,
        ),
      );
      return ranges.length === 1 ? (ranges[0] as SQL) : sql`(select * from (${unionAll(ranges)}) segments ${limit})`;
    },
  };
}

export function encodeCursor(json: string): string {
  return Buffer.from(json).toString("base64url");
}

function decodeCursor(cursor: string, length: number): (string | null)[] {
  try {
    return z
      .array(z.string().nullable())
      .length(length)
      .parse(JSON.parse(Buffer.from(cursor, "base64url").toString()));
  } catch {
    throw new Refusal("invalid", "That is not a page of this list. Start again from the first page.");
  }
}

function operator({ operators }: Term, sign: Sign): SQL {
  return sql.raw(operators?.[sign] ?? sign);
}

/** A type without an order, such as json, sorts by its text. */
function termOf(ref: Ref, column: Column): Term {
  if (!column.sortable) return plainTerm(textOf(ref.column(column), column), "text");
  return {
    value: comparable(ref.column(column), column),
    toText: (value) => textOf(value, column),
    fromText: (text) => typed(text, column),
    operators: column.operators["="] === "=" ? undefined : column.operators,
  };
}

function plainTerm(value: SQL, type: "text" | "bigint"): Term {
  return {
    value,
    toText: (name) => sql`${name}::text`,
    fromText: (text) => sql`${text}::text::${sql.raw(type)}`,
  };
}

function tieBreakers(ref: Ref, sort: Term | undefined, sorted: Column | undefined): Term[] {
  const { resource } = ref;
  if (hasSecretKey(resource) || resource.keyIsExact) return [plainTerm(publicKey(resource, keyText(ref)), "text")];
  if (resource.key.length > 0)
    return resource.key.filter((column) => column !== sorted).map((column) => termOf(ref, column));
  // Without a key, rows with the same sort value are numbered by their content. Equal rows are interchangeable.
  const content = sql`row(${list(openColumns(resource).map(ref.column))})::text collate "C"`;
  return [
    plainTerm(sql`row_number() over (${sort ? sql`partition by ${sort.value}` : sql``} order by ${content})`, "bigint"),
  ];
}
