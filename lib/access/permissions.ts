import type { Column, Resource } from "@/lib/catalog";
import { permissions, teamSubject, type Permission, type Subject } from "@/lib/config/access";
import { roleOf, type Current, type Role } from "@/lib/core/current";
import { roleCan, type OperationName } from "./operations";

/** All that the access rules ask about someone. */
export interface Standing {
  role: Role;
  /** The name of their team. */
  team?: string | null;
}

/** A tenant's webhook endpoints hear what its managers may read. */
export const tenantManager: Standing = { role: "manager" };

/** The operation that a role must have before a rule can leave it a permission. */
const operationOf: Record<Permission, OperationName> = {
  read: "records.read",
  create: "records.create",
  edit: "records.update",
  discard: "records.discard",
  export: "records.export",
};

/** What `current` may do with a resource as a whole. The scopes then decide on which rows. */
export function may(current: Current, resource: Resource, permission: Permission): boolean {
  return standingAllows(standingOf(current), resource, permission);
}

export function standingAllows(standing: Standing, resource: Resource, permission: Permission): boolean {
  if (resource.adminOnly && !roleCan(standing.role, "reach.everyTable")) return false;
  return roleAllows(standing.role, permission) && rulesAllow(standing, resource, permission);
}

export function roleAllows(role: Role, permission: Permission): boolean {
  return roleCan(role, operationOf[permission]);
}

/** An access rule, or its being internal, takes the permission from them. Their role may lack it anyway. */
export function isWithheld(current: Current, resource: Resource, permission: Permission): boolean {
  const standing = standingOf(current);
  const isInternal = resource.config.internal === true && !roleCan(standing.role, "reach.everyTable");
  return isInternal || !rulesAllow(standing, resource, permission);
}

export function isReadOnlyFor(current: Current, column: Column): boolean {
  return locks(standingOf(current), column);
}

function locks(standing: Standing, { readOnly }: Column): boolean {
  return typeof readOnly === "boolean" ? readOnly : subjectsOf(standing).some((each) => readOnly.includes(each));
}

/** Someone of this standing may do something with some resource that `current` may not. */
export function outranks(other: Standing, current: Current, resources: Resource[]): boolean {
  const own = standingOf(current);
  return resources.some((resource) => {
    const theirs = permissions.filter((each) => standingAllows(other, resource, each));
    const writes = theirs.includes("edit") || theirs.includes("create");
    return (
      theirs.some((each) => !standingAllows(own, resource, each)) ||
      (writes && resource.columns.some((column) => locks(own, column) && !locks(other, column)))
    );
  });
}

/** Some rule is about this team, so whoever leaves it may gain access. */
export function narrowsTeam(resources: Resource[], name: string): boolean {
  const subject = teamSubject(name);
  const names = ({ readOnly }: Column): boolean => Array.isArray(readOnly) && readOnly.includes(subject);
  return resources.some(({ access, columns }) => access[subject] !== undefined || columns.some(names));
}

export function standingOf(current: Current): Standing {
  return { role: roleOf(current), team: current.user?.team };
}

function rulesAllow(standing: Standing, { access }: Resource, permission: Permission): boolean {
  return subjectsOf(standing).every((subject) => access[subject]?.includes(permission) ?? true);
}

/** Those whose rules apply to them. None for an admin. */
function subjectsOf({ role, team }: Standing): Subject[] {
  if (roleCan(role, "reach.everyTable")) return [];
  return [role as Subject, ...(team ? [teamSubject(team)] : [])];
}
