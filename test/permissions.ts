import { randomUUID } from "node:crypto";
import { Readable } from "node:stream";
import { listActivity } from "@/lib/activity/activity";
import { operationsByResource } from "@/lib/activity/statistics";
import { logView } from "@/lib/activity/views";
import { decideApproval, listApprovals, requestApproval } from "@/lib/approvals/approvals";
import { clearSecondFactor, listPeople } from "@/lib/auth/people";
import { changeProfile, readProfile } from "@/lib/auth/profile";
import { enrol, offerKey } from "@/lib/auth/second-factor";
import { completeSetUp } from "@/lib/auth/set-up";
import { addTeam } from "@/lib/auth/teams";
import { revokeToken } from "@/lib/auth/tokens";
import { addUser } from "@/lib/auth/users";
import { listEntries } from "@/lib/bin/browse/list-entries";
import { discard } from "@/lib/bin/discard/discard";
import { hold, release } from "@/lib/bin/hold/hold";
import { purge } from "@/lib/bin/purge/purge";
import { restore } from "@/lib/bin/restore/restore";
import { readProtection, unprotect } from "@/lib/capture/protect";
import { readPastRecord } from "@/lib/changes/as-it-was";
import { readBatch } from "@/lib/changes/batch";
import { listChanges } from "@/lib/changes/list";
import { readTimeline } from "@/lib/changes/timeline";
import { examine } from "@/lib/doctor/examine";
import { createRecord } from "@/lib/records/create";
import { runAction } from "@/lib/records/custom-action";
import { duplicateRecord } from "@/lib/records/duplicate";
import { listRecords } from "@/lib/records/list";
import { readRecord } from "@/lib/records/record";
import { saveView } from "@/lib/records/saved-views";
import { searchRecords } from "@/lib/records/search";
import { shareRecord } from "@/lib/records/sharing";
import { updateRecord, updateRecords } from "@/lib/records/update";
import { transitionRecord } from "@/lib/records/workflow";
import { cancelRun, listRuns } from "@/lib/runs/runs";
import { acceptProposals, readReview, skipReview } from "@/lib/review/review";
import { readAccess, readAccessOf, saveAccess } from "@/lib/settings/access";
import { readResourceSettings } from "@/lib/settings/describe-resources";
import { readSettings, saveDefaults, switchReadOnly } from "@/lib/settings/installation";
import { readJournalSettings, saveJournalLimits } from "@/lib/settings/journal";
import { saveResourceSettings } from "@/lib/settings/resources";
import { saveTenantSettings } from "@/lib/settings/tenant";
import { uninstall } from "@/lib/settings/uninstall";
import { addTenant, listTenants } from "@/lib/tenants/tenants";
import { exportBin } from "@/lib/transfer/export/bin";
import { exportRecords } from "@/lib/transfer/export/records";
import { exportRecord } from "@/lib/transfer/export/related";
import { importFile } from "@/lib/transfer/import/import";
import { saveUpload } from "@/lib/transfer/import/upload";
import { undo } from "@/lib/undo/undo";
import { listEndpoints, removeEndpoint } from "@/lib/webhooks/endpoints";
import { appCode } from "./authenticator";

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

const largePlan = JSON.stringify({
  action: "discard",
  records: 1,
  digest: "",
  first: [],
  rows: { notes: 1000 },
  cut: {},
});

/** Operations on no record, with the least role that may run each. One that `writes` stops in read-only mode. */
export const others = [
  {
    name: "views.change",
    least: "viewer",
    writes: true,
    run: (current) => saveView(current, { resource, name: "Mine", query: "" }),
  },
  {
    name: "activity.note",
    least: "viewer",
    run: (current) => logView(current, resource, { key: "own", label: "Own" }),
  },
  { name: "profile.read", least: "viewer", run: readProfile },
  { name: "profile.change", least: "viewer", writes: true, run: (current) => changeProfile(current, { name: "Ada" }) },
  { name: "profile.revoke", least: "viewer", run: (current) => revokeToken(current, randomUUID()) },
  {
    name: "profile.secure",
    least: "viewer",
    run(current) {
      const { key } = offerKey(current, "localhost");
      return enrol(current, { key, code: appCode(key) }, randomUUID());
    },
  },
  { name: "runs.read", least: "viewer", run: (current) => listRuns(current) },
  { name: "runs.cancel", least: "viewer", run: (current) => cancelRun(current, randomUUID()) },
  { name: "changes.read", least: "support", run: listChanges },
  {
    name: "changes.undo",
    least: "support",
    writes: true,
    run: (current) => undo(current, { filter: { since: "1s" } }),
  },
  { name: "approvals.read", least: "support", run: listApprovals },
  { name: "approvals.request", least: "support", writes: true, run: (current) => requestApproval(current, largePlan) },
  { name: "people.read", least: "manager", run: listPeople },
  {
    name: "people.add",
    least: "manager",
    writes: true,
    run: (current) => addUser(current, { email: "new@example.com", role: "viewer", tenant: "North" }),
  },
  {
    name: "people.change",
    least: "manager",
    writes: true,
    run: (current) => addTeam(current, { name: "Night shift" }),
  },
  { name: "settings.read", least: "manager", run: readSettings },
  { name: "settings.tenant", least: "manager", writes: true, run: (current) => saveTenantSettings(current, {}) },
  { name: "webhooks.read", least: "manager", run: listEndpoints },
  { name: "webhooks.change", least: "manager", writes: true, run: (current) => removeEndpoint(current, randomUUID()) },
  { name: "statistics.read", least: "manager", run: (current) => operationsByResource(current, 7) },
  {
    name: "approvals.decide",
    least: "admin",
    writes: true,
    run: (current) => decideApproval(current, randomUUID(), "declined"),
  },
  {
    name: "people.clearSecondFactor",
    least: "admin",
    writes: true,
    run: (current) => clearSecondFactor(current, { id: randomUUID() }),
  },
  { name: "tenants.read", least: "admin", run: listTenants },
  {
    name: "tenants.change",
    least: "admin",
    writes: true,
    run: (current) => addTenant(current, { name: "East", externalId: "east" }),
  },
  {
    name: "settings.change",
    least: "admin",
    writes: true,
    run: (current) => saveDefaults(current, { retentionDays: 60 }),
  },
  { name: "journal.settings", least: "admin", run: readJournalSettings },
  {
    name: "settings.change",
    least: "admin",
    writes: true,
    run: (current) => saveJournalLimits(current, { days: 14, megabytes: 5000, eventDays: null }),
  },
  { name: "resources.read", least: "admin", run: readAccess },
  { name: "resources.read", least: "admin", run: (current) => readAccessOf(current, randomUUID()) },
  { name: "resources.read", least: "admin", run: (current) => readResourceSettings(current, resource) },
  {
    name: "resources.change",
    least: "admin",
    writes: true,
    run: (current) => saveResourceSettings(current, { resource, settings: { label: "Memos" } }),
  },
  {
    name: "resources.change",
    least: "admin",
    writes: true,
    run: (current) => saveAccess(current, { resource: "moved", subject: "viewer", permissions: [] }),
  },
  { name: "resources.read", least: "admin", run: readReview },
  {
    name: "resources.change",
    least: "admin",
    writes: true,
    run: (current) => acceptProposals(current, { accept: [] }),
  },
  { name: "resources.change", least: "admin", writes: true, run: skipReview },
  { name: "doctor.read", least: "admin", run: examine },
  { name: "protect.read", least: "admin", run: readProtection },
  { name: "protect.change", least: "admin", writes: true, run: (current) => unprotect(current, { tables: "all" }) },
  {
    name: "people.setUp",
    least: "admin",
    run: (current) => completeSetUp(current, { token: "", email: "a@example.com", password: "long enough to pass" }),
  },
  { name: "protect.uninstall", least: "admin", writes: true, run: (current) => uninstall(current, {}) },
  { name: "settings.readOnly", least: "admin", run: (current) => switchReadOnly(current, { on: false }) },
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
