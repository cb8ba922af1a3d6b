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

/** Every operation, with the roles that may try it. The scopes then decide on which rows. Only this file names roles. */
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
  "changes.read": { roles: staff, does: "see the changes" },
  "changes.undo": { roles: staff, does: "undo changes" },
  "protect.read": { roles: admins, does: "see which tables are protected" },
  "protect.change": { roles: admins, does: "protect or unprotect tables" },
  "protect.uninstall": { roles: admins, does: "uninstall Salvage" },
  "approvals.read": { roles: staff, does: "see approvals" },
  "approvals.request": { roles: staff, does: "ask for an approval" },
  "approvals.decide": { roles: admins, does: "decide approvals" },
  "people.read": { roles: managers, does: "see the list of people" },
  "people.add": { roles: managers, does: "add users" },
  "people.change": { roles: managers, does: "change people and teams" },
  "people.clearSecondFactor": { roles: admins, does: "remove someone's second factor" },
  "profile.read": { roles: everyone, does: "see your profile" },
  "profile.change": { roles: everyone, does: "change your profile" },
  "profile.revoke": { roles: everyone, does: "revoke your sessions and tokens", evenReadOnly: true },
  // Or else an admin who must enrol could not reach the switch that ends read-only mode.
  "profile.secure": { roles: everyone, does: "change your second factor", evenReadOnly: true },
  "tenants.read": { roles: admins, does: "see the list of tenants" },
  "tenants.change": { roles: admins, does: "change tenants" },
  "settings.read": { roles: managers, does: "see the settings" },
  "settings.tenant": { roles: managers, does: "change a tenant's settings" },
  "settings.change": { roles: admins, does: "change the installation's settings" },
  "resources.read": { roles: admins, does: "see the settings of resources" },
  "resources.change": { roles: admins, does: "change resources or who may use them" },
  "journal.settings": { roles: admins, does: "see the journal's limits" },
  "settings.readOnly": { roles: admins, does: "switch read-only mode", evenReadOnly: true },
  "webhooks.read": { roles: managers, does: "see webhooks" },
  "webhooks.change": { roles: managers, does: "change webhooks" },
  "records.export": { roles: everyone, does: "export records", evenReadOnly: true },
  "bin.export": { roles: managers, does: "export the bin", evenReadOnly: true },
  "records.import": { roles: staff, does: "import records" },
  "runs.read": { roles: everyone, does: "see runs" },
  "runs.cancel": { roles: everyone, does: "cancel runs", evenReadOnly: true },
  "statistics.read": { roles: managers, does: "see the statistics" },
  "doctor.read": { roles: admins, does: "run the doctor" },
  "people.setUp": { roles: admins, does: "set Salvage up", evenReadOnly: true },
} satisfies Record<string, Operation>;

/** How far a role reaches within the operations that it may try. */
const reaches = {
  /** Records that they neither own nor were granted, and other people's batches and events. */
  "reach.others": managers,
  /** Any tenant that they choose, or all at once, and what belongs to the installation as a whole. */
  "reach.everyTenant": admins,
  /** Also the tables that declare no tenant where others do, and those that are closed or dropped. */
  "reach.everyTable": admins,
  /** Admins too, and anyone's tenant, database role and runs. */
  "reach.everyPerson": admins,
  /** What may tell of any tenant: the database's own messages, where requests came from, and who viewed a record. */
  "reach.internals": admins,
};

export type OperationName = keyof typeof operations;
export type Right = OperationName | keyof typeof reaches;

export function operation(name: OperationName): Operation {
  return operations[name];
}

export function can(current: Current, name: Right): boolean {
  return roleCan(roleOf(current), name);
}

export function roleCan(role: Role, name: Right): boolean {
  return rolesThatCan(name).includes(role);
}

export function rolesThatCan(name: Right): readonly Role[] {
  return isReach(name) ? reaches[name] : operations[name].roles;
}

/** Neither a role, a chosen tenant nor a database role hides any row from them. */
export function seesEverything(current: Current): boolean {
  return can(current, "reach.everyTenant") && !current.tenant && !current.user?.databaseRole;
}

function isReach(name: Right): name is keyof typeof reaches {
  return name in reaches;
}
