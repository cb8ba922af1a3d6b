import { z } from "zod";
import { runKinds, runStates } from "@/db/schema";
import { cancelRun, listRuns, readRun, runsQuery } from "@/lib/runs/runs";
import { route } from "./route";
import * as shapes from "./shapes";

const text = z.string().nullable();

const problem = z.object({
  about: z.string().describe("The record's title, or the place in the file."),
  message: z.string(),
  record: text.describe("For a discard or an undo the record's key, and for a restore or a purge its id in the bin."),
  line: z.int().nullable(),
  column: text,
});

const run = z.object({
  id: z.string(),
  kind: z.enum(runKinds).describe("`edit` is a bulk edit, and `check` the dry run of an import."),
  resources: z.array(z.string()),
  rows: z.int().nullable().describe("How many it was expected to take, if that was known."),
  actor: z.string(),
  own: z.boolean(),
  state: z
    .enum(runStates)
    .describe("After `failed`, `cancelled` or `interrupted` nothing was changed, except the `count` of a purge."),
  step: z.string(),
  fraction: z.number().nullable().describe("From 0 to 1, where the work can tell."),
  withoutWorker: z.boolean().describe("No worker was alive to take it, so a web process does."),
  createdAt: z.string(),
  startedAt: text,
  endedAt: text,
  count: z.int().describe("The records or entries that it has changed for certain, or checked, or exported."),
  failedCount: z.int().describe("Those that it left out."),
  batch: text,
  summary: text.describe("How it ended."),
  reason: text.describe("The refusal in full. Only for the run's own user."),
  problems: z
    .array(problem)
    .describe("The first of the records that it refused, or of the problems in its file. Only for the run's own user."),
  problemCount: z.int().describe("With those that `problems` does not list. An import stops counting at fifty."),
  downloadUntil: text.describe("Until when its user can download the file in the dashboard."),
});

export const runRoutes = [
  route({
    id: "listRuns",
    method: "GET",
    path: "/runs",
    summary: "List the recent runs, newest first",
    input: runsQuery,
    output: z.object({ runs: z.array(run), next: shapes.paging.next }),
    run: listRuns,
  }),
  route({
    id: "readRun",
    method: "GET",
    path: "/runs/{run}",
    summary: "Read a run, with its progress or how it ended",
    input: z.strictObject({}),
    output: run,
    run: (current, _input, path) => readRun(current, path.run),
  }),
  route({
    id: "cancelRun",
    method: "POST",
    path: "/runs/{run}/cancel",
    summary: "Cancel a run. Its state says whether that came in time",
    input: z.strictObject({}),
    output: run,
    run: (current, _input, path) => cancelRun(current, path.run),
  }),
];
