import { may, standingOf } from "@/lib/access/permissions";
import { visibleResources } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import { mostUngrouped } from "@/lib/catalog/groups";
import { permissions } from "@/lib/config/access";
import type { Current } from "@/lib/core/current";
import { isJoinTable } from "./join-tables";
import { packResources, type KnownResource } from "./packed-resources";

/** A change of the access rules gives a new catalog, so nothing here outlives one. */
const packed = new WeakMap<Catalog, Map<string, string>>();

/** The resources that `current` knows, for a browser. They are the same for all of one role and team. */
export function packedResources(current: Current, catalog: Catalog): string {
  const byStanding = packed.get(catalog) ?? new Map<string, string>();
  const standing = JSON.stringify(standingOf(current));
  const text = byStanding.get(standing) ?? packResources(knownResources(current, catalog));
  packed.set(catalog, byStanding.set(standing, text));
  return text;
}

function knownResources(current: Current, catalog: Catalog): KnownResource[] {
  const visible = visibleResources(current, catalog);
  const asideAs = (resource: Resource): KnownResource["aside"] => {
    if (resource.config.internal) return "internal";
    return visible.length > mostUngrouped && !resource.config.group && isJoinTable(resource) ? "join" : undefined;
  };
  return visible.map((resource) => {
    const { id, name, label, shortLabel, noun, group, strategy } = resource;
    const withheld = permissions.filter((permission) => !may(current, resource, permission));
    const aside = asideAs(resource);
    return {
      id,
      name,
      label,
      shortLabel,
      noun,
      group,
      readOnly: strategy === "read-only",
      withheld,
      ...(aside && { aside }),
    };
  });
}
