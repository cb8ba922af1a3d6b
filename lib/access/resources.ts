import type { Catalog, Resource } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import type { Permission } from "@/lib/config/access";
import { suggestion } from "@/lib/config/mistakes";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { can } from "./operations";
import { may } from "./permissions";

/** The resources that `current` knows of. */
export function visibleResources(current: Current, catalog: Catalog): Resource[] {
  return catalog.resources.filter((resource) => isVisible(current, resource));
}

export function isVisible(current: Current, resource: Resource): boolean {
  return !resource.hidden && may(current, resource, "read");
}

/** A resource by the name that a user gave, for one purpose. One that they may not know of is not found. */
export function findResource(current: Current, catalog: Catalog, name: string, to: Permission = "read"): Resource {
  const resource = catalog.byName.get(name) ?? catalog.byName.get(name.replace(/^public\./, ""));
  if (resource && isVisible(current, resource)) return requirePermission(current, resource, to);
  const closed = can(current, "reach.everyTable") && catalog.closed.find((each) => each.name === name);
  if (closed) throw new Refusal("not-found", closedMessage(closed));
  const names = visibleResources(current, catalog).map((each) => each.name);
  throw new Refusal("not-found", `There is no resource "${name.slice(0, 200)}".${suggestion(name, names)}`);
}

export function requirePermission(current: Current, resource: Resource, to: Permission): Resource {
  if (may(current, resource, to)) return resource;
  throw new Refusal("forbidden", `You may not ${to} ${resource.noun.many}. An admin can change that.`);
}

export function requireWritable(resource: Resource): void {
  if (resource.readOnlyReason)
    throw new Refusal("invalid", `"${resource.name}" is read-only. ${resource.readOnlyReason}`);
}
