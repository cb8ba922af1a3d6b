import { countOf, identifier, integer, sql, type SQL } from "@/db";
import { may } from "@/lib/access/permissions";
import { refTo, type Ref, type Relation, type Resource } from "@/lib/catalog";
import { StartAgain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/rejection";
import type { Mode, Ruling } from "./rules";
import { beside, planTable, type PlanTable } from "./tables";

/** How a discard or a purge goes about finding its rows. */
export interface Walking {
  work: Work;
  mode: Mode;
  /** False for a preview, which must not hold up the owner's app. */
  locking: boolean;
  rulings(relation: Relation): Ruling[];
}

/** The rows that a discard or a purge takes. The preview and the action both make one. */
export interface Walk extends Walking {
  tables: Map<Resource, PlanTable>;
  /** Step n is `steps[n - 1]`. */
  steps: { relations: Relation[]; count: number }[];
}

export function startWalk({ work, mode, locking, rulings }: Walking): Walk {
  return { work, mode, locking, rulings, tables: new Map(), steps: [] };
}

export async function tableFor(walk: Walk, resource: Resource): Promise<PlanTable> {
  const table = walk.tables.get(resource) ?? (await planTable(walk.work, resource));
  walk.tables.set(resource, table);
  return table;
}

export function filledTables(walk: Walk): PlanTable[] {
  return [...walk.tables.values()].filter((table) => table.size > 0);
}

/** How many rows the cascades added by the relations that `counts` picks out. */
export function reachedBy({ steps }: Walk, counts: (relation: Relation | undefined) => boolean): number {
  return steps.reduce((total, { relations, count }) => total + (counts(relations[0]) ? count : 0), 0);
}

/**
 * Cascades led to these rows, in a table that the user may not read, so their entries will be refused. To go on from
 * them would only tell the user what they link.
 */
export function isDeadEnd(walk: Walk, { resource, size }: PlanTable): boolean {
  return !may(walk.work.current, resource, "read") && reachedBy(walk, (each) => each?.child === resource) === size;
}

/** The clause that locks the rows as they are read, where that can be done. */
export function lockClause(walk: Walking, row: Ref): SQL | undefined {
  // Under row-level security a locking read silently skips rows that we may not update.
  return locks(walk, row.resource) && !row.resource.hasPolicies ? lockOf(walk.mode, row) : undefined;
}

/** Locks the rows that a step added without `lockClause`. */
export async function lockStep(walk: Walk, table: PlanTable, step: number, expected: number): Promise<void> {
  if (!locks(walk, table.resource)) return;
  const row = refTo(table.resource);
  const locked = sql`select from ${beside(table, row)} where ${table.step} = ${integer(step)} ${lockOf(walk.mode, row)}`;
  const { count } = await walk.work.row(countOf(locked));
  if (count === expected) return;
  if (!table.resource.rowSecurity) throw new StartAgain();
  const reason = `Row-level security on "${table.resource.name}" does not let Salvage change this row.`;
  throw new Rejection(reason, "forbidden");
}

function locks({ mode, locking }: Walking, resource: Resource): boolean {
  return locking && resource.privileges.update && (mode !== "flag" || resource.strategy === "flag");
}

function lockOf(mode: Mode, row: Ref): SQL {
  return sql`for ${mode === "flag" ? sql`no key update` : sql`update`} of ${identifier(row.alias)}`;
}
