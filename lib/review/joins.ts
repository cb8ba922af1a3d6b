import type { Catalog, Resource } from "@/lib/catalog";
import { asRelation, likelyLinks } from "@/lib/catalog/likely-links";
import { isJoinTable } from "@/lib/records/join-tables";

/** Each table that is a join table, or would be with the relations that its names spell out, and its two sides. */
export function joinTables(catalog: Catalog): Map<Resource, Resource[]> {
  const supposed = new Map(
    catalog.resources.map((table) => [table, { ...table, parents: [...table.parents], children: [...table.children] }]),
  );
  for (const link of likelyLinks(catalog).links.filter(({ certain }) => certain)) {
    const relation = asRelation(link, link.parent);
    supposed.get(link.child)?.parents.push(relation);
    supposed.get(link.parent)?.children.push(relation);
  }
  const joins = [...supposed].filter(([, linked]) => isJoinTable(linked));
  return new Map(joins.map(([table, { parents }]) => [table, parents.map(({ parent }) => parent)]));
}
