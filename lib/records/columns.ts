import {
  hasSecretKey,
  linkingColumns,
  titleColumns,
  type Belonging,
  type Column,
  type Relation,
  type Resource,
} from "@/lib/catalog";
import { uncapitalised, wordsOf } from "@/lib/catalog/words";
import { suggestion } from "@/lib/config/mistakes";
import { Refusal } from "@/lib/core/refusal";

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

/** Of a composite foreign key, the column that tells records apart is usually the last that no other one shares. */
export function linkColumn(relation: Relation): Column {
  const others = relation.child.parents.filter((other) => other !== relation);
  const own = relation.columns.findLast((column) => !others.some(({ columns }) => columns.includes(column)));
  return own ?? (relation.columns.at(-1) as Column);
}

/** It holds one of a few words, which say how far along a record is. */
export function holdsState({ columns, stateColumn, flag }: Resource, column: Column): boolean {
  if (column.kind !== "text") return column.kind === "enum";
  const last = wordsOf(column.name).at(-1);
  const hasAddress = (): boolean => columns.some(({ name }) => /city|country|zip|postal|postcode/i.test(name));
  return column === stateColumn || column === flag?.column || last === "status" || (last === "state" && !hasAddress());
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

export function searchedColumns(resource: Resource): Column[] {
  return openColumns(resource).filter((column) => column.kind === "text" || titleColumns(resource).includes(column));
}

/** The columns that say whose a row is, or which tenant's. */
export function belongingColumns(belonging: Belonging | null): Column[] {
  if (!belonging) return [];
  if ("column" in belonging) return [belonging.column];
  return linkingColumns(belonging.through);
}

/** "Albums", or "Flights (origin)" where one table refers to another in several ways. */
export function childLabel(relation: Relation): string {
  const { child, parent, columns } = relation;
  const plain = child !== parent && parent.children.filter((other) => other.child === child).length === 1;
  return plain ? child.label : `${child.label} (${columns.map((column) => uncapitalised(column.label)).join(", ")})`;
}
