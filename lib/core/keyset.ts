import type { z } from "zod";
import { integer, list, sql, type SQL } from "@/db";
import { isId } from "./input";
import { Refusal } from "./refusal";

// A page starts beyond the last row that was seen, and not at an OFFSET, so a deep page costs what the first does.
// `terms` are the expressions of the order. Together they must be unique, and they all run the same way.

export interface PageRequest {
  /** A page's `next`. It wins over `before`. */
  after?: string | null;
  /** A page's `previous`. */
  before?: string | null;
  size: number;
  descending?: boolean;
}

/** What to send as `after` for the next page, and as `before` for the previous one. Null at either end. */
export type Cursors = Record<"previous" | "next", string | null>;

export interface Pager {
  cursor: string | null;
  /** How the rows are fetched: nearest the cursor first, which for `before` is against the list's own order. */
  descending: boolean;
  orderBy: SQL;
  /** One row more than a page, which tells whether there is another. */
  limit: SQL;
  /** Takes the rows as they were fetched, and gives them in the list's own order. */
  page<Row>(fetched: Row[], cursorOf: (row: Row) => string): { rows: Row[] } & Cursors;
}

export interface Keyset extends Pager {
  /** Undefined on the first page. */
  beyond: SQL | undefined;
}

/** `valuesOf` reads a cursor as one value for each term. */
export function keyset(terms: SQL[], request: PageRequest, valuesOf: (cursor: string) => SQL[]): Keyset {
  const paging = pager(terms, request);
  return { ...paging, beyond: paging.cursor ? liesBeyond(terms, valuesOf(paging.cursor), paging) : undefined };
}

/** Newest first, with a row's id as its cursor. A cursor that is no id is ignored. */
export function keysetById(id: SQL, { after, before, size }: PageRequest): Keyset {
  const ifId = (cursor: string | null = null): string | null => (cursor && isId(cursor) ? cursor : null);
  const request = { after: ifId(after), before: ifId(before), size, descending: true };
  return keyset([id], request, (cursor) => [sql`${cursor}::text::bigint`]);
}

/** For a list that builds its own WHERE clause from the cursor. */
export function pager(terms: SQL[], { after, before, size, ...order }: PageRequest): Pager {
  const backward = !after && Boolean(before);
  const descending = Boolean(order.descending) !== backward;
  return {
    cursor: after || before || null,
    descending,
    orderBy: orderBy(terms, { descending }),
    limit: sql`limit ${integer(size + 1)}`,
    page(fetched, cursorOf) {
      const more = fetched.length > size;
      const rows = backward ? fetched.slice(0, size).reverse() : fetched.slice(0, size);
      const previous = (backward ? more : after) ? rows[0] : undefined;
      const next = backward || more ? rows.at(-1) : undefined;
      return { rows, previous: previous ? cursorOf(previous) : null, next: next ? cursorOf(next) : null };
    },
  };
}

export function orderBy(terms: SQL[], { descending = false } = {}): SQL {
  return sql`order by ${list(terms.map((term) => (descending ? sql`${term} desc` : term)))}`;
}

export function liesBeyond(terms: SQL[], values: SQL[], { descending = false } = {}): SQL<boolean> {
  return sql`(${list(terms)}) ${sql.raw(descending ? "<" : ">")} (${list(values)})`;
}

export function encodeCursor(json: string): string {
  return Buffer.from(json).toString("base64url");
}

/** `complaint` is a sentence, for a cursor that does not hold JSON of this shape. */
export function decodeCursor<Position>(cursor: string, shape: z.ZodType<Position>, complaint: string): Position {
  try {
    return shape.parse(JSON.parse(Buffer.from(cursor, "base64url").toString()));
  } catch {
    throw new Refusal("invalid", `${complaint} Start again from the first page.`);
  }
}
