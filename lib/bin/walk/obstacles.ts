import { all, blank, identifier, sql, type RowOf, type SQL } from "@/db";
import { entry, hold, item } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { countable } from "@/lib/access/other-tenants";
import { isReadOnlyFor, isWithheld } from "@/lib/access/permissions";
import { isVisible } from "@/lib/access/resources";
import { changeable, discarded, nameable } from "@/lib/access/scopes";
import {
  breaksCheck,
  collated,
  columnsToCut,
  databaseActs,
  drizzleTable,
  flagValue,
  joins,
  keyText,
  refTo,
  takesPart,
} from "@/lib/catalog";
import type { Resource } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import type { Current } from "@/lib/core/current";
import type { Scratch } from "@/lib/door/statements";
import { namedRecord, namedRow, quoted, recordIn } from "@/lib/engine/conflicts";
import type { Explain, Explanation, NamedRecord } from "@/lib/engine/conflicts";
import { entryOf, isRecord } from "@/lib/store/conditions";
import { isHeld, isOnCopy } from "@/lib/store/holds";
import { fromReferrers, type Referrers } from "./referrers";
import type { Mode } from "./rules";
import { beside, isRow, plannedKey, type PlanTable } from "./tables";
import { filledTables, type Walk } from "./walk";

/** A row of a walk that cannot go. Its `cause` is the place of its obstacle in `obstaclesOf`. */
export const stuckColumns = {
  node: blank.text,
  entry: blank.id,
  cause: blank.int,
  own: blank.boolean,
  named: sql<NamedRecord | null>`null::jsonb`,
  holdReason: blank.text,
  // Of the rows that block it: whether any is outside the user's tenant, how many are not, whether all of those are in
  // the bin, and the first few that the user may read.
  elsewhere: blank.boolean,
  count: blank.int,
  inBin: blank.boolean,
  records: sql<NamedRecord[] | null>`null::jsonb`,
};
export type StuckRow = RowOf<typeof stuckColumns>;
export type Stuck = Scratch<StuckRow>;
export type Facts = Pick<StuckRow, "own" | "named" | "holdReason">;

/** Something that keeps rows of a discard or a purge from going. */
interface Obstacle {
  table: PlanTable;
  /** From FROM onwards: those rows of `table`. */
  rows: SQL;
  facts?: Partial<Record<keyof StuckRow, SQL>>;
  /** The user's database role must answer. */
  asUser?: boolean;
  explain?: Explanation | Explain<Facts>;
  /** In place of `explain`: rows that block it, which are explained all together. */
  referrers?: Referrers;
}

/** In the order in which they are worth telling: first what no other choice would get round. */
export function obstaclesOf(walk: Walk, referrers: Referrers[]): Obstacle[] {
  const tables = filledTables(walk);
  return [
    ...tables.flatMap((table) => closedRows(walk, table, table.resource, sql`from ${table}`)),
    ...referrers
      .filter(({ effect }) => effect !== "linked")
      .flatMap((each) => closedRows(walk, each.parents, each.child.resource, fromReferrers(each))),
    ...tables.flatMap((table) => forbiddenRows(walk, table)),
    ...referrers.flatMap((each) => forbiddenLinks(walk, each)),
    ...tables.flatMap((table) => guarded(walk, table)),
    ...tables.flatMap((table) => impossible(walk, table)),
    ...(walk.mode === "flag" ? tables.flatMap(refusedFlag) : []),
    ...(walk.mode === "move" ? tables.flatMap(invalidRows) : []),
    ...(walk.mode === "purge" ? tables.flatMap((table) => [...heldRows(table), ...onceFlagged(table)]) : []),
    ...referrers.filter(({ effect }) => effect === "blocks").map((each) => blocked(walk, each)),
  ];
}

function forbidden(current: Current, resource: Resource, to: "edit" | "discard"): Explanation {
  if (isWithheld(current, resource, to)) {
    const rows = isVisible(current, resource) ? `${resource.noun.many}, which` : "rows that";
    return { code: "forbidden", reason: `It would reach related ${rows} you may not ${to}. Ask an admin to do it.` };
  }
  const who = can(current, "people.change") ? "an admin" : "a manager or an admin";
  return { code: "forbidden", reason: `It would reach related rows that you may not change. Ask ${who} to do it.` };
}

/** Without its config, nobody can say whose rows these are, or whether a guard protects them. */
function closedRows({ work }: Walk, table: PlanTable, { name, closed }: Resource, rows: SQL): Obstacle[] {
  if (!closed) return [];
  const reason = can(work.current, "reach.everyTable")
    ? `It reaches rows of a closed table. ${closedMessage({ name, reason: closed })}`
    : "It reaches related rows that are closed until an admin has fixed the config.";
  return [{ table, rows, explain: { code: "closed", reason } }];
}

function forbiddenRows({ work: { current } }: Walk, table: PlanTable): Obstacle[] {
  const row = refTo(table.resource);
  const allowed = changeable(current, row, "discard");
  if (table.lastStep === 0 || (!allowed && !current.user?.databaseRole)) return [];
  const rows = sql`from ${table}
    where ${table.step} > 0 and not exists (select from ${row.from} where ${all(isRow(row, table), allowed)})`;
  return [{ table, rows, explain: forbidden(current, table.resource, "discard"), asUser: true }];
}

/** Cutting a link changes its row, and so does picking `keep` where the rule would have spared it a dead link. */
function forbiddenLinks({ work: { current } }: Walk, referrers: Referrers): Obstacle[] {
  const { effect, rule, relation, child, parents } = referrers;
  const isPinned = effect === "cut" && columnsToCut(relation).some((column) => isReadOnlyFor(current, column));
  const allowed = isPinned && !can(current, "reach.everyTable") ? sql`false` : changeable(current, child, "edit");
  if (!allowed || effect === "blocks" || (effect === "linked" && rule === relation.rule)) return [];
  return [
    {
      table: parents,
      rows: fromReferrers(referrers, sql`${allowed} is not true`),
      explain: forbidden(current, child.resource, "edit"),
    },
  ];
}

function guarded({ work: { current } }: Walk, table: PlanTable): Obstacle[] {
  // A guard is the owner's SQL, whose own subqueries may well use a short alias.
  const row = refTo(table.resource, "guarded_row");
  return (table.resource.config.guards ?? []).flatMap(({ when, reason }) => {
    const condition = when(drizzleTable(row), current);
    if (!condition) return [];
    const explain: Explain<Facts> = ({ own }, record) => {
      if (own) return { code: "guard", reason };
      const what = record ? quoted(record) : `a related ${table.resource.noun.one}`;
      return { code: "guard", reason: `It would take ${what} with it. ${reason}`, obstacle: record };
    };
    const facts = { own: sql`${table.step} = 0`, named: namedRow(current, row) };
    return [{ table, rows: sql`from ${beside(table, row)} where ${all(condition)}`, facts, explain }];
  });
}

/** What stops every row of a table. */
function impossible({ mode }: Walk, table: PlanTable): Obstacle[] {
  const reason = whyImpossible(mode, table.resource);
  return reason ? [{ table, rows: sql`from ${table}`, explain: { code: "irreversible", reason } }] : [];
}

function whyImpossible(mode: Mode, { name, strategy, privileges, children }: Resource): string | null {
  const lacks = (privilege: string): string => `Salvage's database role has no ${privilege} privilege on "${name}"`;
  if (mode === "flag") return strategy === "flag" && !privileges.update ? `${lacks("UPDATE")}.` : null;
  if (!privileges.delete) return `${lacks("DELETE")}.`;
  if (mode === "move" && !privileges.insert) return `${lacks("INSERT")}, so it could never restore the row.`;
  if (!privileges.update && children.length > 0) return `${lacks("UPDATE")}, which it needs to lock the row.`;
  const unseen = children.filter(databaseActs).find(({ child }) => child.rowSecurity || !child.privileges.select);
  if (!unseen) return null;
  const hider = unseen.child.rowSecurity ? "Row-level security" : "A missing SELECT privilege";
  return `${hider} may hide rows of "${unseen.child.name}" from Salvage, and the database's own cascade would take them unseen.`;
}

/** A check on the discard column alone may not allow the value that the config gives. */
function refusedFlag(table: PlanTable): Obstacle[] {
  const { flag, checks, name: tableName } = table.resource;
  if (flag?.discarded === undefined) return [];
  const { column, discarded: value } = flag;
  return checks
    .filter(({ columns }) => String(columns) === column.name)
    .map(({ name, expression }) => {
      const flagged = sql`(select ${collated(flagValue(flag), column)} as ${identifier(column.name)}) flagged`;
      const rows = sql`from ${table} where (select (${sql.raw(expression)}) is false from ${flagged})`;
      const reason = `The constraint "${name}" of "${tableName}" does not allow "${value}", which a discard writes. Fix its discard column.`;
      return { table, rows, explain: { code: "irreversible", reason } };
    });
}

/** A row that breaks a NOT VALID constraint can be deleted, but never inserted again. */
function invalidRows(table: PlanTable): Obstacle[] {
  const row = refTo(table.resource);
  const checks = table.resource.checks.flatMap((check) =>
    check.validated ? [] : { name: check.name, broken: breaksCheck(row, check) },
  );
  const links = table.resource.parents.flatMap((relation) => {
    if (!relation.foreignKey || relation.foreignKey.validated) return [];
    const parent = refTo(relation.parent, "parent");
    const broken = all(
      takesPart(relation, row),
      ...relation.columns.map((column) => sql`${row.column(column)} is not null`),
      sql`not exists (select from ${parent.from} where ${joins(relation, row, parent)})`,
    );
    return [{ name: relation.foreignKey.name, broken }];
  });
  return [...checks, ...links].map(({ name, broken }) => {
    const reason = `A row of "${table.resource.name}" breaks the NOT VALID constraint "${name}", so it could never be restored. Fix the row first.`;
    return { table, rows: sql`from ${beside(table, row)} where ${broken}`, explain: { code: "irreversible", reason } };
  });
}

function heldRows(table: PlanTable): Obstacle[] {
  const { resource } = table;
  if (table.lastStep === 0 || resource.key.length === 0) return [];
  const key = plannedKey(resource, table);
  // A row left in place under two entries belongs to both, and a hold on either keeps it.
  const underHeldEntry: Obstacle = {
    table,
    rows: sql`from ${table} join ${item} on ${isRecord(item, resource, key)}
      join ${entry} on ${entry.id} = ${item.entryId} where ${item.state} = 'left' and ${isHeld(entry.id)}`,
    facts: { named: namedRecord(entry, entry.id) },
    explain: (_, obstacle) => {
      const reason = `It shares rows with ${obstacle ? quoted(obstacle) : "an entry"}, which is under a legal hold.`;
      return { code: "held", reason, obstacle };
    },
  };
  // A record that was restored keeps its hold, also when it has no item.
  const heldItself: Obstacle = {
    table,
    rows: sql`from ${table} join ${hold} on ${isRecord(hold, resource, key)} where not ${isOnCopy}`,
    facts: { holdReason: hold.reason },
    explain: ({ holdReason }) => ({
      code: "held",
      reason: `A row of "${resource.name}" under it has a legal hold (${holdReason}). Discard that row, and lift the hold on its entry.`,
    }),
  };
  return [underHeldEntry, heldItself];
}

/** A row that was flagged while its table had a discard column was never left in place, and lists show it as kept. */
function onceFlagged(table: PlanTable): Obstacle[] {
  const { resource } = table;
  if (resource.flag || resource.key.length === 0) return [];
  const rows = sql`from ${table} join ${item} on ${isRecord(item, resource, plannedKey(resource, table))}
    and ${item.state} = 'flagged'`;
  const reason = `"${resource.name}" no longer has a discard column, so a row of it under this entry counts as kept. Discard that row first.`;
  return [{ table, rows, explain: { code: "blocked", reason } }];
}

function blocked({ work: { current }, mode }: Walk, referrers: Referrers): Obstacle {
  const { child, parents } = referrers;
  const itsEntry = sql`case when ${discarded(child)} then (select max(${entryOf(item)}) from ${item}
    where ${isRecord(item, child.resource, keyText(child))} and ${item.state} = 'flagged') end`;
  const record = namedRecord(recordIn(child), mode === "purge" ? itsEntry : undefined);
  const records = sql`to_jsonb((array_agg(${record}) filter (where ${nameable(current, child)}))[1:3])`;
  const counts = all(countable(current, child));
  const facts = {
    elsewhere: sql`bool_or(${counts} is not true)`,
    count: sql`(count(*) filter (where ${counts}))::int`,
    own: sql`${parents.step} = 0`,
    inBin: sql`bool_and(${discarded(child)}) filter (where ${counts})`,
    records,
  };
  const rows = sql`${fromReferrers(referrers)}
    group by ${identifier(parents.alias, "ctid")}, ${parents.entry}, ${parents.step}`;
  return { table: parents, rows, facts, referrers };
}
