import type { ActionRequest, Outcome } from "@/lib/engine/outcome";
import type { EntrySelection } from "../select/selection";

export interface RestoreRequest extends ActionRequest {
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
