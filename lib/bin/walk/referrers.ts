import { all, identifier, list, query, sql, type SQL } from "@/db";
import { columnsToCut, refTo, type Ref, type Relation } from "@/lib/catalog";
import type { Rule } from "@/lib/config/resource-settings";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/rejection";
import { countsOfEach } from "@/lib/engine/verify";
import { effectOf, type Effect, type Ruling } from "./rules";
import { keptUnder, notPlanned, refersToPlanned, type PlanTable } from "./tables";
import { filledTables, isDeadEnd, type Walk } from "./walk";

/** The rows that refer to a walk's rows by one relation, and that the walk does not take. */
export interface Referrers {
  relation: Relation;
  rule: Rule;
  effect: Exclude<Effect, "goes">;
  parents: PlanTable;
  child: Ref;
  /** Joins `parents` and `child`. */
  condition: SQL;
  count: number;
}

export async function referrersOf(walk: Walk): Promise<Referrers[]> {
  const tables = filledTables(walk).filter((table) => !isDeadEnd(walk, table));
  const possible = tables.flatMap((parents) =>
    parents.resource.children
      .filter((relation) => relation.child.privileges.select)
      .flatMap((relation) => walk.rulings(relation).flatMap((ruling) => underRuling(walk, parents, relation, ruling))),
  );
  if (possible.length === 0) return [];
  const sizes = countsOfEach(possible.map((each) => sql`select ${fromReferrers(each)}`));
  const { counts } = await walk.work.row(query`select ${{ counts: sizes }}`);
  return possible.map((each, index) => ({ ...each, count: counts[index] ?? 0 })).filter(({ count }) => count > 0);
}

function underRuling(walk: Walk, parents: PlanTable, relation: Relation, { rule, when }: Ruling): Referrers[] {
  const effect = effectOf(walk.mode, relation, rule);
  if (effect === "goes") return [];
  const child = refTo(relation.child);
  const condition = all(
    refersToPlanned(relation, child, parents),
    when?.(parents.entry),
    walk.mode === "flag" ? keptUnder(parents, child) : undefined,
    notPlanned(walk.tables.get(relation.child), child),
  );
  return [{ relation, rule, effect, parents, child, condition, count: 0 }];
}

export function fromReferrers({ parents, child, condition }: Referrers, also?: SQL): SQL {
  return sql`from ${parents}, ${child.from} where ${all(condition, also)}`;
}

export function cutAssignments({ relation }: Referrers): SQL {
  const value = relation.foreignKey?.onDelete === "set default" ? sql`default` : sql`null`;
  return list(columnsToCut(relation).map((column) => sql`${identifier(column.name)} = ${value}`));
}

/** A link that is still there would be cut, or its row deleted, by the database's own cascade and without a copy. */
export async function requireCut(work: Work, referrers: Referrers): Promise<void> {
  if (await work.exists(sql`select ${fromReferrers(referrers)}`))
    throw swallowed(referrers.child.resource.name, "UPDATE");
}
