import { z } from "zod";
import { listRows, rowQuery } from "@/lib/bin/browse/entry-tree";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { readEntry } from "@/lib/bin/browse/read-entry";
import { rowsWithOthers } from "@/lib/bin/browse/with-others";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { partRequest } from "@/lib/bin/restore/part-request";
import { restore } from "@/lib/bin/restore/restore";
import { binFilter } from "@/lib/bin/select/filter";
import type { EntrySelection } from "@/lib/bin/select/selection";
import { route } from "./route";
import * as shapes from "./shapes";

const naming = {
  entries: z.array(z.string()).max(100_000).optional(),
  batch: z.string().optional(),
  filter: binFilter.optional().describe("An empty object is the whole bin."),
};
const selecting = {
  ...naming,
  reason: z.string().max(1000).optional(),
  dryRun: z.boolean().default(false),
  confirmed: z.string().optional(),
};
const due = z.literal(true).optional().describe("Every entry whose retention has run out.");
type Naming = z.output<z.ZodObject<typeof naming>>;

const namesOne = (input: Naming): boolean => selectionsOf(input).length === 1;
const namesOneOrDue = (input: Naming & { due?: true }): boolean => selectionsOf(input).length === (input.due ? 0 : 1);
const giveOne = "Give one of entries, batch and filter.";

export const binRoutes = [
  route({
    id: "listEntries",
    method: "GET",
    path: "/bin",
    summary: "List the bin's entries, newest first",
    input: binFilter.extend(shapes.pageRequest),
    output: z.object({
      entries: z.array(shapes.entry),
      total: z.object({ count: z.int(), exact: z.boolean() }),
      stoppedEarly: z.boolean().describe("`contains` ran out of time. Go on with `next`."),
      withOthers: shapes.withOthers
        .optional()
        .describe("On the first page for a `resource`, without `contains`: its rows that went with other entries."),
      catchingUp: z.boolean(),
      leftOut: z.array(z.object({ table: z.string(), reason: z.string() })),
      ...shapes.paging,
    }),
    async run(current, { size, after, before, ...filter }) {
      const page = await listEntries(current, { filter, after, before, limit: size });
      return { ...page, withOthers: after || before ? undefined : await rowsWithOthers(current, filter, size) };
    },
  }),
  route({
    id: "restore",
    method: "POST",
    path: "/bin/restore",
    summary: "Restore entries, or single rows of them",
    input: z
      .strictObject({
        ...selecting,
        rows: partRequest.rows.optional(),
        records: partRequest.records.optional(),
        reparent: partRequest.reparent,
        newValues: partRequest.newValues,
        withParents: z.boolean().optional(),
        dropMissing: z.boolean().optional(),
        leaveBehind: z.boolean().optional(),
        acceptChanges: z.boolean().optional(),
      })
      .refine(
        (input) => [...selectionsOf(input), input.rows, input.records].filter(Boolean).length === 1,
        "Give one of entries, batch, filter, rows and records.",
      ),
    output: shapes.restored,
    onlyLooks: ({ dryRun }) => dryRun,
    run(current, { entries, batch, filter, rows, records, ...input }) {
      const selection = rows ? { rows } : records ? { records } : selectionOf({ entries, batch, filter });
      return restore(current, { ...input, selection, maxFailures: 1000 });
    },
  }),
  route({
    id: "purge",
    method: "POST",
    path: "/bin/purge",
    summary: "Delete entries permanently",
    input: z.strictObject({ ...selecting, due }).refine(namesOneOrDue, "Give one of entries, batch, filter and due."),
    output: shapes.purged,
    onlyLooks: ({ dryRun }) => dryRun,
    run: (current, { entries, batch, filter, due: _, ...input }) =>
      purge(current, { ...input, selection: selectionsOf({ entries, batch, filter })[0], maxFailures: 1000 }),
  }),
  route({
    id: "hold",
    method: "POST",
    path: "/bin/hold",
    summary: "Place a legal hold, so that no purge takes these entries",
    input: z.strictObject({ ...naming, reason: z.string().max(1000) }).refine(namesOne, giveOne),
    output: z.object({ held: z.int() }),
    run: async (current, { reason, ...named }) => ({ held: await hold(current, selectionOf(named), reason) }),
  }),
  route({
    id: "release",
    method: "POST",
    path: "/bin/release",
    summary: "Lift the legal holds on entries",
    input: z.strictObject(naming).refine(namesOne, giveOne),
    output: z.object({ released: z.int().describe("How many of them were held.") }),
    run: async (current, named) => ({ released: await release(current, selectionOf(named)) }),
  }),
  route({
    id: "readEntry",
    method: "GET",
    path: "/bin/entries/{entry}",
    summary: "Read an entry, with its record and its first related rows",
    input: z.strictObject({}),
    output: shapes.entry.extend({ record: z.unknown(), rows: z.array(z.unknown()), more: z.boolean() }),
    run: (current, _, { entry }) => readEntry(current, entry, { limit: 200 }),
  }),
  route({
    id: "listRows",
    method: "GET",
    path: "/bin/entries/{entry}/rows",
    summary: "List one level of an entry's related rows, or search them all",
    input: rowQuery,
    output: z.object({ rows: z.array(shapes.treeRow), total: z.int(), next: shapes.paging.next }),
    run: (current, asked, { entry }) => listRows(current, entry, asked),
  }),
];

function selectionOf(named: Naming): EntrySelection {
  return selectionsOf(named)[0] ?? { entries: [] };
}

function selectionsOf({ entries, batch, filter }: Naming): EntrySelection[] {
  const named = [entries && { entries }, batch === undefined ? undefined : { batch }, filter && { filter }];
  return named.filter((selection) => selection !== undefined);
}
