import pluralize from "pluralize";
import { bookkeepingColumns, type Column, type Relation, type Resource } from "@/lib/catalog";
import { uncapitalised, wordsOf } from "@/lib/catalog/words";
import { childLabel, linkColumn } from "./columns";
import { isStamp } from "./field-order";

/** Its rows say only that two records belong together: two foreign keys, and at most an id and some time stamps. */
export function isJoinTable(resource: Resource): boolean {
  const { parents, children, columns, key, indexes, kind } = resource;
  const [one, other, third] = parents;
  if (!one || !other || third || children.length > 0 || kind === "view") return false;
  if (linkColumn(one) === linkColumn(other) || parents.some(({ where }) => where.length > 0)) return false;

  const links = [...one.columns, ...other.columns];
  const isId = (column: Column): boolean => key.length === 1 && key[0] === column && column.kind !== "date";
  const isExtra = (column: Column): boolean =>
    isId(column) || isStamp(column) || bookkeepingColumns(resource).includes(column);
  if (!columns.every((column) => links.includes(column) || isExtra(column))) return false;

  const uniqueWithin = (some: Column[]): boolean =>
    indexes.some(
      ({ unique, mentions }) => unique && mentions.every((name) => some.some((column) => column.name === name)),
    );
  if (uniqueWithin(one.columns) || uniqueWithin(other.columns)) return false;
  // Where a pair may repeat, the rows could be events, such as a user's visits to a page.
  return uniqueWithin(links) || columns.every((column) => links.includes(column)) || isNamedAfterBoth(resource);
}

function isNamedAfterBoth({ tableName, parents }: Resource): boolean {
  const words = wordsOf(tableName).map((word) => pluralize.singular(word));
  return parents.every(({ parent }) => words.includes(pluralize.singular(wordsOf(parent.tableName).at(-1) ?? "")));
}

/** For a relation from a join table, the one that leads on to its other side. */
export function farSide(relation: Relation): Relation | undefined {
  return isJoinTable(relation.child) ? relation.child.parents.find((other) => other !== relation) : undefined;
}

/** "Actors", or "Route targets (VRF import targets)" where a record is related to them in several ways. */
export function joinLabel(near: Relation, far: Relation): string {
  const { label } = far.parent;
  if (far.parent === near.parent) return `${near.child.label} (${uncapitalised(linkColumn(far).label)})`;
  const leadsThere = (other: Relation): boolean => (farSide(other)?.parent ?? other.child) === far.parent;
  const isOnlyWay = !near.parent.children.some((other) => other !== near && leadsThere(other));
  return isOnlyWay ? label : `${label} (${uncapitalised(childLabel(near))})`;
}
