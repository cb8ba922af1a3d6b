import type { OperationName } from "@/lib/access/operations";
import { countWaiting } from "@/lib/capture/inbox";
import { sortFewCaptures } from "@/lib/capture/sort";
import type { Current } from "@/lib/core/current";
import { admit, maintain } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";

/** Sorts as much of the inbox as a page can wait for. Says whether some is left, which the worker is then asked to do. */
export async function catchUpOnChanges(current: Current, operation: OperationName): Promise<boolean> {
  admit(current, operation, { acts: false });
  // Most pages find nothing waiting, and one statement is cheaper than a pass through the door.
  if ((await countWaiting(current.installation.db, 1)) === 0) return false;
  const behind = await maintain(current, async (work) => {
    const remains = await sortFewCaptures(work);
    if (remains) await nudge(work.tx, "collectCaptures");
    return remains;
  });
  return behind ?? false;
}
