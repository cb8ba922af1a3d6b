import type { Counts } from "@/lib/core/counts";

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
  /** Another row holds its unique value. */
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
  /** In a partial restore `record` is a row of the bin, which was asked for or only needed as a parent. */
  part?: "asked" | "parent";
  /** The row of the bin whose unique value is taken, with the columns in which `newValues` can give it another. */
  taken?: { row: string; label: string; columns: { name: string; label: string }[] };
  /** `obstacle` has the key of a parent, and `reparent` would give it the children. `row` is that parent in the bin. */
  displaced?: { row: string | null };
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

export interface ActionRequest {
  /** Plan only. */
  dryRun?: boolean;
  /** A plan's `confirmation`. If the action would now take more, it is refused with the code "changed". */
  confirmed?: string;
  reason?: string;
  /** 100 unless given. */
  maxFailures?: number;
  onProgress?: (step: string) => void;
}
