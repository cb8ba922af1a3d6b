"use server";

import { sql } from "drizzle-orm";
import { refresh } from "next/cache";
import { z } from "zod";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { binFilter } from "@/lib/bin/select/filter";
import { rules } from "@/lib/config/resource-settings";
import { selected } from "@/lib/records/matching";
import { recordSelection } from "@/lib/records/query";
import { action } from "@/lib/runtime/request";
import { asRun } from "../as-run";

const text = z.string().optional();
const flag = z.boolean().optional();
const ids = z.array(z.string()).max(100_000);
const request = z.object({ dryRun: flag, confirmed: text, reason: text });

const entrySelection = z.union([
  z.strictObject({ entries: ids }),
  z.strictObject({ batch: z.string() }),
  z.strictObject({ resource: z.string(), keys: ids }),
  z.strictObject({ filter: binFilter }),
]);

export const discardRecords = action(
  request.extend({
    resource: z.string(),
    selection: recordSelection,
    rules: z.record(z.string(), z.enum(rules)),
    cascade: flag,
    acceptChanges: flag,
  }),
  (current, { selection, ...given }) =>
    asRun(current, "discard", given, (onProgress) =>
      discard(current, {
        ...given,
        ...("keys" in selection ? selection : { matching: (ref) => selected(current, ref, selection) ?? sql`true` }),
        onProgress,
      }),
    ),
);

export const restoreEntries = action(
  request.extend({
    selection: entrySelection,
    withParents: flag,
    dropMissing: flag,
    leaveBehind: flag,
    acceptChanges: flag,
    askIfRetyped: flag,
  }),
  (current, given) => asRun(current, "restore", given, (onProgress) => restore(current, { ...given, onProgress })),
);

export const purgeEntries = action(request.extend({ selection: entrySelection }), (current, given) =>
  asRun(current, "purge", given, (onProgress) => purge(current, { ...given, onProgress })),
);

export const holdEntries = action(
  z.object({ selection: entrySelection, reason: z.string().trim().min(1, "Give the reason for the hold.") }),
  (current, { selection, reason }) => hold(current, selection, reason).finally(refresh),
);

export const releaseEntries = action(entrySelection, (current, selection) =>
  release(current, selection).finally(refresh),
);
