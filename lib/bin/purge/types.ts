import type { Transaction } from "@/db/client";
import type { Counts } from "@/lib/core/counts";
import type { Attempt } from "@/lib/engine/action";
import type { ActionRequest, Outcome } from "@/lib/engine/outcome";
import type { Returning } from "../put-back/working-copy";
import type { ChosenEntries } from "../select/choose";
import type { EntrySelection } from "../select/selection";

export interface PurgeRequest extends ActionRequest {
  /** Without one: every entry that is due. */
  selection?: EntrySelection;
  /** Replaces the default retention, never a resource's own. */
  days?: number;
  /** Runs inside each transaction of a large purge, with the number of entries that are gone once it commits. */
  onRound?: (tx: Transaction, purged: number) => Promise<void>;
  /** Runs inside the last transaction of any purge, with the outcome that holds once it commits. */
  onLastRound?: (outcome: PurgeOutcome) => void;
}

export interface PurgeOutcome extends Outcome {
  purged: number;
  /** Rows whose link was cut. */
  cut: Counts;
  /** Why a large purge ended early. What it counts as purged is gone, and `failed` has one line for the rest. */
  stopped: { code: string; message: string } | null;
}

/** One attempt at a purge. Its `items` are those of every entry that was chosen, also of those that have failed since. */
export interface Purging extends Attempt, Returning {
  chosen: ChosenEntries;
}
