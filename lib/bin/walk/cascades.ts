import { all, any, countOf, everyRow, integer, list, query, selectList, sql, withQuery } from "@/db";
import type { Query, SQL } from "@/db";
import { collated, fromText, parentsFirst, refTo, sharesChildren, textOf } from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import { effectOf, type Ruling } from "./rules";
import {
  carriedFrom,
  carriedOn,
  identityOf,
  isAmongRows,
  isRow,
  keptUnder,
  plannedKey,
  refersToPlanned,
} from "./tables";
import type { Carrier, PlanTable } from "./tables";
import { isDeadEnd, lockClause, lockStep, tableFor, type Walk } from "./walk";

/**
 * Adds every row that a cascade reaches from the rows already in the walk, a relation at a time. A row is locked before
 * its children are last looked for, so that none can be added behind the walk's back.
 */
export async function followCascades(walk: Walk): Promise<void> {
  const followedUpTo = new Map<Relation, number>();
  const hasNewParents = (relation: Relation): boolean => {
    const parents = walk.tables.get(relation.parent);
    if (!parents?.size || isDeadEnd(walk, parents)) return false;
    return (followedUpTo.get(relation) ?? -1) < parents.lastStep;
  };

  // Within a cycle of tables, the relations take turns until none has new parents.
  for (const cycle of parentsFirst(reachable(walk))) {
    const relations = cycle.flatMap((resource) => resource.parents).filter((relation) => cascades(walk, relation));
    for (let next = relations.find(hasNewParents); next; next = relations.find(hasNewParents)) {
      const { child, parent } = next;
      const together =
        child === parent ? relations.filter((each) => each.child === child && each.parent === child) : [next];
      const parents = await tableFor(walk, parent);
      const since = followedUpTo.get(next) ?? -1;
      for (const relation of together) followedUpTo.set(relation, parents.lastStep);
      await takeStep({ walk, relations: together, parents, since, table: await tableFor(walk, child) });
    }
  }
}

function cascades(walk: Walk, relation: Relation): boolean {
  return relation.child.privileges.select && cascadeOf(walk, relation) !== undefined;
}

function cascadeOf({ mode, rulings }: Walk, relation: Relation): Ruling | undefined {
  return rulings(relation).find(({ rule }) => effectOf(mode, relation, rule) === "goes");
}

function reachable(walk: Walk): Set<Resource> {
  const found = new Set(walk.tables.keys());
  for (const resource of found) {
    for (const relation of resource.children) if (cascades(walk, relation)) found.add(relation.child);
  }
  return found;
}

/** Goes by these relations from the `parents` that came after the step `since`, and adds their children to `table`. */
interface Step {
  walk: Walk;
  relations: Relation[];
  parents: PlanTable;
  since: number;
  table: PlanTable;
}

type Reached = Query<{ entry: string }>;

async function takeStep(step: Step): Promise<void> {
  const { walk, relations, parents, table } = step;
  const { resource } = table;
  const withinTable = parents === table;
  if (withinTable && table.size > fewRows) {
    // One join is much cheaper than a descent from every row, and mostly shows that there is nothing left.
    const { count } = await walk.work.row(countOf(children(step)));
    if (count === 0) return;
    if (!table.indexed) await table.addIndex(...identityOf(resource, table));
    table.indexed = true;
  }

  const number = walk.steps.length + 1;
  const found = withinTable ? descendants(step) : children(step, lockClause(walk, refTo(resource)));
  const reached = found.named("reached");
  // A row that several parents reach goes with the lowest of their entries.
  const identity = list(resource.keyIsExact ? [plannedKey(resource, reached)] : identityOf(resource, reached));
  const once = withinTable || relations.some(sharesChildren);
  const count = await table.add(query`
    select ${once ? sql`distinct on (${identity})` : undefined}
      ${{ entry: reached.entry, step: integer(number), ...carriedOn(resource, reached) }}
    from ${reached} ${once ? sql`order by ${identity}, ${reached.entry}` : undefined}`);

  walk.steps.push({ relations, count });
  if (count === 0) return;
  table.lastStep = number;
  if (withinTable || resource.hasPolicies) await lockStep(walk, table, number, count);
}

const fewRows = 20;

function goesWith({ walk, relations, parents }: Step, child: Ref, parent: Carrier & { entry: SQL }): SQL {
  const ways = relations.map((relation) =>
    all(refersToPlanned(relation, child, parent), cascadeOf(walk, relation)?.when?.(parent.entry)),
  );
  return all(any(...ways), walk.mode === "flag" ? keptUnder(parents, child) : undefined);
}

/** The next level down. */
function children(step: Step, lock?: SQL): Reached {
  const { parents, since, table } = step;
  const child = refTo(table.resource);
  const isNew = table.size > 0 ? sql`not ${isAmongRows(withQuery("known", everyRow(table)), child)}` : undefined;
  // MATERIALIZED reads the table once, up front. A nested loop would otherwise scan the rows that the statement is adding.
  return query`
    with known as materialized (${everyRow(table)})
    select ${{ entry: parents.entry, ...carriedFrom(child) }}
    from ${parents} join ${child.from} on ${goesWith(step, child, parents)}
    where ${parents.step} > ${integer(since)} and ${all(isNew)} ${lock}`;
}

/** Every level down, in a table that refers to itself. */
function descendants(step: Step): Reached {
  const { relations, since, table } = step;
  const { resource } = table;
  const child = refTo(resource);
  const seeds = query`select ${{ entry: table.entry, seed: sql`true`, ...carriedOn(resource, table, toHashable) }}
    from ${table} where ${table.step} > ${integer(since)}`;
  const found = withQuery("found", seeds);
  const above = query`select ${{ entry: found.entry, seed: found.seed, ...carriedOn(resource, found, fromHashable) }}
    from ${found}`.named("above");
  // Each OFFSET 0 keeps a level an index lookup, where a hash join would read a whole table once for every level.
  const below = query`select ${carriedFrom(child)} from ${child.from}
    where ${goesWith(step, child, above)} and not exists (select from ${table} where ${isRow(child, table)} offset 0)
    ${relations.every((relation) => relation.indexed) ? sql`offset 0` : undefined}`.named("below");
  return query`
    with recursive found as (
      ${seeds}
      union
      select ${above.entry}, false, ${selectList(carriedOn(resource, below, toHashable))}
      from ${above} cross join lateral ${below}
    )
    select ${above.fields} from ${above} where not ${above.seed}`;
}

/** A recursive UNION hashes its rows, and types such as ltree and money have no hash. Their text has. */
function toHashable(value: SQL, column: Column): SQL {
  return mayLackHash(column) ? sql`${textOf(value, column)} collate "C"` : value;
}

function fromHashable(value: SQL, column: Column): SQL {
  return mayLackHash(column) ? collated(fromText(value, column), column) : value;
}

function mayLackHash(column: Column): boolean {
  return column.kind === "other" || column.kind === "array" || column.operators["="] !== "=";
}
