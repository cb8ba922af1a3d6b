import type { OperationName } from "@/lib/access/operations";
import { sortFewCaptures } from "@/lib/capture/sort";
import type { Current } from "@/lib/core/current";
import { admit, maintain } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";

/** Sorts as much of the inbox as a page can wait for. Says whether some is left, which the worker is then asked to do. */
export async function catchUpOnChanges(current: Current, operation: OperationName): Promise<boolean> {
  admit(current, operation, { acts: false });
  const behind = await maintain(current, async (work) => {
    const remains = await sortFewCaptures(work);
    if (remains) await nudge(work.tx, "collectCaptures");
    return remains;
  });
  return behind ?? false;
}
