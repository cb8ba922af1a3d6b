import { z } from "zod";
import { partRequest } from "@/lib/bin/restore/part-request";
import { binFilter } from "@/lib/bin/select/filter";
import { rules } from "@/lib/config/resource-settings";
import { activityFilter } from "@/lib/journal/filter";
import { givenValues } from "@/lib/records/field-schema";
import { recordSelection } from "@/lib/records/query";
import { exportRequest } from "@/lib/transfer/export/records";
import { format } from "@/lib/transfer/export/table";
import { importOptions } from "@/lib/transfer/import/types";
import { changeFilter, time } from "@/lib/undo/filter";
import { conflictChoices } from "@/lib/undo/types";

// What the dashboard may ask for. Each schema checks a server action's input, and again the stored request of its run,
// so it must accept its own output.

const text = z.string().optional();
const flag = z.boolean().optional();
const ids = z.array(z.string()).max(100_000);
const names = z.array(z.string()).max(10_000).optional();
const planned = z.object({ dryRun: flag, confirmed: text, reason: text });

export const entrySelection = z.union([
  z.strictObject({ entries: ids }),
  z.strictObject({ batch: z.string() }),
  z.strictObject({ resource: z.string(), keys: ids }),
  z.strictObject({ filter: binFilter }),
]);

export const discardRequest = planned.extend({
  resource: z.string(),
  selection: recordSelection,
  rules: z.record(z.string(), z.enum(rules)),
  cascade: flag,
  acceptChanges: flag,
});

export const restoreRequest = planned.extend({
  selection: z.union([
    entrySelection,
    z.strictObject({ rows: partRequest.rows }),
    z.strictObject({ records: partRequest.records }),
  ]),
  reparent: partRequest.reparent,
  newValues: partRequest.newValues,
  withParents: flag,
  dropMissing: flag,
  leaveBehind: flag,
  acceptChanges: flag,
  askIfRetyped: flag,
});

export const purgeRequest = planned.extend({ selection: entrySelection });

export const undoRequest = planned.extend({
  batches: names,
  filter: changeFilter.optional(),
  asOf: time.optional(),
  tables: names,
  columns: names,
  onConflict: z.enum(conflictChoices).optional(),
  acceptChanges: flag,
  dropMissing: flag,
});

export const editRequest = z.object({
  resource: z.string(),
  selection: recordSelection,
  atMost: z.int().optional(),
  values: givenValues,
});

export const importRequest = z.object({ resource: z.string(), options: importOptions });

export const exportRunRequest = z.discriminatedUnion("of", [
  exportRequest.extend({ of: z.literal("records"), resource: z.string() }),
  z.object({ of: z.literal("bin"), format, filter: binFilter }),
  z.object({ of: z.literal("activity"), format, filter: activityFilter }),
]);
