import type { Catalog, Resource } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import { suggestion } from "@/lib/config/mistakes";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { can } from "./operations";

/** The resources that `current` knows of. */
export function visibleResources(current: Current, catalog: Catalog): Resource[] {
  return catalog.resources.filter((resource) => isVisible(current, resource));
}

export function isVisible(current: Current, resource: Resource): boolean {
  return !resource.hidden && (!resource.adminOnly || can(current, "reach.everyTable"));
}

/** A resource by the name that a user gave. One that they may not know of is not found. */
export function findResource(current: Current, catalog: Catalog, name: string): Resource {
  const resource = catalog.byName.get(name) ?? catalog.byName.get(name.replace(/^public\./, ""));
  if (resource && isVisible(current, resource)) return resource;
  const closed = can(current, "reach.everyTable") && catalog.closed.find((each) => each.name === name);
  if (closed) throw new Refusal("not-found", closedMessage(closed));
  const names = visibleResources(current, catalog).map((each) => each.name);
  throw new Refusal("not-found", `There is no resource "${name.slice(0, 200)}".${suggestion(name, names)}`);
}

export function requireWritable(resource: Resource): void {
  if (resource.readOnlyReason)
    throw new Refusal("invalid", `"${resource.name}" is read-only. ${resource.readOnlyReason}`);
}
