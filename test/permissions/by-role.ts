import { randomUUID } from "node:crypto";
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
import { readProtection, unprotect } from "@/lib/capture/protect";
import { listChanges } from "@/lib/changes/list";
import { examine } from "@/lib/doctor/examine";
import { saveView } from "@/lib/records/saved-views";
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
import { undo } from "@/lib/undo/undo";
import { listEndpoints, removeEndpoint } from "@/lib/webhooks/endpoints";
import { appCode } from "../authenticator";

const resource = "notes";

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
