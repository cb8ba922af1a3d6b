import { Readable } from "node:stream";
import { listActivity } from "@/lib/activity/activity";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { readPastRecord } from "@/lib/changes/as-it-was";
import { readBatch } from "@/lib/changes/batch";
import { readTimeline } from "@/lib/changes/timeline";
import { createRecord } from "@/lib/records/create";
import { runAction } from "@/lib/records/custom-action";
import { duplicateRecord } from "@/lib/records/duplicate";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { searchRecords } from "@/lib/records/search";
import { shareRecord } from "@/lib/records/sharing";
import { updateRecord, updateRecords } from "@/lib/records/update";
import { transitionRecord } from "@/lib/records/workflow";
import { exportBin } from "@/lib/transfer/export/bin";
import { exportRecords } from "@/lib/transfer/export/records";
import { exportRecord } from "@/lib/transfer/export/related";
import { importFile } from "@/lib/transfer/import/import";
import { saveUpload } from "@/lib/transfer/import/upload";
import { undo } from "@/lib/undo/undo";

export const rows = ["own", "granted-write", "granted-read", "foreign", "other-tenant"];

const inTenant = rows.slice(0, 4);
const readers = { admin: rows, manager: inTenant, support: rows.slice(0, 3), viewer: rows.slice(0, 3) };
const writers = { ...readers, support: rows.slice(0, 2), viewer: [] };
const managers = { admin: rows, manager: inTenant, support: [], viewer: [] };
const admins = { ...managers, manager: [] };

const resource = "notes";
const selected = (key) => ({ selection: { keys: [key] } });
const entry = (key) => ({ selection: { resource, keys: [key] } });

/** What an operation on rows needs of the access rules, beside "read". */
export const needs = {
  "records.export": "export",
  "bin.export": "export",
  "records.create": "create",
  "records.update": "edit",
  "records.transition": "edit",
  "records.act": "edit",
  "records.import": "edit",
  "records.share": "edit",
  "changes.undo": "edit",
  "records.discard": "discard",
  "bin.restore": "discard",
};

/** An operation that `shows` reaches a row when its answer names it; one that `changes`, when the database differs. */
export const onRows = [
  { name: "records.read", shows: readers, run: (current) => listRecords(current, resource) },
  { name: "records.read", shows: readers, run: (current, key) => readRecord(current, resource, key) },
  { name: "records.read", shows: readers, run: (current) => searchRecords(current, "Secret") },
  { name: "records.read", shows: readers, run: (current, key) => readTimeline(current, resource, key) },
  {
    name: "records.read",
    shows: readers,
    run: async (current, key, { system }) => readPastRecord(current, resource, key, await firstEdit(system, key)),
  },
  {
    name: "changes.read",
    shows: managers,
    run: async (current, key, { system }) => readBatch(current, (await firstEdit(system, key)).batch),
  },
  { name: "records.export", shows: readers, run: (current, key) => exportRecord(current, resource, key) },
  {
    name: "records.export",
    shows: readers,
    run: (current) => written((sink) => exportRecords(current, resource, { format: "csv" }, sink)),
  },
  {
    name: "activity.read",
    shows: readers,
    run: (current, key) => listActivity(current, { filter: { resource, record: key } }),
  },
  {
    name: "records.create",
    changes: { ...readers, viewer: [] },
    run: (current, key) => duplicateRecord(current, resource, { key, values: { id: "copy" }, children: [] }),
  },
  {
    name: "records.create",
    changes: writers,
    run: (current, key) => createRecord(current, "replies", { note_id: key }),
  },
  {
    name: "records.update",
    changes: writers,
    run: (current, key) => updateRecord(current, resource, key, { values: { body: "New" } }),
  },
  {
    name: "records.update",
    changes: writers,
    run: (current, key) => updateRecords(current, resource, { ...selected(key), values: { body: "New" } }),
  },
  {
    name: "records.transition",
    changes: writers,
    run: (current, key) => transitionRecord(current, resource, key, "close"),
  },
  {
    name: "records.act",
    changes: writers,
    run: (current, key) => runAction(current, resource, { action: "touch", ...selected(key) }),
  },
  { name: "records.import", changes: writers, run: (current, key) => imported(current, `id,body\n${key},New\n`) },
  {
    name: "records.share",
    changes: { ...writers, support: ["own"] },
    run: (current, key, { teams }) =>
      shareRecord(current, { resource, key, grantee: teams[key === "other-tenant" ? 1 : 0], access: "read" }),
  },
  { name: "records.discard", changes: writers, run: (current, key) => discard(current, { resource, keys: [key] }) },
  {
    name: "changes.undo",
    changes: { ...managers, support: [] },
    // Someone else's batch. That support may undo their own is in the tests of the undo.
    changesBefore: (system, key) => updateRecord(system, resource, key, { values: { body: "By mistake" } }),
    run: (current, _, { made }) => undo(current, { batches: [made.batch] }),
  },
  { name: "bin.read", inBin: true, shows: managers, run: (current) => listEntries(current) },
  {
    name: "bin.export",
    inBin: true,
    shows: managers,
    run: (current) => written((sink) => exportBin(current, "csv", {}, sink)),
  },
  {
    name: "bin.restore",
    inBin: true,
    changes: { ...managers, support: ["own"] },
    run: (current, key) => restore(current, entry(key)),
  },
  {
    name: "bin.hold",
    inBin: true,
    changes: admins,
    run: (current, key) => hold(current, entry(key).selection, "Court order"),
  },
  {
    name: "bin.hold",
    inBin: true,
    held: true,
    changes: admins,
    run: (current, key) => release(current, entry(key).selection),
  },
  { name: "bin.purge", inBin: true, changes: admins, run: (current, key) => purge(current, entry(key)) },
];

async function firstEdit(system, key: string) {
  const { moments } = await readTimeline(system, resource, key);
  const { batch, id } = moments.findLast(({ change }) => change).change;
  return { batch, change: id };
}

async function written(exporter) {
  let text = "";
  await exporter(async (part) => (text += part));
  return text;
}

async function imported(current, text: string) {
  const { file, remove } = await saveUpload(Readable.from([Buffer.from(text)]));
  return importFile(current, resource, file, { update: true }).finally(remove);
}
