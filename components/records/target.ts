import type { RecordSelection } from "@/lib/records/query";
import type { ResourceView } from "@/lib/records/types";

/** The records that a dialog acts on. */
export interface Target {
  resource: Pick<ResourceView, "name" | "noun">;
  selection: RecordSelection;
  /** "Iron Maiden", or "3 artists". */
  label: string;
  /** How many the user was told there are, when that was exact. */
  count?: number;
}

export function skippedNote(skipped: number): string | undefined {
  if (skipped === 0) return undefined;
  return `${skipped.toLocaleString("en")} that you may not change ${skipped === 1 ? "was" : "were"} skipped.`;
}
