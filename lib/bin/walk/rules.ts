import type { SQL } from "@/db";
import type { PickedRule } from "@/db/schema";
import { isWithheld } from "@/lib/access/permissions";
import { columnsToCut, type Relation } from "@/lib/catalog";
import { suggestion } from "@/lib/config/mistakes";
import type { Rule } from "@/lib/config/resource-settings";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";

/** What happens to the records themselves. */
export type Mode = "flag" | "move" | "purge";

/** The rows that refer to them go too, or refuse the action, or lose their link, or keep it. */
export type Effect = "goes" | "blocks" | "cut" | "linked";

/** What each rule means. The rest of a discard or purge goes by the effect. */
export function effectOf(mode: Mode, relation: Relation, rule: Rule): Effect {
  switch (rule) {
    case "cascade":
      // A purge takes the flagged rows of its entries, and no others.
      return mode === "purge" && relation.child.strategy === "flag" ? "blocks" : "goes";
    case "block":
      return "blocks";
    case "keep":
      return mode === "flag" ? "linked" : columnsToCut(relation).length > 0 ? "cut" : "blocks";
  }
}

/** A relation's rule, for the entries that `when` picks out or else for all. */
export interface Ruling {
  rule: Rule;
  when?: (entry: SQL) => SQL;
}

export interface RuleChoices {
  /** Rules for this one discard, by relation name. */
  rules?: Record<string, Rule>;
  /** Turns every `block` that comes from a default into `cascade`. */
  cascade?: boolean;
}

/** The rule of each relation for one discard. */
export function rulesFor(
  { current, catalog }: Pick<Work, "current" | "catalog">,
  { rules = {}, cascade = false }: RuleChoices,
): (relation: Relation) => Rule {
  const picked = new Map(Object.entries(rules));
  const known = picked.size > 0 ? catalog.resources.filter((each) => !isWithheld(current, each, "read")) : [];
  const names = known.flatMap((each) => each.parents.map(({ name }) => name));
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
  const sameTables = picked.child === now.child && picked.parent === now.parent;
  const sameName = picked.constraint !== null && picked.constraint === now.constraint;
  return sameTables && (sameName || String(picked.columns) === String(now.columns));
}
