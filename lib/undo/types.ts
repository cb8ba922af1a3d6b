import type { ActionRequest, Outcome } from "@/lib/engine/outcome";
import type { ChangeFilter } from "./filter";

export const conflictChoices = ["refuse", "skip", "force"] as const;
export type OnConflict = (typeof conflictChoices)[number];

export interface UndoRequest extends ActionRequest {
  /** With `filter` too, a batch must meet both. One of the two is needed. */
  batches?: string[];
  /** Its table and key also narrow what is taken back of each batch. */
  filter?: ChangeFilter;
  /** A preview's `asOf`. The filter then finds the batches that it found at that time, and no later ones. */
  asOf?: string;
  /** Only the changes to these tables. */
  tables?: string[];
  /** Only these columns, each as `column` or `table.column`. Inserted and deleted rows then stay as they are. */
  columns?: string[];
  /** "refuse" unless given. */
  onConflict?: OnConflict;
  /** Goes on where the owner's triggers will not let a row be exactly as it was. */
  acceptChanges?: boolean;
  /** Brings deleted rows back without their values in columns that no longer exist. */
  dropMissing?: boolean;
}

export type TableCounts = Record<"inserted" | "updated" | "deleted", number>;

/** Rows by resource name. */
export type CountsByTable = Record<string, TableCounts>;

export type ConflictCode =
  /** A later change touched the cell, or the inserted row. */
  | "edited"
  /** The record is no longer in its table, or another has its key. */
  | "gone"
  /** Rows outside the undo refer to it. */
  | "referred"
  /** Another row now holds a unique value that it would get back. */
  | "taken"
  /** It would refer to a record that no longer exists. */
  | "parent-gone"
  | "forbidden"
  /** The owner's triggers would change it. Go on with `acceptChanges`. */
  | "differs"
  /** A deleted row cannot come back, or the database refuses. */
  | "refused";

export interface UndoConflict {
  table: string;
  /** Null for a row without a key, and for one that the user may not know of. */
  key: string | null;
  label: string;
  /** Null when it is about the whole record. */
  column: string | null;
  code: ConflictCode;
  reason: string;
  /** Who changed it since, and when, if the journal knows. */
  actor: string | null;
  at: string | null;
  /** "force" gets past it. */
  forceable: boolean;
}

export interface UndoOutcome extends Pick<Outcome, "rows" | "notes" | "confirmation" | "needsApproval" | "rehearsed"> {
  /** The undo's own. Null for a dry run, and when nothing was changed. */
  batch: string | null;
  /** How many batches were selected. */
  batches: number;
  /** When they were selected. */
  asOf: string;
  /**
   * What the undo itself does: it inserts the rows that were deleted, and deletes those that were inserted. A record
   * that returns and is then set back counts twice here, and once in `rows`.
   */
  tables: CountsByTable;
  /** By table, the columns that the selected updates changed, to which `columns` could narrow it. */
  columns: Record<string, string[]>;
  /** There are conflicts and the choice was "refuse", so nothing was, or would be, changed. */
  refused: boolean;
  conflictCount: number;
  /** At most `maxFailures` of them. */
  conflicts: UndoConflict[];
  /** Some conflicts are deleted rows with values in a column that no longer exists. Go on with `dropMissing`. */
  missingColumns?: boolean;
  /** Some changes were to a table that no longer exists, and were not undone. */
  missingTables?: boolean;
  /** The records that stay as they are because of a conflict. With "refuse", those that "skip" would leave. */
  skipped: number;
  /** Such as the owner's triggers that will fire. */
  warnings: string[];
}
