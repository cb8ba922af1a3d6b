import type { Attempt } from "@/lib/engine/action";
import type { Returning } from "../put-back/working-copy";
import type { ChosenEntries } from "../select/choose";

/** One attempt at a purge. Its `items` are those of every entry that was chosen, also of those that have failed since. */
export interface Purging extends Attempt, Returning {
  chosen: ChosenEntries;
}
