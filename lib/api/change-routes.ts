import { z } from "zod";
import { readPastRecord } from "@/lib/changes/as-it-was";
import { readBatch } from "@/lib/changes/batch";
import { listChanges } from "@/lib/changes/list";
import { readTimeline } from "@/lib/changes/timeline";
import { changeFilter, time } from "@/lib/undo/filter";
import { conflictChoices } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import { batch, batchInFull, batchShape, change, origin, tables, value } from "./batch-shapes";
import { differenceShapes, eventShape } from "./event-routes";
import { route } from "./route";
import * as shapes from "./shapes";

const names = z.array(z.string().max(200)).min(1).max(2000);

const undone = z.object({
  batch: z.string().nullable().describe("The undo's own. Null for a dry run, and when nothing was changed."),
  batches: z.int(),
  asOf: z.string().describe("When they were selected."),
  tables: tables.describe("What the undo does: it inserts the rows that were deleted, and deletes those inserted."),
  rows: z.record(z.string(), z.int()).describe("The same by resource name, with each record counted once."),
  refused: z.boolean().describe("There are conflicts and `onConflict` is `refuse`, so nothing was changed."),
  conflictCount: z.int(),
  conflicts: z.array(
    z.object({
      table: z.string(),
      key: value,
      column: value,
      reason: z.string(),
      code: z.string(),
      label: z.string(),
      actor: value,
      at: value,
      forceable: z.boolean(),
    }),
  ),
  missingColumns: z
    .boolean()
    .optional()
    .describe("Some deleted rows have values in a column that no longer exists. `dropMissing` accepts losing them."),
  missingTables: z
    .boolean()
    .optional()
    .describe("Some changes were to a table that no longer exists, and were not undone."),
  skipped: z.int(),
  ...shapes.withTriggers.pick({ notes: true, warnings: true, rehearsed: true, confirmation: true, needsApproval: true })
    .shape,
});

export const changeRoutes = [
  route({
    id: "listChanges",
    method: "GET",
    path: "/changes",
    summary: "List the batches of changes, newest first",
    input: changeFilter.extend(shapes.pageRequest),
    output: z.object({ batches: z.array(batch), catchingUp: z.boolean(), ...shapes.paging }),
    run: (current, { size, after, before, ...filter }) => listChanges(current, { filter, after, before, limit: size }),
  }),
  route({
    id: "undo",
    method: "POST",
    path: "/undo",
    summary: "Take back the changes of some batches",
    input: z.strictObject({
      batches: z.array(z.string().max(40)).max(100_000).optional(),
      filter: changeFilter.optional(),
      asOf: time.optional().describe("A dry run's `asOf`, so that the filter finds the batches that it found then."),
      tables: names.optional(),
      columns: names.optional().describe("Each as `column` or `table.column`."),
      onConflict: z.enum(conflictChoices).default("refuse"),
      acceptChanges: z.boolean().optional(),
      dropMissing: z.boolean().optional(),
      reason: z.string().max(1000).optional(),
      dryRun: z.boolean().default(false),
      confirmed: z.string().optional(),
    }),
    output: undone,
    onlyLooks: ({ dryRun }) => dryRun,
    run: (current, input) => undo(current, { ...input, maxFailures: 1000 }),
  }),
  route({
    id: "readBatch",
    method: "GET",
    path: "/changes/{batch}",
    summary: "Read a batch: the columns that it changed, and a page of one table's rows",
    input: z.strictObject({ table: z.string().optional(), ...shapes.pageRequest }),
    output: batchInFull,
    async run(current, { size, ...request }, { batch: id }) {
      return batchShape(await readBatch(current, id, { ...request, limit: size }));
    },
  }),
  route({
    id: "readTimeline",
    method: "GET",
    path: "/resources/{resource}/records/{key}/timeline",
    summary: "List a record's changes and events, newest first",
    input: z.strictObject({ size: shapes.size, after: z.string().optional() }),
    output: z.object({
      moments: z.array(
        z.object({
          at: z.string(),
          change: z.object({ ...change, ...origin, batch: z.string() }).nullable(),
          event: shapes.event.nullable(),
          ofAnother: z.boolean().describe("It happened to another record, which had this key then."),
        }),
      ),
      catchingUp: z.boolean(),
      next: shapes.paging.next,
    }),
    async run(current, { size, after }, { resource, key }) {
      const { moments, ...rest } = await readTimeline(current, resource, key, { after, limit: size });
      const shaped = moments.map(({ at, ofAnother, change: own, event }) => {
        if (!own) return { at, ofAnother, change: null, event: eventShape(event) };
        const { differences, ...facts } = own;
        return {
          at,
          ofAnother,
          change: { ...facts, changes: differenceShapes(differences) },
          event: event && eventShape(event),
        };
      });
      return { moments: shaped, ...rest };
    },
  }),
  route({
    id: "readPastRecord",
    method: "GET",
    path: "/resources/{resource}/records/{key}/past",
    summary: "Read a record as it was before one change of its timeline",
    input: z.strictObject({ batch: z.string(), change: z.string() }),
    output: z.object({
      at: z.string(),
      values: shapes.record.shape.values,
      gap: z.string().nullable().describe("Why the journal may lack some changes since then."),
    }),
    async run(current, point, { resource, key }) {
      const { at, values, gap } = await readPastRecord(current, resource, key, point);
      const open = values.filter(({ field }) => !field.masked).map(({ field, before }) => [field.name, before.text]);
      return { at, values: Object.fromEntries(open), gap };
    },
  }),
];
