import type { z } from "zod";
import { sql } from "@/db";
import { discard } from "@/lib/bin/discard/discard";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import { purge } from "@/lib/bin/purge/purge";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import { counted } from "@/lib/catalog/words";
import { sum } from "@/lib/core/counts";
import { selected } from "@/lib/records/matching";
import { updateRecords, type BulkOutcome } from "@/lib/records/update";
import type { UndoOutcome } from "@/lib/undo/types";
import { undo } from "@/lib/undo/undo";
import type { MeasuredKind } from "./kind";
import { sizeOfEntries, sizeOfPlan, sizeOfRecords, sizeOfUndo } from "./measure";
import { failedRecords, undoConflicts } from "./problems";
import { discardRequest, editRequest, purgeRequest, undoRequest } from "./requests";
import { told } from "./told";

// The kinds of run that change records, other than a restore and an import.

export const discarding: MeasuredKind<z.output<typeof discardRequest>, DiscardOutcome> = {
  name: "discard",
  operation: "records.discard",
  request: discardRequest,
  oneWrite: true,
  measure: async (current, request) =>
    request.confirmed ? sizeOfPlan(request.confirmed) : sizeOfRecords(current, "records.discard", request),
  perform: (current, { selection, ...request }, { progress }) =>
    discard(current, {
      ...request,
      ...("keys" in selection ? selection : { matching: (ref) => selected(current, ref, selection) ?? sql`true` }),
      onProgress: progress,
    }),
  problems: failedRecords,
  tell: ({ discarded, related, failedCount, batch }) => ({
    ...told("Discarded", "record", { count: discarded, related, failedCount }),
    batch,
  }),
};

export const purging: MeasuredKind<z.output<typeof purgeRequest>, PurgeOutcome> = {
  name: "purge",
  operation: "bin.purge",
  request: purgeRequest,
  oneWrite: false,
  measure: async (current, { confirmed, selection }) =>
    confirmed ? sizeOfPlan(confirmed) : sizeOfEntries(current, "bin.purge", selection),
  perform: (current, request, { progress, commits }) =>
    purge(current, {
      ...request,
      onRound: async (_tx, count) => commits({ count }),
      onLastRound: (outcome) => commits({ outcome }),
      onProgress: progress,
    }),
  problems: failedRecords,
  tell: ({ purged, failedCount, stopped }) =>
    stopped
      ? { summary: "It stopped part-way.", count: purged, failed: true }
      : told("Purged", "entry", { count: purged, failedCount }),
};

export const undoing: MeasuredKind<z.output<typeof undoRequest>, UndoOutcome> = {
  name: "undo",
  operation: "changes.undo",
  request: undoRequest,
  oneWrite: true,
  measure: async (current, request) =>
    request.confirmed ? sizeOfPlan(request.confirmed) : sizeOfUndo(current, request),
  perform: (current, request, { progress }) => undo(current, { ...request, onProgress: progress }),
  problems: undoConflicts,
  tell: ({ refused, conflictCount, rows, skipped, batch }) =>
    refused
      ? { summary: `It met ${counted(conflictCount, "conflict")}.`, count: 0, failedCount: skipped, failed: true }
      : { ...told("Undid changes to", "row", { count: batch ? sum(rows) : 0, failedCount: skipped }), batch },
};

export const editing: MeasuredKind<z.output<typeof editRequest>, BulkOutcome> = {
  name: "edit",
  operation: "records.update",
  request: editRequest,
  oneWrite: true,
  measure: (current, request) => sizeOfRecords(current, "records.update", request),
  perform(current, { resource, ...request }, { progress }) {
    progress("Writing the new value");
    return updateRecords(current, resource, request);
  },
  tell: ({ updated, skipped, batch }) => ({
    ...told("Changed", "record", { count: updated, failedCount: skipped }),
    batch,
  }),
};
