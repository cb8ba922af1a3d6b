import { roleOf, type Current, type Role } from "@/lib/core/current";

interface Operation {
  roles: readonly Role[];
  /** Completes "Your role may not ...". */
  does: string;
  /** A write that read-only mode lets through. */
  evenReadOnly?: boolean;
}

const admins = ["admin"] as const;
const managers = [...admins, "manager"] as const;
const staff = [...managers, "support"] as const;
const everyone = [...staff, "viewer"] as const;

/** Every operation, with the roles that may try it. The scopes then decide on which rows. */
export const operations = {
  "records.read": { roles: everyone, does: "read records" },
  "records.create": { roles: staff, does: "create records" },
  "records.update": { roles: staff, does: "change records" },
  "records.transition": { roles: staff, does: "move records through a workflow" },
  "records.act": { roles: staff, does: "run actions" },
  "records.share": { roles: staff, does: "share records" },
  "records.discard": { roles: staff, does: "discard records" },
  "views.change": { roles: everyone, does: "save views" },
  "activity.read": { roles: everyone, does: "see the activity" },
  "activity.note": { roles: everyone, does: "note that you saw a record", evenReadOnly: true },
  "bin.read": { roles: managers, does: "use the recycle bin" },
  "bin.restore": { roles: staff, does: "restore records" },
  "bin.purge": { roles: admins, does: "purge records" },
  "bin.hold": { roles: admins, does: "place or lift a hold" },
  "protect.read": { roles: admins, does: "see which tables are protected" },
  "protect.change": { roles: admins, does: "protect or unprotect tables" },
  "protect.uninstall": { roles: admins, does: "uninstall Salvage" },
  "approvals.read": { roles: staff, does: "see approvals" },
  "approvals.request": { roles: staff, does: "ask for an approval" },
  "approvals.decide": { roles: admins, does: "decide approvals" },
  "people.read": { roles: managers, does: "see the list of people" },
  "people.add": { roles: managers, does: "add users" },
  "people.change": { roles: managers, does: "change people and teams" },
  "profile.read": { roles: everyone, does: "see your profile" },
  "profile.change": { roles: everyone, does: "change your profile" },
  "profile.revoke": { roles: everyone, does: "revoke your sign-ins and tokens", evenReadOnly: true },
  "tenants.read": { roles: admins, does: "see the list of tenants" },
  "tenants.change": { roles: admins, does: "change tenants" },
  "settings.read": { roles: managers, does: "see the settings" },
  "settings.tenant": { roles: managers, does: "change a tenant's settings" },
  "settings.change": { roles: admins, does: "change the installation's settings" },
  "settings.readOnly": { roles: admins, does: "switch read-only mode", evenReadOnly: true },
  "webhooks.read": { roles: managers, does: "see webhooks" },
  "webhooks.change": { roles: managers, does: "change webhooks" },
  "records.export": { roles: everyone, does: "export records", evenReadOnly: true },
  "bin.export": { roles: managers, does: "export the bin", evenReadOnly: true },
  "records.import": { roles: staff, does: "import records" },
  "statistics.read": { roles: managers, does: "see the statistics" },
  "doctor.read": { roles: admins, does: "run the doctor" },
  "people.setUp": { roles: admins, does: "set Salvage up", evenReadOnly: true },
} satisfies Record<string, Operation>;

export type OperationName = keyof typeof operations;

export function operation(name: OperationName): Operation {
  return operations[name];
}

export function can(current: Current, name: OperationName): boolean {
  return operation(name).roles.includes(roleOf(current));
}
