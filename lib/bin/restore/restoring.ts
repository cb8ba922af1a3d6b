import { deleteFrom, sql, type SQL } from "@/db";
import type { Attempt } from "@/lib/engine/action";
import { failEntries, type Conflict } from "@/lib/engine/conflicts";
import { groupsOf } from "@/lib/store/groups";
import type { Parts } from "../parts/parts";
import type { Returning } from "../put-back/working-copy";
import type { ReplayOptions } from "../replay/means";
import type { RestoreRequest } from "./types";

/** One attempt at a restore. Its `groups` follow its `items` as entries fail. */
export interface Restoring extends Attempt, Returning {
  request: RestoreRequest;
  /** Set in a partial restore. */
  parts?: Parts;
  /** Set where this is a step of an undo. */
  undo?: Pick<ReplayOptions, "onSwitch"> & {
    batch: string;
    rehearsal: boolean;
    /** A query for the ids of the copies that the undone batches themselves had inserted. They are nobody's parent. */
    intruders: SQL;
  };
  /** The condition on `entry` by which the user may know of it. */
  scope: SQL;
}

/** Fails the entries that meet these conflicts, and takes their items out of the working copy. Says whether there were any. */
export async function failRestoring(restoring: Restoring, conflicts: Conflict[]): Promise<boolean> {
  const { work, chosen, items } = restoring;
  if (!(await failEntries(restoring, ...conflicts))) return false;
  const isChosen = sql`exists (select from ${chosen} where ${chosen.entry} = ${items.entry})`;
  await work.run(deleteFrom(items, sql`not ${isChosen}`));
  restoring.groups = await groupsOf(work, items);
  return true;
}
