import { sql } from "@/db";
import { databaseError } from "@/db/errors";
import type { TriggerEvents } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";

export interface Rehearsed {
  notes: string[];
  /** Absent where there was nothing to rehearse. */
  rehearsed?: boolean;
}

/** Runs `statements` for their result, and undoes all that they did. */
export async function rolledBack<T>(work: Work, statements: () => Promise<T>): Promise<T> {
  const undo = new Error("These statements were only tried out.");
  let result: T | undefined;
  try {
    await work.savepoint(async () => {
      result = await statements();
      throw undo;
    });
  } catch (error) {
    if (error !== undo) throw error;
  }
  return result as T;
}

/**
 * Tries an action out on the tables of `events`, where the plan alone cannot tell how it will go. `statements` give notes, or
 * throw what the action would. A preview does not wait long for rows that the owner's app has locked.
 */
export async function rehearse(
  work: Work,
  events: TriggerEvents,
  { preview }: { preview: boolean },
  statements: () => Promise<string[]>,
): Promise<Rehearsed> {
  const skipped = (why: string): Rehearsed => ({
    rehearsed: false,
    notes: [`This was not rehearsed, because ${why}. The database or its triggers may yet refuse or change some rows.`],
  });
  const [spared] = events.find(([{ config }]) => config.rehearse === false) ?? [];
  if (spared) return skipped(`the config says so for "${spared.name}"`);
  if (work.readOnly) return skipped("a rehearsal writes, and only reading is allowed");
  try {
    const notes = await rolledBack(work, async () => {
      if (preview) await work.run(sql`set local lock_timeout = '1s'`);
      return statements();
    });
    return { rehearsed: true, notes };
  } catch (error) {
    if (!preview || databaseError(error)?.code !== "55P03") throw error;
    return skipped("another transaction has locked some of the rows");
  }
}
