import { sql, type SQL } from "@/db";
import type { Column, ColumnKind } from "./types";
import { fromText, textOf } from "./values";

export interface Zoned {
  /** The time zone that the database gives a connection. The door pins UTC in its place. */
  ownZone: string;
}

export function isUtc(zone: string): boolean {
  return /^(Etc\/)?(UTC|GMT)$/i.test(zone);
}

/** The text that `text` gives in UTC, for a statement that runs in the database's own zone. These do not nest. */
export function inUtc({ ownZone }: Zoned, text: SQL): SQL {
  return isUtc(ownZone) ? text : inZone(sql`'UTC'`, text);
}

/** `inUtc` for a text that is made from these columns, which spares those that no zone affects. */
export function outputInUtc(session: Zoned, text: SQL, columns: Column[]): SQL {
  return columns.some(dependsOnZone) ? inUtc(session, text) : text;
}

/** `fromText` as it reads in UTC. It goes by way of a text with an offset, which means the same in every zone. */
export function inputInUtc(session: Zoned, text: SQL, column: Column): SQL {
  const value = fromText(text, column);
  if (isUtc(session.ownZone) || !dependsOnZone(column)) return value;
  return fromText(inUtc(session, textOf(value, column)), column);
}

const zoneless: ColumnKind[] = ["text", "integer", "decimal", "boolean", "enum", "uuid", "json", "binary"];

/** A range or a composite may hold an instant, and even a date depends on the zone when it is given as "today". */
export function dependsOnZone({ kind, elementKind }: Column): boolean {
  return !zoneless.includes(elementKind ?? kind);
}

/** The text that `text` gives in the database's own zone, whichever zone its statement runs in. */
export function inDatabaseZone(text: SQL): SQL {
  return inZone(sql`current_setting('salvage.own_zone')`, text);
}

// An array's elements are worked out in order, so the zone holds for just that one.
function inZone(zone: SQL, text: SQL): SQL {
  return sql`(array[
    set_config('salvage.zone_before', current_setting('TimeZone'), true), set_config('TimeZone', ${zone}, true),
    (${text}) collate "default", set_config('TimeZone', current_setting('salvage.zone_before'), true)])[3]`;
}
