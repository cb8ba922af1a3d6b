import type { SQL } from "drizzle-orm";
import type { Transaction } from "@/db/client";
import type { Capture } from "@/db/schema";
import type { Ref } from "@/lib/catalog/ref";
import type { Rule } from "@/lib/config/schema";

/** Rows by resource name. */
export type Counts = Record<string, number>;

export interface RecordLink {
  table: string;
  key: string;
  label: string;
  /** Set when the record is in the bin. */
  entry?: string;
}

export type FailureCode =
  | "not-found"
  | "forbidden"
  | "guard"
  | "blocked"
  | "irreversible"
  /** Restore with `withParents`. */
  | "parent-in-bin"
  | "parent-gone"
  /** Restore with `leaveBehind`. */
  | "orphans"
  | "taken"
  /** Restore with `dropMissing`. */
  | "missing-columns"
  /** The owner's triggers, or a record that has taken a parent's key, would change it. Go on with `acceptChanges`. */
  | "differs"
  /** A column has another type by now. Restore without `askIfRetyped`. */
  | "retyped"
  | "table-gone"
  | "held"
  /** The config no longer fits one of its tables. */
  | "closed"
  /** A large purge stopped part-way. This stands for all that it did not reach. */
  | "stopped"
  | "database";

export interface Failure {
  /** A discard gives the record's key, a restore or purge the entry's id. */
  record: string;
  label: string;
  code: FailureCode;
  reason: string;
  /** The record in the way, for someone who may read it. */
  obstacle?: RecordLink;
  /** Every relation by which rows block it. */
  blockers?: { table: string; relation: string; count: number }[];
}

export interface Outcome {
  /** The records themselves and their related rows. */
  rows: Counts;
  failed: Failure[];
  /** `failed` lists at most `maxFailures` of them. */
  failedCount: number;
  /** Things to tell that are no failure, such as "1 record was already in the bin." */
  notes: string[];
  /** Hand it back as `confirmed`, and the action takes no more than this plan. */
  confirmation: string;
  /** The action needs a second person. */
  needsApproval: boolean;
  /** Whether a dry run tried the action out and rolled it back. Absent where the plan alone is sure. */
  rehearsed?: boolean;
}

interface Request {
  /** Plan only. */
  dryRun?: boolean;
  /** A plan's `confirmation`. If the action would now take more, it is refused with the code "changed". */
  confirmed?: string;
  reason?: string;
  /** 100 unless given. */
  maxFailures?: number;
  onProgress?: (step: string) => void;
}

export interface DiscardRequest extends Request {
  resource: string;
  /** With `matching` too, a record must meet both. With neither, nothing is selected. */
  keys?: string[];
  matching?: (ref: Ref) => SQL | undefined;
  /** Rules for this one discard, by relation name. */
  rules?: Record<string, Rule>;
  /** Turns every `block` that comes from a default into `cascade`. */
  cascade?: boolean;
  /** Discards records that could not come back exactly as they are. */
  acceptChanges?: boolean;
}

/** One line of the plan's tree: the rows of one table, reached by one relation. */
export interface PlanStep {
  /** Null for the selected records. */
  relation: string | null;
  /** The table that it hangs under. */
  parent: string | null;
  table: string;
  noun: { one: string; many: string };
  effect: "flagged" | "moved" | "left" | "cut" | "linked" | "blocks";
  count: number;
  /** A few titles, of rows that the user may read. Only in a dry run. */
  samples: string[];
  rule: Rule | null;
  /** The rules that the user may pick for this relation. */
  choices: Rule[];
}

export interface DiscardOutcome extends Outcome {
  /** Null for a dry run, and when nothing was discarded. */
  batch: string | null;
  discarded: number;
  /** Flagged or moved rows besides the records themselves. */
  related: number;
  /** Rows left in place until the purge. */
  left: Counts;
  /** Rows whose link was cut. */
  cut: Counts;
  steps: PlanStep[];
  /** Such as the owner's triggers that will fire. */
  warnings: string[];
  retentionDays: number;
}

export interface BinFilter {
  resource?: string;
  /** As an entry's `actor` gives it. */
  actor?: string;
  /** Instants: from inclusive, to exclusive. */
  from?: string;
  to?: string;
  search?: string;
  batch?: string;
  held?: boolean;
}

/** `{ filter: {} }` is the whole bin. */
export type EntrySelection =
  { entries: string[] } | { batch: string } | { filter: BinFilter } | { resource: string; keys: string[] };

export interface RestoreRequest extends Request {
  selection: EntrySelection;
  withParents?: boolean;
  /** Accepts losing the values of columns that no longer exist. */
  dropMissing?: boolean;
  /** Restores the rest of an entry, and leaves in the bin the related rows that can never return. */
  leaveBehind?: boolean;
  /** Restores entries that cannot come back exactly as they were. */
  acceptChanges?: boolean;
  /** Refuses the entries with a value in a column whose type has changed, where otherwise a note tells of it. */
  askIfRetyped?: boolean;
}

export interface RestoreOutcome extends Outcome {
  restored: number;
  /** Such as the owner's triggers that will fire. */
  warnings: string[];
}

export interface PurgeRequest extends Request {
  /** Without one: every entry that is due. */
  selection?: EntrySelection;
  /** Replaces the default retention, never a resource's own. */
  days?: number;
  /** Runs inside each transaction of a large purge, with the number of entries that are gone once it commits. */
  onRound?: (tx: Transaction, purged: number) => Promise<void>;
}

export interface PurgeOutcome extends Outcome {
  purged: number;
  /** Rows whose link was cut. */
  cut: Counts;
  /** Why a large purge ended early. What it counts as purged is gone, and `failed` has one line for the rest. */
  stopped: { code: string; message: string } | null;
}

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
  state: "flagged" | "moved" | "left" | "cut";
  /** Each value as PostgreSQL's text, in column order. A masked one is null, with `masked` set. */
  values: { name: string; kind: string; value: string | null; masked: boolean }[];
}

export interface EntryDetail extends Entry {
  record: EntryRow;
  /** The first `limit` related rows. */
  rows: EntryRow[];
  more: boolean;
}
