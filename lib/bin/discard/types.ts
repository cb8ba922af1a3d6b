import type { SQL } from "@/db";
import type { Ref } from "@/lib/catalog";
import type { Rule } from "@/lib/config/resource-settings";
import type { Counts } from "@/lib/core/counts";
import type { ActionRequest, Outcome } from "@/lib/engine/outcome";
import type { RuleChoices } from "../walk/rules";

export interface DiscardRequest extends ActionRequest, RuleChoices {
  resource: string;
  /** With `matching` too, a record must meet both. With neither, nothing is selected. */
  keys?: string[];
  matching?: (ref: Ref) => SQL | undefined;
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
  /** Such as the owner's triggers that will fire. A dry run also tells of rows that seem to refer to the records. */
  warnings: string[];
  retentionDays: number;
}
