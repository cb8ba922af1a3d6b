"use server";

import { z } from "zod";
import { keyAfter } from "@/lib/changes/key-after";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { log } from "@/lib/core/log";
import { undoing } from "@/lib/jobs/runs/changing";
import { undoRequest } from "@/lib/jobs/runs/requests";
import { recordAt, recordPath, resourcePath } from "@/lib/records/paths";
import { action } from "@/lib/runtime/request";
import type { UndoOutcome } from "@/lib/undo/types";
import { previewOrRun } from "../as-run";

/** With `moved`, the undo gave the record on the page `from` another key, or took it away. */
export type UndoneOnPage = UndoOutcome & { moved?: Record<"from" | "to", string> };

/** `page` is the path that is open in the browser. */
export const undoChanges = action(
  undoRequest.extend({ page: z.string().optional() }),
  async (current, { page = "", ...given }): Promise<UndoneOnPage | null> => {
    const outcome = await previewOrRun(current, undoing, given);
    return outcome && { ...outcome, moved: await moveOf(current, page, outcome.batch) };
  },
);

/** For an undo that was a run, and so may end while any page is open. */
export const findMove = action(
  z.object({ page: z.string(), batch: z.string().refine(isId) }),
  (current, { page, batch }) => moveOf(current, page, batch),
);

async function moveOf(current: Current, from: string, batch: string | null): Promise<UndoneOnPage["moved"]> {
  const open = recordAt(from);
  if (!open || !batch) return undefined;
  try {
    const key = await keyAfter(current, open.resource, open.key, batch);
    if (key === open.key) return undefined;
    return { from, to: key === null ? resourcePath(open.resource) : recordPath(open.resource, key) + open.rest };
  } catch (error) {
    // The undo is committed, so it must not be reported as failed.
    log.warn({ error }, "Could not follow a record after an undo");
    return undefined;
  }
}
