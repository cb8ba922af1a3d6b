import type { z } from "zod";
import { restore } from "@/lib/bin/restore/restore";
import { isRowSelection, type NewValue, type RestoreOutcome } from "@/lib/bin/restore/types";
import { sum } from "@/lib/core/counts";
import { failedOfAsked } from "@/lib/engine/failed-count";
import type { MeasuredKind } from "./kind";
import { sizeOfEntries, sizeOfPart, sizeOfPlan } from "./measure";
import { failedRecords } from "./problems";
import { restoreRequest } from "./requests";
import { told } from "./told";

type Request = z.output<typeof restoreRequest>;

/** With what it takes to try again, since the request is erased when the run ends. */
export interface StoredRestore extends RestoreOutcome {
  remedies?: Omit<Request, "selection" | "newValues" | "dryRun" | "confirmed" | "reason">;
  /** Where new values were given. The values may be masked, so only the tab in which they were typed has them. */
  replaced?: Omit<NewValue, "value">[];
  /** Only if `failed` does not list all that failed. */
  selection?: Request["selection"];
}

export const restoring: MeasuredKind<Request, RestoreOutcome> = {
  name: "restore",
  operation: "bin.restore",
  request: restoreRequest,
  oneWrite: true,
  async measure(current, { confirmed, selection }) {
    if (isRowSelection(selection)) return sizeOfPart(current, selection);
    return confirmed ? sizeOfPlan(confirmed) : sizeOfEntries(current, "bin.restore", selection);
  },
  perform: (current, request, { progress }) => restore(current, { ...request, onProgress: progress }),
  tell(outcome) {
    const { restored: count, rows } = outcome;
    return told("Restored", "record", { count, related: sum(rows) - count, failedCount: failedOfAsked(outcome) });
  },
  problems: failedRecords,
  stored,
};

function stored(outcome: RestoreOutcome, request: Request): StoredRestore {
  if (outcome.failedCount === 0) return outcome;
  const { selection, newValues, withParents, reparent, dropMissing, leaveBehind, acceptChanges, askIfRetyped } =
    request;
  const listsAll = outcome.failed.length === outcome.failedCount;
  return {
    ...outcome,
    remedies: { withParents, reparent, dropMissing, leaveBehind, acceptChanges, askIfRetyped },
    replaced: newValues?.map(({ row, column }) => ({ row, column })),
    // A filter is never tried again, since it may match entries by then that nobody confirmed.
    selection: listsAll || "filter" in selection ? undefined : selection,
  };
}
