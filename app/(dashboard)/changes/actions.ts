"use server";

import { z } from "zod";
import { action } from "@/lib/runtime/request";
import { changeFilter } from "@/lib/undo/filter";
import { conflictChoices } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import { asRun } from "../as-run";

const names = z.array(z.string()).max(10_000);

export const undoChanges = action(
  z
    .object({
      batches: names,
      filter: changeFilter,
      tables: names,
      columns: names,
      onConflict: z.enum(conflictChoices),
      acceptChanges: z.boolean(),
      dryRun: z.boolean(),
      confirmed: z.string(),
      reason: z.string(),
    })
    .partial(),
  (current, given) => asRun(current, "undo", given, (onProgress) => undo(current, { ...given, onProgress })),
);
