import { sql, type SQL } from "drizzle-orm";
import { all } from "@/db/sql";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Relation } from "@/lib/catalog/types";
import type { Rule } from "@/lib/config/schema";
import { columnsToCut } from "./rules";
import { keptUnder, notPlanned, refersToPlanned, type PlanTable } from "./tables";
import { filledTables, type Plan } from "./walk";

/** The rows that refer to a plan's rows by one relation, and that the plan does not take. */
export interface Referrers {
  relation: Relation;
  rule: Rule;
  effect: "blocks" | "cut" | "linked";
  /** The parents, which `condition` calls `p`. */
  parents: PlanTable;
  child: Ref;
  condition: SQL;
  count: number;
}

export function referrersOf(plan: Plan): Referrers[] {
  return filledTables(plan).flatMap((parents) =>
    parents.resource.children
      .filter((relation) => relation.child.privileges.select)
      .flatMap((relation) =>
        plan.rulings(relation).flatMap(({ rule, when }) => {
          const effect = effectOf(plan, relation, rule);
          if (!effect) return [];
          const child = refTo(relation.child, "c");
          const condition = all(
            refersToPlanned(relation, child, "p"),
            when?.(sql`p.entry`),
            plan.mode === "flag" ? keptUnder(parents, child) : undefined,
            notPlanned(plan.tables.get(relation.child), child),
          );
          return [{ relation, rule, effect, parents, child, condition, count: 0 }];
        }),
      ),
  );
}

export function fromReferrers({ parents, child, condition }: Referrers, also?: SQL): SQL {
  return sql`from ${parents.name} p, ${child.from} where ${all(condition, also)}`;
}

export function effectOf({ mode }: Pick<Plan, "mode">, relation: Relation, rule: Rule): Referrers["effect"] | null {
  if (rule === "cascade") return mode === "purge" && relation.child.strategy === "flag" ? "blocks" : null;
  if (rule === "block") return "blocks";
  if (mode === "flag") return "linked";
  return columnsToCut(relation).length > 0 ? "cut" : "blocks";
}
