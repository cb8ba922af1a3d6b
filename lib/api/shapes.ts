// What the API answers. The compiler checks each route's result against these, and they describe it in OpenAPI.
import { z } from "zod";
import { largestPage } from "@/lib/records/list-terms";

const counts = z.record(z.string(), z.int()).describe("Rows by resource name.");
const cursor = z.string().nullable();
const values = z
  .record(z.string(), z.string().nullable())
  .describe("Each value as PostgreSQL's own text. Masked columns are left out.");
export const size = z.coerce.number().int().min(1).max(largestPage).default(50);
export const pageRequest = { size, after: z.string().optional(), before: z.string().optional() };
export const paging = { next: cursor.describe("Send it as `after` for the next page."), previous: cursor };

export const resource = z.object({
  name: z.string(),
  strategy: z.enum(["flag", "move", "read-only"]),
  key: z.array(z.string()),
  columns: z.array(z.object({ name: z.string(), type: z.string(), nullable: z.boolean(), masked: z.boolean() })),
});

const listed = z.object({ key: z.string().nullable(), label: z.string(), values });
const total = z.object({ count: z.int(), precision: z.string() });
export const page = z.object({ records: z.array(listed), total, ...paging });

export const record = listed.extend({
  version: z.string().describe("Send it with an update, to be refused if the record has changed since."),
  discarded: z.boolean(),
  entry: z.string().nullable().describe("The entry of the bin that it is in, or goes with."),
});

export const saved = record.extend({
  batch: z.string().nullable().describe("What `POST /undo` takes back. Null if nothing changed."),
});

const failure = z.object({
  record: z.string(),
  label: z.string(),
  code: z.string(),
  reason: z.string(),
  blockers: z.array(z.object({ table: z.string(), relation: z.string(), count: z.int() })).optional(),
});

const restoreFailure = failure.extend({
  obstacle: z
    .object({ table: z.string(), key: z.string(), label: z.string() })
    .optional()
    .describe("The record in the way."),
  part: z.enum(["asked", "parent"]).optional().describe("In a partial restore: why the row `record` was to return."),
  taken: z
    .object({ row: z.string(), label: z.string(), columns: z.array(z.object({ name: z.string(), label: z.string() })) })
    .optional()
    .describe("The row and the columns for which `newValues` can give another value."),
  displaced: z
    .object({ row: z.string().nullable() })
    .optional()
    .describe("`obstacle` has the key of this row of the bin, and `reparent` gives it the children."),
});

const outcome = z.object({
  rows: counts,
  failed: z.array(failure),
  failedCount: z.int(),
  notes: z.array(z.string()),
  confirmation: z.string().describe("Send a plan's as `confirmed`, and the action takes no more than that plan."),
  needsApproval: z.boolean(),
});

export const withTriggers = outcome.extend({
  warnings: z.array(z.string()).describe("Such as the triggers that will run."),
  rehearsed: z.boolean().optional().describe("Whether a dry run tried the action out. Absent where the plan is sure."),
});

export const discarded = withTriggers.extend({
  batch: z.string().nullable(),
  discarded: z.int(),
  related: z.int(),
  left: counts,
  cut: counts,
});
export const restored = withTriggers.extend({ restored: z.int(), failed: z.array(restoreFailure) });
export const purged = outcome.extend({
  purged: z.int(),
  cut: counts,
  stopped: z
    .object({ code: z.string(), message: z.string() })
    .nullable()
    .describe("Why a large purge ended early. What it counts as purged is gone."),
});

export const entry = z.object({
  id: z.string(),
  batch: z.string().nullable(),
  table: z.string(),
  key: z.string(),
  label: z.string(),
  discardedAt: z.string(),
  actor: z.string(),
  reason: z.string().nullable(),
  related: counts,
  dueAt: z.string().nullable(),
  hold: z.object({ reason: z.string(), actor: z.string(), at: z.string() }).nullable(),
  match: z
    .object({
      in: z.enum(["record", "related", "reason"]),
      count: z.int().describe("How many of the entry's rows match."),
      row: z.string().describe("The id in the bin of the one that matches best."),
      table: z.string(),
      key: z.string().nullable(),
      label: z.string(),
      column: z.string().nullable(),
      value: z.string().nullable().describe("Of a long value, only the part around the match."),
    })
    .optional()
    .describe("Where `contains` found it."),
});

const rowInBin = z.object({ id: z.string(), key: z.string().nullable(), label: z.string() });

export const withOthers = z.object({
  count: z.int(),
  exact: z.boolean(),
  rows: z.array(rowInBin.extend({ entry: entry.pick({ id: true, table: true, key: true, label: true }) })),
});

export const treeRow = rowInBin.extend({
  table: z.string(),
  state: z.enum(["flagged", "moved", "left", "cut"]),
  values: z.array(z.object({ name: z.string(), kind: z.string(), value: z.string().nullable(), masked: z.boolean() })),
  children: z.int().describe("How many rows are right under it."),
});

export const differences = z.array(
  z.object({
    column: z.string(),
    before: z.string().nullish(),
    after: z.string().nullable(),
    cut: z.literal(true).optional().describe("Only the start of a long value is given."),
  }),
);

export const event = z.object({
  id: z.string(),
  at: z.string(),
  action: z.string(),
  actor: z.string(),
  reason: z.string().nullable(),
  batch: z.string().nullable(),
  table: z.string().nullable(),
  records: z.number(),
  key: z.string().nullable().describe("Of the record, when there is just one."),
  changes: differences,
});

export const problem = z.object({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  code: z.string(),
  detail: z.string(),
  requestId: z.string(),
  fields: z.record(z.string(), z.string()).optional(),
});
