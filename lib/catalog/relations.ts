import type { Rule } from "@/lib/config/resource-settings";
import type { Column, Relation, Resource } from "./types";

/** What each rule says of the rows under it, apart from what a discard does to them. */
const ruleTraits: Record<Rule, { outlivesParent: boolean; needsKeptParent: boolean }> = {
  cascade: { outlivesParent: false, needsKeptParent: true },
  block: { outlivesParent: false, needsKeptParent: true },
  keep: { outlivesParent: true, needsKeptParent: false },
};

/** Its rows only mention their parent, and may lose the link. Otherwise they belong to it. */
export function outlivesParent({ rule }: Pick<Relation, "rule">): boolean {
  return ruleTraits[rule].outlivesParent;
}

/** Its rows must not be kept while their parent is flagged. */
export function needsKeptParent({ rule }: Relation): boolean {
  return ruleTraits[rule].needsKeptParent;
}

/** The name under which its parent's settings know a relation. */
export function configName({ child, columns }: Pick<Relation, "child" | "columns">): string {
  return `${child.name}.${columns.map(({ name }) => name).join(",")}`;
}

/** All that decide which parent a row refers to: with the type column of a polymorphic relation. */
export function linkingColumns({ columns, where }: Relation): Column[] {
  return [...columns, ...where.map(({ column }) => column)];
}

/** The columns that `keep` writes to cut the link. None when the link cannot be cut. */
export function columnsToCut(relation: Relation): Column[] {
  const { child, foreignKey, cutColumns } = relation;
  const pinned = new Set([...child.key, ...child.children.flatMap((other) => other.references)]);
  const free = (column: Column): boolean =>
    !pinned.has(column) && !column.generated && (column.nullable || foreignKey?.onDelete === "set default");
  if (foreignKey?.onDelete.startsWith("set")) return cutColumns.every(free) ? cutColumns : [];
  // One null is enough to cut a composite link, and the row must stay in its tenant.
  const tenant = child.tenant && "column" in child.tenant ? child.tenant.column : null;
  return cutColumns.filter((column) => free(column) && column !== tenant);
}

/** When the parent's row is deleted, the database itself deletes or changes the rows that refer to it. */
export function databaseActs({ foreignKey }: Relation): boolean {
  return foreignKey !== null && !["no action", "restrict"].includes(foreignKey.onDelete);
}

/** When the parent's referenced columns change, the database itself changes the rows that refer to it. */
export function followsKey({ foreignKey }: Relation): boolean {
  return foreignKey !== null && !["no action", "restrict"].includes(foreignKey.onUpdate);
}

export function cutsLinks({ foreignKey }: Relation): boolean {
  return foreignKey?.onDelete === "set null" || foreignKey?.onDelete === "set default";
}

/** The resources that this one refers to, directly or through others. */
export function ancestorsOf(resource: Resource): Resource[] {
  const above = new Set(resource.parents.map(({ parent }) => parent));
  for (const each of above) for (const { parent } of each.parents) above.add(parent);
  return [...above];
}

export function descendantsOf(resources: Resource[]): Resource[] {
  const below = new Set(resources.flatMap((resource) => resource.children.map(({ child }) => child)));
  for (const resource of below) for (const { child } of resource.children) below.add(child);
  return [...below];
}
