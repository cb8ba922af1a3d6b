import { may } from "@/lib/access/permissions";
import { visibleResources } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import { mostUngrouped } from "@/lib/catalog/groups";
import { permissions, type Permission } from "@/lib/config/access";
import type { Current } from "@/lib/core/current";
import { isJoinTable } from "./join-tables";

/** What every screen knows of a resource. */
export interface KnownResource extends Pick<Resource, "id" | "name" | "label" | "shortLabel" | "noun" | "group"> {
  readOnly: boolean;
  /** It is seldom what someone is looking for, so it comes last. */
  aside?: "join" | "internal";
  /** What the user's role and the access rules do not allow. */
  withheld: Permission[];
}

export function knownResources(current: Current, catalog: Catalog): KnownResource[] {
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
