import { roleOf, type Current, type Role } from "@/lib/context/current";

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
  "records.discard": { roles: staff, does: "discard records" },
  "bin.read": { roles: managers, does: "use the recycle bin" },
  "bin.restore": { roles: staff, does: "restore records" },
  "bin.purge": { roles: admins, does: "purge records" },
  "bin.hold": { roles: admins, does: "place or lift a hold" },
  "people.add": { roles: admins, does: "add users" },
  "people.setUp": { roles: admins, does: "set Salvage up", evenReadOnly: true },
} satisfies Record<string, Operation>;

export type OperationName = keyof typeof operations;

export function operation(name: OperationName): Operation {
  return operations[name];
}

export function can(current: Current, name: OperationName): boolean {
  return operation(name).roles.includes(roleOf(current));
}
