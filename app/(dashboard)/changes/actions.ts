"use server";

import { z } from "zod";
import { keyAfter } from "@/lib/changes/key-after";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { recordAt, recordPath, resourcePath } from "@/lib/records/paths";
import { action } from "@/lib/runtime/request";
import { changeFilter, time } from "@/lib/undo/filter";
import { conflictChoices, type UndoOutcome } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import { asRun } from "../as-run";

/** With `moved`, the undo gave the record on the page `from` another key, or took it away. */
export type UndoneOnPage = UndoOutcome & { moved?: Record<"from" | "to", string> };

const names = z.array(z.string()).max(10_000);

export const undoChanges = action(
  z
    .object({
      batches: names,
      filter: changeFilter,
      asOf: time,
      tables: names,
      columns: names,
      onConflict: z.enum(conflictChoices),
      acceptChanges: z.boolean(),
      dryRun: z.boolean(),
      confirmed: z.string(),
      reason: z.string(),
      /** The path that is open in the browser. */
      page: z.string(),
    })
    .partial(),
  (current, { page = "", ...given }) =>
    asRun(current, "undo", given, async (onProgress): Promise<UndoneOnPage> => {
      const outcome = await undo(current, { ...given, onProgress });
      return { ...outcome, moved: await moveOf(current, page, outcome.batch) };
    }),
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
