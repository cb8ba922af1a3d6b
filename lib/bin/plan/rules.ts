import { sql, type SQL } from "drizzle-orm";
import type { PickedRule } from "@/db/schema";
import type { Catalog, Column, Relation } from "@/lib/catalog/types";
import { suggestion } from "@/lib/config/mistakes";
import type { Rule } from "@/lib/config/schema";
import { Refusal } from "@/lib/core/refusal";

/** A relation's rule, for the entries that `when` picks out or else for all. */
export interface Ruling {
  rule: Rule;
  when?: (entry: SQL) => SQL;
}

/** The rule of each relation for one discard. */
export function rulesFor(
  catalog: Catalog,
  { rules = {}, cascade = false }: { rules?: Record<string, Rule>; cascade?: boolean },
): (relation: Relation) => Rule {
  const picked = new Map(Object.entries(rules));
  const names = picked.size > 0 ? catalog.resources.flatMap((each) => each.parents.map(({ name }) => name)) : [];
  const unknown = [...picked.keys()].find((name) => !names.includes(name));
  if (unknown) throw new Refusal("invalid", `There is no relation "${unknown}".${suggestion(unknown, names)}`);
  return (relation) =>
    picked.get(relation.name) ??
    (cascade && relation.rule === "block" && !relation.configured ? "cascade" : relation.rule);
}

export function remember(relation: Relation, rule: Rule): PickedRule {
  return {
    child: relation.child.id,
    parent: relation.parent.id,
    columns: relation.columns.map((column) => column.name),
    constraint: relation.foreignKey?.name ?? null,
    rule,
  };
}

export function isAbout(picked: PickedRule, relation: Relation): boolean {
  const now = remember(relation, picked.rule);
  const sameName = picked.constraint !== null && picked.constraint === now.constraint;
  return (
    picked.child === now.child &&
    picked.parent === now.parent &&
    (sameName || String(picked.columns) === String(now.columns))
  );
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

export function cutValue(relation: Relation): SQL {
  return relation.foreignKey?.onDelete === "set default" ? sql`default` : sql`null`;
}

/** When the parent's row is deleted, the database itself deletes or changes the rows that refer to it. */
export function databaseActs({ foreignKey }: Relation): boolean {
  return foreignKey !== null && !["no action", "restrict"].includes(foreignKey.onDelete);
}
