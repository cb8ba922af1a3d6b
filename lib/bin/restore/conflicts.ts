import { sql, type SQL } from "drizzle-orm";
import { all, any, identifier, integer, list, unionAll } from "@/db/sql";
import { discarded, itemTenant, nameable } from "@/lib/access/scopes";
import { closedMessage } from "@/lib/catalog/closing";
import { keyText, titleText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Index, Resource } from "@/lib/catalog/types";
import { collated, fromText } from "@/lib/catalog/values";
import { listed } from "@/lib/catalog/words";
import { roleOf } from "@/lib/core/current";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { namedRecord, quoted, type Explain } from "@/lib/engine/failures";
import { flagOf, inGroup, live, storedText, type Group, type LiveGroup } from "@/lib/store/groups";
import { rowsOf } from "../put-back/working-copy";
import { among } from "../select/selection";
import { clash, indexEntry, losers } from "./rivals";

/** A reason for entries to fail, with a query for the `entry` and `facts` of each. */
export interface Conflict {
  query: SQL;
  explain: Explain;
}

const own = sql`jsonb_build_object('own', t.id = t.entry)`;

/** A shared record may have taken rows of several tenants with it. */
export function otherTenants({ current, catalog }: Work, taken: OldScratch): Conflict[] {
  const tenanted = catalog.resources.filter((resource) => resource.tenant);
  if (tenanted.length === 0 || roleOf(current) === "admin") return [];
  const query = sql`select entry, null::jsonb as facts from ${taken.name} e
    where state <> 'left' and ${among(tenanted)} and ${itemTenant(tenanted)} is distinct from ${current.tenant?.externalId ?? null}`;
  return [
    {
      query,
      explain: () => ({
        code: "forbidden",
        reason: "It holds related rows that you may not change. Ask an admin to restore it.",
      }),
    },
  ];
}

/** What became of the tables since the discard. */
export function structuralConflicts(groups: Group[], taken: OldScratch, dropMissing = false): Conflict[] {
  return groups.flatMap((group): Conflict[] => {
    const items = (condition?: SQL): SQL =>
      sql`select t.entry, ${own} as facts from ${taken.name} t where ${all(inGroup(group, "t"), condition)}`;
    if (!group.resource) {
      if (group.state === "left" || group.state === "cut") return [];
      const reason = `The table "${group.tableName}" no longer exists. Create it again to restore this entry, or download the entry.`;
      return [{ query: items(), explain: () => ({ code: "table-gone", reason }) }];
    }
    if (group.resource.closed && group.state !== "left") {
      const reason = closedMessage({ name: group.resource.name, reason: group.resource.closed });
      return [{ query: items(), explain: () => ({ code: "closed", reason }) }];
    }
    const lost = group.stored.flatMap((column, index) => (group.placed[index] ? [] : [{ ...column, index }]));
    if (group.state !== "moved" || dropMissing || lost.length === 0) return [];
    const names = listed(lost.map(({ name }) => `"${name}"`));
    const reason =
      `"${group.tableName}" no longer has the ${lost.length === 1 ? "column" : "columns"} ${names}, so some values have nowhere to go. ` +
      "Add the column again, or accept losing them.";
    const hasValues = any(...lost.map(({ index }) => sql`t.body[${integer(index + 1)}] is not null`));
    return [{ query: items(hasValues), explain: () => ({ code: "missing-columns", reason }) }];
  });
}

/** What the tables' constraints would say to the returning rows, given the rows that are there now. */
export function constraintConflicts(work: Work, groups: Group[], taken: OldScratch, spared: Index[]): Conflict[] {
  const returning = live(groups, "moved", "flagged");
  return [
    ...returning.flatMap((group) =>
      constrainingIndexes(group)
        .filter((index) => !spared.includes(index))
        .map((index) => valueTaken(work, group, index, taken)),
    ),
    ...returning.flatMap((group) => failedChecks(group, taken)),
    ...live(groups, "moved").flatMap((group) => missingValues(group, taken)),
  ];
}

/** Returning rows that hold the same unique value, or that exclude each other. The one discarded last returns. */
export function rivalConflicts(groups: Group[], taken: OldScratch, spared: Index[]): Conflict[] {
  const returning = live(groups, "moved", "flagged");
  const indexes = [...new Set(returning.flatMap(constrainingIndexes))].filter((index) => !spared.includes(index));
  return indexes.map((index) => {
    const rivals = returning.filter((group) => constrainingIndexes(group).includes(index));
    const values = unionAll(rivals.map((group) => indexedValues(group, index, taken)));
    const query = sql`select entry, jsonb_build_object('own', id = entry,
        'named', jsonb_build_array(${namedRecord(sql`table_id`, sql`winner[1]`, sql`winner[2]`, sql`winning_entry`)})) as facts
      from (${losers(index, values)}) losers`;
    return { query, explain: explainTaken((rivals[0] as LiveGroup).resource, index) };
  });
}

/** The unique indexes and exclusion constraints that the group's rows enter, or move in, as they return. */
function constrainingIndexes(group: LiveGroup): Index[] {
  const flag = flagOf(group)?.name ?? "";
  const known = (name: string): boolean => group.placed.some((column) => column?.name === name);
  return group.resource.indexes.filter(
    ({ unique, exclusion, predicate, mentions }) =>
      (unique || exclusion) &&
      (group.state === "moved" ? mentions.every(known) : predicate !== null || mentions.includes(flag)),
  );
}

/** The rows as they will be, as `future`. */
function futureRows(group: LiveGroup, taken: OldScratch): { from: SQL; where: SQL } {
  const { from, where, row } = rowsOf(group, taken.name);
  const flag = group.state === "flagged" ? flagOf(group) : null;
  const cleared = flag && fromText(flag.kind === "boolean" ? sql`false` : sql`null`, flag);
  const columns = group.resource.columns.map(
    (column) => sql`${column === flag ? cleared : collated(row.column(column), column)} as ${identifier(column.name)}`,
  );
  return {
    from: sql`${from} cross join lateral (select ${list(columns)}) future`,
    where: sql`${where} and t.waits_for is null`,
  };
}

function indexedValues(group: LiveGroup, index: Index, taken: OldScratch): SQL {
  const { from, where } = futureRows(group, taken);
  return sql`select t.id, t.entry, t.table_id, t.key, t.label, t.discarded_at, x.*
    from ${from} cross join ${indexEntry(group.resource, index, "future")} x where ${where}`;
}

function valueTaken(work: Work, group: LiveGroup, index: Index, taken: OldScratch): Conflict {
  const { resource } = group;
  const holder = refTo(resource, "holder");
  const named = namedRecord(integer(resource.id), keyText(holder), titleText(holder));
  const query = sql`select v.entry, jsonb_build_object('own', v.id = v.entry,
      'text', case when ${discarded(holder)} then 'discarded' end,
      'named', case when ${nameable(work.current, holder)} then jsonb_build_array(${named}) end) as facts
    from (${indexedValues(group, index, taken)}) v, ${holder.from} cross join ${indexEntry(resource, index, "holder")} x
    where ${all(clash(index, "x", "v"), group.state === "flagged" ? sql`v.key <> ${keyText(holder)}` : undefined)}`;
  return { query, explain: explainTaken(resource, index) };
}

function explainTaken(resource: Resource, index: Index): Explain {
  const columns = listed(index.mentions.filter((name) => name !== resource.discardColumn?.name));
  return ({ own: isOwn, text }, [holder]) => {
    const who = holder ? quoted(holder) : `Another ${resource.noun.one}`;
    const what = isOwn ? "this record" : `a related ${resource.noun.one}`;
    const advice = text === "discarded" ? "That one is in the bin: purge it" : "Change or discard that one";
    const problem = index.exclusion
      ? `now conflicts with ${what} on ${columns}, by the constraint "${index.name}"`
      : `now has the same ${columns} as ${what}`;
    return {
      code: "taken",
      reason: `${who} ${problem}. ${advice}, then restore again.`,
      obstacle: holder,
    };
  };
}

function failedChecks(group: LiveGroup, taken: OldScratch): Conflict[] {
  const { from, where } = futureRows(group, taken);
  const known = (name: string): boolean =>
    group.state === "flagged" || group.placed.some((column) => column?.name === name);
  return group.resource.checks
    .filter((check) => check.columns.every(known))
    .map(({ name, expression }) => ({
      query: sql`select t.entry, ${own} as facts from ${from}
        where ${where} and (select (${sql.raw(expression)}) is false from (select future.*) bare)`,
      explain: (facts) => ({
        code: "database",
        reason: `${facts.own ? "It" : `A related ${group.resource.noun.one}`} would break the check "${name}" on "${group.resource.name}". Relax the check, then restore again.`,
      }),
    }));
}

function missingValues(group: LiveGroup, taken: OldScratch): Conflict[] {
  const { resource, placed } = group;
  const required = resource.columns.filter(
    (column) =>
      !column.nullable && !column.generated && (placed.includes(column) || (!column.default && !column.identity)),
  );
  if (required.length === 0) return [];
  const first = sql`case ${sql.join(
    required.map((column) => sql`when ${storedText(group, "t", column)} is null then ${column.name}::text`),
    sql` `,
  )} end`;
  const query = sql`select t.entry, jsonb_build_object('text', ${first}) as facts from ${taken.name} t
    where ${inGroup(group, "t")} and t.waits_for is null and ${first} is not null`;
  const explain: Explain = ({ text }) => ({
    code: "database",
    reason: `The column "${text}" of "${resource.name}" now needs a value, and the stored row has none. Allow NULL in it or give it a default, then restore again.`,
  });
  return [{ query, explain }];
}
