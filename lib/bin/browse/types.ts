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
}

export interface BinPage {
  entries: Entry[];
  /** Cursors, for `after` and `before`. */
  next: string | null;
  previous: string | null;
  total: { count: number; exact: boolean };
  /** The owner's app flagged more rows than the bin has taken in so far. */
  catchingUp: boolean;
  /** The tables whose flagged rows could not be read, so that their entries may be missing or out of date. */
  leftOut: { table: string; reason: string }[];
}

export interface EntryRow {
  table: string;
  key: string | null;
  label: string;
  state: ItemState;
  /** Each value as PostgreSQL's text, in column order. A masked one is null, with `masked` set. */
  values: { name: string; kind: string; value: string | null; masked: boolean }[];
}

export interface EntryDetail extends Entry {
  record: EntryRow;
  /** The first `limit` related rows. */
  rows: EntryRow[];
  more: boolean;
}
