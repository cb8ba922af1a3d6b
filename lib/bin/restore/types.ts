import type { ActionRequest, Outcome } from "@/lib/engine/outcome";
import type { RowSelection } from "../parts/named-rows";
import type { EntrySelection } from "../select/selection";

export interface RestoreRequest extends ActionRequest {
  selection: EntrySelection | RowSelection;
  /** For entries it brings the whole entries of their parents, and for rows just the parents themselves. */
  withParents?: boolean;
  /** Where another record has a parent's key by now, it gets the children, and their own parent stays in the bin. */
  reparent?: boolean;
  /** In place of unique values that are taken. */
  newValues?: NewValue[];
  /** Accepts losing the values of columns that no longer exist. */
  dropMissing?: boolean;
  /** Restores the rest of an entry, and leaves in the bin the related rows that can never return. */
  leaveBehind?: boolean;
  /** Restores entries that cannot come back exactly as they were. */
  acceptChanges?: boolean;
  /** Refuses the entries with a value in a column whose type has changed, where otherwise a note tells of it. */
  askIfRetyped?: boolean;
}

export interface NewValue {
  /** The row's id in the bin. It may be left out where the request names just one entry or row, and that is meant. */
  row?: string;
  column: string;
  value: string | null;
}

export function isRowSelection(selection: RestoreRequest["selection"]): selection is RowSelection {
  return "rows" in selection || "records" in selection;
}

export interface RestoreOutcome extends Outcome {
  restored: number;
  /** Such as the owner's triggers that will fire. */
  warnings: string[];
}
