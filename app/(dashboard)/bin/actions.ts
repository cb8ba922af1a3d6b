"use server";

import { refresh } from "next/cache";
import { z } from "zod";
import { hold, release } from "@/lib/bin/hold/hold";
import { discarding, purging } from "@/lib/jobs/runs/changing";
import { entrySelection } from "@/lib/jobs/runs/requests";
import { restoring } from "@/lib/jobs/runs/restoring";
import { action } from "@/lib/runtime/request";
import { previewOrRun } from "../as-run";

export const discardRecords = action(discarding.request, (current, given) => previewOrRun(current, discarding, given));

export const restoreEntries = action(restoring.request, (current, given) => previewOrRun(current, restoring, given));

export const purgeEntries = action(purging.request, (current, given) => previewOrRun(current, purging, given));

export const holdEntries = action(
  z.object({ selection: entrySelection, reason: z.string().trim().min(1, "Give the reason for the hold.") }),
  (current, { selection, reason }) => hold(current, selection, reason).finally(refresh),
);

export const releaseEntries = action(entrySelection, (current, selection) =>
  release(current, selection).finally(refresh),
);
