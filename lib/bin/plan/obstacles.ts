import { sql, type SQL } from "drizzle-orm";
import { all, integer } from "@/db/sql";
import { discarded, nameable, permitted } from "@/lib/access/scopes";
import { closedMessage } from "@/lib/catalog/closing";
import { keyText, titleText } from "@/lib/catalog/keys";
import { drizzleTable, joins, refTo, takesPart, type Ref } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { roleOf } from "@/lib/core/current";
import { namedRecord, quoted, type Explain } from "@/lib/engine/failures";
import { isHeld, isOnCopy } from "@/lib/store/holds";
import { fromReferrers, type Referrers } from "./referrers";
import { databaseActs } from "./rules";
import { isRow, plannedKey, type PlanTable } from "./tables";
import { filledTables, type Plan } from "./walk";

/** Rows of a plan that cannot go. */
export type Obstacle = {
  table: PlanTable;
  /** From FROM onwards, over the plan's rows as `p`. */
  rows: SQL;
  facts?: SQL;
  /** The user's database role must answer. */
  asUser?: boolean;
} & ({ explain: Explain } | { /** Rows that block it, which are explained all together. */ referrers: Referrers });

/** In the order in which they are worth telling: first what no other choice would get round. */
export function obstaclesOf(plan: Plan, referrers: Referrers[]): Obstacle[] {
  const tables = filledTables(plan);
  return [
    ...tables.flatMap((table) => closedRows(plan, table, table.resource, sql`from ${table.name} p`)),
    ...referrers
      .filter(({ effect }) => effect !== "linked")
      .flatMap((each) => closedRows(plan, each.parents, each.child.resource, fromReferrers(each))),
    ...tables.flatMap((table) => forbiddenRows(plan, table)),
    ...referrers.flatMap((each) => forbiddenLinks(plan, each)),
    ...tables.flatMap((table) => guarded(plan, table)),
    ...tables.flatMap((table) => impossible(plan, table)),
    ...(plan.mode === "move" ? tables.flatMap((table) => invalidRows(table)) : []),
    ...(plan.mode === "purge"
      ? tables.flatMap((table) => [...heldElsewhere(table), ...heldRecords(table), ...onceFlagged(table)])
      : []),
    ...referrers.filter(({ effect }) => effect === "blocks").map((each) => blocked(plan, each)),
  ];
}

const forbidden: Explain = () => ({
  code: "forbidden",
  reason: "It would reach related rows that you may not change. Ask a manager or an admin to do it.",
});

/** Without its config, nobody can say whose rows these are, or whether a guard protects them. */
function closedRows({ work }: Plan, table: PlanTable, { name, closed }: Resource, rows: SQL): Obstacle[] {
  if (!closed) return [];
  const reason =
    roleOf(work.current) === "admin"
      ? `It reaches rows of a closed table. ${closedMessage({ name, reason: closed })}`
      : "It reaches related rows that are closed until an admin has mended the config.";
  return [{ table, rows, explain: () => ({ code: "closed", reason }) }];
}

function where(table: PlanTable, ref: Ref, condition: SQL): SQL {
  return sql`from ${table.name} p join ${ref.from} on ${isRow(ref, "p")} where ${condition}`;
}

function forbiddenRows({ work: { current } }: Plan, table: PlanTable): Obstacle[] {
  const ref = refTo(table.resource, "c");
  const allowed = permitted(current, ref, "write");
  if (table.lastStep === 0 || (!allowed && !current.user?.databaseRole)) return [];
  const rows = sql`from ${table.name} p
    where p.step > 0 and not exists (select from ${ref.from} where ${all(isRow(ref, "p"), allowed)})`;
  return [{ table, rows, explain: forbidden, asUser: true }];
}

/** Cutting a link changes its row, and so does picking `keep` where the rule would have spared it a dead link. */
function forbiddenLinks({ work: { current } }: Plan, referrers: Referrers): Obstacle[] {
  const { effect, rule, relation, child, parents } = referrers;
  const allowed = permitted(current, child, "write");
  if (!allowed || effect === "blocks" || (effect === "linked" && rule === relation.rule)) return [];
  return [{ table: parents, rows: fromReferrers(referrers, sql`${allowed} is not true`), explain: forbidden }];
}

function guarded({ work: { current } }: Plan, table: PlanTable): Obstacle[] {
  const ref = refTo(table.resource, "c");
  return (table.resource.config.guards ?? []).flatMap(({ when, reason }) => {
    const condition = when(drizzleTable(ref), current);
    if (!condition) return [];
    const facts = sql`jsonb_build_object('own', p.step = 0,
      'named', case when ${nameable(current, ref)} then jsonb_build_array(${named(ref)}) end)`;
    const explain: Explain = ({ own }, [record]) => {
      if (own) return { code: "guard", reason };
      const what = record ? quoted(record) : `a related ${table.resource.noun.one}`;
      return { code: "guard", reason: `It would take ${what} with it. ${reason}`, obstacle: record };
    };
    return [{ table, rows: where(table, ref, all(condition)), facts, explain }];
  });
}

function named(ref: Ref, entry?: SQL): SQL {
  return namedRecord(integer(ref.resource.id), keyText(ref), titleText(ref), entry);
}

/** What stops every row of a table. */
function impossible({ mode }: Plan, table: PlanTable): Obstacle[] {
  const { resource } = table;
  const reason = mode === "flag" ? cannotFlag(resource) : cannotDelete(resource, mode === "move");
  return reason ? [{ table, rows: sql`from ${table.name} p`, explain: () => ({ code: "irreversible", reason }) }] : [];
}

function cannotFlag({ strategy, privileges, name }: Resource): string | null {
  return strategy === "flag" && !privileges.update
    ? `Salvage's database role has no UPDATE privilege on "${name}".`
    : null;
}

function cannotDelete({ name, privileges, children }: Resource, toRestore: boolean): string | null {
  const lacks = (privilege: string): string => `Salvage's database role has no ${privilege} privilege on "${name}"`;
  if (!privileges.delete) return `${lacks("DELETE")}.`;
  if (toRestore && !privileges.insert) return `${lacks("INSERT")}, so it could never restore the row.`;
  if (!privileges.update && children.length > 0) return `${lacks("UPDATE")}, which it needs to lock the row.`;
  const unseen = children.find(
    (each) => databaseActs(each) && (each.child.rowSecurity || !each.child.privileges.select),
  );
  if (!unseen) return null;
  const hider = unseen.child.rowSecurity ? "Row-level security" : "A missing SELECT privilege";
  return `${hider} may hide rows of "${unseen.child.name}" from Salvage, and the database's own cascade would take them unseen.`;
}

/** A row that breaks a NOT VALID constraint can be deleted, but never inserted again. */
function invalidRows(table: PlanTable): Obstacle[] {
  const ref = refTo(table.resource, "c");
  const checks = table.resource.checks
    .filter((check) => !check.validated)
    .map(({ name, expression }) => ({
      name,
      broken: sql`(select (${sql.raw(expression)}) is false from (select c.*) r)`,
    }));
  const links = table.resource.parents.flatMap((relation) => {
    if (!relation.foreignKey || relation.foreignKey.validated) return [];
    const parent = refTo(relation.parent, "r");
    const broken = all(
      takesPart(relation, ref),
      ...relation.columns.map((column) => sql`${ref.column(column)} is not null`),
      sql`not exists (select from ${parent.from} where ${joins(relation, ref, parent)})`,
    );
    return [{ name: relation.foreignKey.name, broken }];
  });
  return [...checks, ...links].map(({ name, broken }) => ({
    table,
    rows: where(table, ref, broken),
    explain: () => ({
      code: "irreversible",
      reason: `A row of "${table.resource.name}" breaks the NOT VALID constraint "${name}", so it could never be restored. Mend the row first.`,
    }),
  }));
}

/** A row left in place under two entries belongs to both, and a hold on either keeps it. */
function heldElsewhere(table: PlanTable): Obstacle[] {
  if (table.lastStep === 0 || table.resource.key.length === 0) return [];
  const rows = sql`from ${table.name} p
    join salvage.items i on i.table_id = ${integer(table.resource.id)} and i.key = ${plannedKey(table.resource, "p")}
    join salvage.items e on e.id = i.entry_id where i.state = 'left' and ${isHeld(sql`e.id`)}`;
  const facts = sql`jsonb_build_object('named',
    jsonb_build_array(${namedRecord(sql`e.table_id`, sql`e.key`, sql`e.label`, sql`e.id`)}))`;
  const explain: Explain = (_, [entry]) => ({
    code: "held",
    reason: `It shares rows with ${entry ? quoted(entry) : "an entry"}, which is on hold.`,
    obstacle: entry,
  });
  return [{ table, rows, facts, explain }];
}

/** A record that was restored keeps its hold, also when it has no item. */
function heldRecords(table: PlanTable): Obstacle[] {
  const { resource } = table;
  if (table.lastStep === 0 || resource.key.length === 0) return [];
  const rows = sql`from ${table.name} p
    join salvage.holds h on h.table_id = ${integer(resource.id)} and h.key = ${plannedKey(resource, "p")} where not ${isOnCopy}`;
  const explain: Explain = ({ text }) => ({
    code: "held",
    reason: `A row of "${resource.name}" under it is on hold (${text}). Discard that row, and lift the hold on its entry.`,
  });
  return [{ table, rows, facts: sql`jsonb_build_object('text', h.reason)`, explain }];
}

/** A row that was flagged while its table had a discard column was never left in place, and lists show it as kept. */
function onceFlagged(table: PlanTable): Obstacle[] {
  const { resource } = table;
  if (resource.discardColumn || resource.key.length === 0) return [];
  const rows = sql`from ${table.name} p join salvage.items i
    on i.table_id = ${integer(resource.id)} and i.key = ${plannedKey(resource, "p")} and i.state = 'flagged'`;
  const reason = `"${resource.name}" no longer has a discard column, so a row of it under this entry counts as kept. Discard that row first.`;
  return [{ table, rows, explain: () => ({ code: "blocked", reason }) }];
}

function blocked({ work: { current }, mode }: Plan, referrers: Referrers): Obstacle {
  const { child, parents } = referrers;
  const entry = sql`case when ${discarded(child)} then (select max(coalesce(i.entry_id, i.id)) from salvage.items i
    where i.table_id = ${integer(child.resource.id)} and i.key = ${keyText(child)} and i.state = 'flagged') end`;
  const facts = sql`jsonb_build_object('count', count(*), 'own', p.step = 0,
    'text', case when bool_and(${discarded(child)}) then 'discarded' end,
    'named', (array_agg(${named(child, mode === "purge" ? entry : undefined)}) filter (where ${nameable(current, child)}))[1:3])`;
  return { table: parents, rows: sql`${fromReferrers(referrers)} group by p.ctid, p.entry, p.step`, facts, referrers };
}
