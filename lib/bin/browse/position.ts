import { z } from "zod";
import { sql, type SQL } from "@/db";
import { isId } from "@/lib/core/input";
import { decodeCursor, encodeCursor } from "@/lib/core/keyset";

/** An entry's place in the bin's order: when it was discarded, and its id. */
export type Position = z.output<typeof position>;

const position = z.tuple([z.string().regex(/^[-+:. \w]{1,50}$/), z.string().refine(isId)]);

export function cursorOf(place: Position): string {
  return encodeCursor(JSON.stringify(place));
}

export function positionOf(cursor: string): Position {
  return decodeCursor(cursor, position, "That is not a cursor of the bin.");
}

export function valuesOf([at, id]: Position): [SQL, SQL] {
  return [sql`${at}::text::timestamptz`, sql`${id}::bigint`];
}
