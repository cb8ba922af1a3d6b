import type { Capture } from "@/db/schema";
import type { Counts } from "@/lib/core/counts";
import type { ItemState } from "@/lib/store/conditions";

export interface Entry {
  id: string;
  /** Null when the owner's app flagged the row. */
  batch: string | null;
  table: string;
  noun: { one: string; many: string };
  /** The table no longer exists, or has no page. */
  tableGone: boolean;
  key: string;
  label: string;
  strategy: "flag" | "move";
  /** ISO 8601 with microseconds, or `infinity` or `-infinity`. */
  discardedAt: string;
  /** An email, "System", or "The app". */
  actor: string;
  reason: string | null;
  /** The related rows that went with it, those left in place too. */
  related: Counts;
  /** Null when it is never due. */
  dueAt: string | null;
  hold: { reason: string; actor: string; at: string } | null;
  /** Where a delete that `protect` caught came from. */
  captured: Capture | null;
  /** Where a search by value found it. `count` is how many of its rows match. */
  match?: RowMatch & { in: "record" | "related" | "reason"; count: number };
}

/** The row that matches best, with a part of its value. */
export interface RowMatch extends Omit<ShownRecord, "values"> {
  /** The row's id in the bin. */
  row: string;
  column: string | null;
  value: string | null;
}

/** The rows of one table that are no entries, because they went with another record. */
export interface WithOthers {
  count: number;
  /** False if there are more than were counted. */
  exact: boolean;
  rows: (Pick<EntryRow, "id" | "key" | "label"> & { entry: Pick<Entry, "id" | "table" | "key" | "label"> })[];
}

export interface BinPage {
  entries: Entry[];
  /** Cursors, for `after` and `before`. */
  next: string | null;
  previous: string | null;
  /** Of a search by value, an inexact count is only of what it has found so far. */
  total: { count: number; exact: boolean };
  /** A search by value ran out of time. The cursor on its way goes on from there. */
  stoppedEarly: boolean;
  /** The owner's app flagged more rows than the bin has taken in so far. */
  catchingUp: boolean;
  /** The tables whose flagged rows could not be read, so that their entries may be missing or out of date. */
  leftOut: { table: string; reason: string }[];
}

export interface ShownRecord {
  table: string;
  noun: Entry["noun"];
  key: string | null;
  label: string;
  /** Each value as PostgreSQL's text, in column order. A masked one is null, with `masked` set. */
  values: { name: string; kind: string; value: string | null; masked: boolean }[];
}

export interface EntryRow extends ShownRecord {
  /** Its id in the bin. That of an entry's own record is the entry's. */
  id: string;
  state: ItemState;
}

export interface EntryDetail extends Entry {
  record: EntryRow;
  /** The first `limit` related rows. */
  rows: EntryRow[];
  more: boolean;
}

export interface TreeRow extends EntryRow {
  /** How many rows are right under it. */
  children: number;
  /** In a list of matches: the row that it lies under, unless that is the entry's own record. */
  under: Pick<EntryRow, "id" | "label"> | null;
  match: { column: string; value: string } | null;
}

export interface RowPage {
  rows: TreeRow[];
  total: number;
  next: string | null;
}
