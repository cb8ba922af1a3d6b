import { z } from "zod";
import type { BatchDetail } from "@/lib/changes/batch";
import { differenceShapes } from "./event-routes";
import * as shapes from "./shapes";

export const tables = z
  .record(z.string(), z.object({ inserted: z.int(), updated: z.int(), deleted: z.int() }))
  .describe("Rows by resource name.");

export const origin = {
  actor: z.string(),
  reason: z.string().nullable(),
  action: z.string().nullable().describe("What was done in Salvage. Null for a transaction outside it."),
};

export const batch = z.object({
  id: z.string(),
  at: z.string(),
  ...origin,
  application: z.string().nullable(),
  tables,
  undone: z.object({ batch: z.string(), whole: z.boolean() }).nullable(),
  undoable: z.boolean(),
});

export const change = {
  id: z.string(),
  kind: z.string().describe("`insert`, `update`, or `return` for a row that came back from the bin."),
  derived: z.boolean().describe("One of the database's triggers wrote it."),
  changes: shapes.differences,
};

export const value = z.string().nullable();

export const batchInFull = batch.extend({
  columns: z
    .record(
      z.string(),
      z.array(z.object({ column: z.string(), count: z.int(), before: value.optional(), after: value.optional() })),
    )
    .describe("By table. A value is given if it is the same in all of those rows."),
  table: z.string().nullable().describe("Whose rows these are."),
  rows: z.array(z.object({ ...change, key: value, label: z.string() })),
  ...shapes.paging,
});

/** One batch as the API and `salvage changes BATCH --json` give it. */
export function batchShape({ columns, page, ...about }: BatchDetail): z.output<typeof batchInFull> {
  const summaries = Object.entries(columns).map(([table, changed]) => [
    table,
    changed.map(({ field, count, before, after }) => ({
      column: field.name,
      count,
      before: before?.text,
      after: after?.text,
    })),
  ]);
  const rows = (page?.rows ?? []).map(({ differences, ...row }) => ({
    ...row,
    changes: differenceShapes(differences),
  }));
  const paging = { next: page?.next ?? null, previous: page?.previous ?? null };
  return batchInFull.parse({
    ...about,
    columns: Object.fromEntries(summaries),
    table: page?.table ?? null,
    rows,
    ...paging,
  });
}
