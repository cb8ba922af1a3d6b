import { sql, type SQL } from "drizzle-orm";
import { oneRow, run } from "@/db/client";
import { all, any, identifier, integer } from "@/db/sql";
import { parentsFirst } from "@/lib/catalog/order";
import { refTo, sharesChildren, type Ref } from "@/lib/catalog/ref";
import type { Relation, Resource } from "@/lib/catalog/types";
import { StartAgain } from "@/lib/door/door";
import { fill } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/isolate";
import type { Ruling } from "./rules";
import {
  carriedFrom,
  carriedOn,
  fromHashable,
  identityOn,
  indexByIdentity,
  isRow,
  keptUnder,
  notPlanned,
  planTable,
  refersToPlanned,
  toHashable,
  type PlanTable,
} from "./tables";

export type Mode = "flag" | "move" | "purge";

/** The rows that a discard or a purge would take. The preview and the action both build one. */
export interface Plan {
  work: Work;
  mode: Mode;
  /** False for a preview, which must not hold up the owner's app. */
  locking: boolean;
  rulings(relation: Relation): Ruling[];
  tables: Map<Resource, PlanTable>;
  /** Step n is `steps[n - 1]`. */
  steps: { relations: Relation[]; count: number }[];
}

export async function tableFor(plan: Plan, resource: Resource): Promise<PlanTable> {
  const table = plan.tables.get(resource) ?? (await planTable(plan.work, resource));
  plan.tables.set(resource, table);
  return table;
}

export function filledTables(plan: Plan): PlanTable[] {
  return [...plan.tables.values()].filter((table) => table.count > 0);
}

/**
 * Adds every row that a cascade reaches from the rows already in the plan. A row is locked before its children
 * are looked for, so that none can be added behind the walk's back.
 */
export async function walk(plan: Plan): Promise<void> {
  const followedUpTo = new Map<Relation, number>();
  const due = (relation: Relation): boolean =>
    (plan.tables.get(relation.parent)?.count ?? 0) > 0 &&
    (followedUpTo.get(relation) ?? -1) < (plan.tables.get(relation.parent)?.lastStep ?? 0);

  for (const group of parentsFirst(reachable(plan))) {
    const relations = group.flatMap((resource) => resource.parents).filter((relation) => cascades(plan, relation));
    for (let next = relations.find(due); next; next = relations.find(due)) {
      const { child, parent } = next;
      const together =
        child === parent ? relations.filter((each) => each.child === child && each.parent === child) : [next];
      const since = followedUpTo.get(next) ?? -1;
      for (const relation of together) followedUpTo.set(relation, plan.tables.get(parent)?.lastStep ?? 0);
      await follow(plan, together, since);
    }
  }
}

/** The clause that locks the rows of `ref` as they are read, where that can be done. */
export function lockClause({ mode, locking }: Pick<Plan, "mode" | "locking">, ref: Ref): SQL {
  // Under row-level security a locking read silently skips rows that we may not update.
  if (!locks({ mode, locking }, ref.resource) || ref.resource.hasPolicies) return sql``;
  return strength(mode, ref);
}

/** Locks the rows that a step added without `lockClause`. */
export async function lockStep(plan: Plan, table: PlanTable, step: number, expected: number): Promise<void> {
  if (!locks(plan, table.resource)) return;
  const ref = refTo(table.resource, "c");
  const { count } = await oneRow<{ count: number }>(
    plan.work.tx,
    sql`select count(*)::int from (select from ${ref.from} join ${table.name} p on ${isRow(ref, "p")}
      where p.step = ${integer(step)} ${strength(plan.mode, ref)}) locked`,
  );
  if (count === expected) return;
  if (!table.resource.rowSecurity) throw new StartAgain();
  throw new Rejection(
    `Row-level security on "${table.resource.name}" does not let Salvage change this row.`,
    "forbidden",
  );
}

function locks({ mode, locking }: Pick<Plan, "mode" | "locking">, resource: Resource): boolean {
  return locking && resource.privileges.update && (mode !== "flag" || resource.strategy === "flag");
}

function strength(mode: Mode, ref: Ref): SQL {
  return sql`for ${mode === "flag" ? sql`no key update` : sql`update`} of ${identifier(ref.alias)}`;
}

function cascades(plan: Plan, relation: Relation): boolean {
  // A purge takes the flagged rows of its entries, and no others.
  if (plan.mode === "purge" && relation.child.strategy === "flag") return false;
  return relation.child.privileges.select && plan.rulings(relation).some(({ rule }) => rule === "cascade");
}

function reachable(plan: Plan): Set<Resource> {
  const found = new Set(plan.tables.keys());
  for (const resource of found) {
    for (const relation of resource.children) if (cascades(plan, relation)) found.add(relation.child);
  }
  return found;
}

const fewRows = 20;

async function follow(plan: Plan, relations: Relation[], since: number): Promise<void> {
  const [{ child: resource, parent }] = relations as [Relation];
  const [parents, table] = [await tableFor(plan, parent), await tableFor(plan, resource)];
  const child = refTo(resource, "c");
  const step = plan.steps.length + 1;
  const reaches = (relation: Relation): SQL =>
    all(
      refersToPlanned(relation, child, "p"),
      plan
        .rulings(relation)
        .find(({ rule }) => rule === "cascade")
        ?.when?.(sql`p.entry`),
    );
  const takes = all(any(...relations.map(reaches)), plan.mode === "flag" ? keptUnder(parents, child) : undefined);
  // Read once, up front: a nested loop would otherwise scan the rows that this statement is adding.
  const known = sql`known_rows as materialized (select * from ${table.name})`;
  const isNew = all(notPlanned({ name: sql`known_rows`, count: table.count }, child));
  const nextLevel = sql`from ${parents.name} p join ${child.from} on ${takes} where p.step > ${integer(since)} and ${isNew}`;
  const once = (rows: SQL): SQL => sql`select distinct on (${identityOn(resource, "f")})
    f.entry, ${integer(step)}, ${carriedOn(resource, "f")} from (${rows}) f order by ${identityOn(resource, "f")}, f.entry`;

  let query: SQL;
  if (resource === parent) {
    if (table.count > fewRows) {
      // One join is much cheaper than a descent from every row, and mostly shows that there is nothing left.
      if ((await run(plan.work.tx, sql`with ${known} select ${nextLevel} group by () having count(*) > 0`)) === 0)
        return;
      await indexByIdentity(plan.work, table);
    }
    // OFFSET 0 keeps each level an index lookup, where a hash join would read the table once for every level.
    const fence = relations.every((relation) => relation.indexed) ? sql`offset 0` : sql``;
    const unknown = sql`not exists (select from ${table.name} known where ${isRow(child, "known")} offset 0)`;
    const below = sql`cross join lateral (select ${carriedFrom(child)} from ${child.from} where ${takes} and ${unknown} ${fence}) n`;
    const found = sql`(select h.entry, h.seed, ${carriedOn(resource, "h", fromHashable)} from found h)`;
    query = sql`with recursive found as (
        select p.entry, true as seed, ${carriedOn(resource, "p", toHashable)} from ${table.name} p where p.step > ${integer(since)}
        union select p.entry, false, ${carriedOn(resource, "n", toHashable)} from ${found} p ${below}
      ) ${once(sql`select * from ${found} p where not seed`)}`;
  } else {
    const found = sql`select p.entry, ${integer(step)} as step, ${carriedFrom(child)} ${nextLevel} ${lockClause(plan, child)}`;
    query = sql`with ${known} ${relations.some(sharesChildren) ? once(found) : found}`;
  }

  const count = await fill(plan.work, table, query);
  plan.steps.push({ relations, count });
  if (count === 0) return;
  table.lastStep = step;
  if (resource === parent || resource.hasPolicies) await lockStep(plan, table, step, count);
}
