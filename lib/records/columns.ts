import {
  bookkeepingColumns,
  hasSecretKey,
  type Belonging,
  type Column,
  type Relation,
  type Resource,
} from "@/lib/catalog";
import { suggestion } from "@/lib/config/mistakes";
import { Refusal } from "@/lib/core/refusal";

const mostListedByDefault = 12;

export function shownColumns(resource: Resource): Column[] {
  return resource.columns.filter((column) => !column.hidden);
}

/** The columns whose values may leave the server. */
export function openColumns(resource: Resource): Column[] {
  return resource.columns.filter((column) => !column.hidden && !column.masked);
}

/** A column by the name that a user gave. A hidden one does not exist. */
export function findColumn(resource: Resource, name: string): Column {
  const columns = shownColumns(resource);
  const column = columns.find((each) => each.name === name);
  if (column) return column;
  const names = columns.map((each) => each.name);
  throw new Refusal("invalid", `"${resource.name}" has no column "${name.slice(0, 200)}".${suggestion(name, names)}`);
}

/** To sort or filter by a masked column would give its values away, a comparison at a time. */
export function findOpenColumn(resource: Resource, name: string): Column {
  const column = findColumn(resource, name);
  if (column.masked) throw new Refusal("invalid", `"${column.name}" is masked, so it cannot be sorted or filtered by.`);
  return column;
}

/** Of a composite foreign key, the last column is usually the one that tells records apart. */
export function linkColumn(relation: Relation): Column {
  return relation.columns.at(-1) as Column;
}

/** The relation's masked columns only repeat a secret key, so the parent's public key can stand for them. */
export function linksBySecretKey({ parent, columns, references, where }: Relation): boolean {
  const hidesNothingElse = columns.every((column, at) => !column.masked || references[at]?.masked);
  return (
    hasSecretKey(parent) &&
    hidesNothingElse &&
    columns.some(({ masked }) => masked) &&
    !where.some(({ column }) => column.masked)
  );
}

/** What a list shows until the user chooses: the key, the title, then the rest in the table's order, bulky types last. */
export function defaultColumns(resource: Resource): Column[] {
  if (resource.listed) return resource.listed;
  const { key, title } = resource;
  const links = resource.parents.filter(linksBySecretKey).map(linkColumn);
  const open = shownColumns(resource)
    .filter((column) => !column.masked || links.includes(column))
    .filter((column) => !bookkeepingColumns(resource).includes(column));
  // A uuid is wide and says nothing, so it gives way where there is a title.
  const leading = title.length > 0 && key.some((column) => column.kind === "uuid") ? title : [...key, ...title];
  return [...new Set([...leading, ...open.filter((column) => !isBulky(column)), ...open])]
    .filter((column) => open.includes(column))
    .slice(0, mostListedByDefault);
}

function isBulky({ kind, type }: Column): boolean {
  return kind === "json" || kind === "binary" || type === "tsvector";
}

export function searchedColumns(resource: Resource): Column[] {
  return openColumns(resource).filter((column) => column.kind === "text" || resource.title.includes(column));
}

/** The columns that say whose a row is, or which tenant's. */
export function belongingColumns(belonging: Belonging | null): Column[] {
  if (!belonging) return [];
  if ("column" in belonging) return [belonging.column];
  return [...belonging.through.columns, ...belonging.through.where.map(({ column }) => column)];
}

/** "Albums", or "Flights (origin)" where one table refers to another in several ways. */
export function childLabel(relation: Relation): string {
  const { child, parent, columns } = relation;
  const plain = child !== parent && parent.children.filter((other) => other.child === child).length === 1;
  return plain ? child.label : `${child.label} (${columns.map((column) => column.label.toLowerCase()).join(", ")})`;
}
