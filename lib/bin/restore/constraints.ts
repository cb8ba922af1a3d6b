import { all, query, sql, union, type Query, type SQL } from "@/db";
import { discarded } from "@/lib/access/scopes";
import { breaksCheck, collated, fromText, keyText, refTo, type Column, type Index, type Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import { conflict, namedRow, quoted, type Conflict, type Explanation } from "@/lib/engine/conflicts";
import type { RecordLink } from "@/lib/engine/outcome";
import { flagOf, live, type Group, type LiveGroup } from "@/lib/store/groups";
import { storedText } from "@/lib/store/values";
import { isOwnRecord, isReturning, madeUpRow, rowsOf, type ItemRows, type WorkingCopy } from "../put-back/working-copy";
import { indexesThatMakeRoom } from "./making-room";
import type { Restoring } from "./restoring";
import { clash, indexEntry, losers, type Contender } from "./rivals";

/** What the tables' constraints would say to the returning rows, given the rows that are there now. */
export async function brokenConstraints(restoring: Restoring): Promise<Conflict[]> {
  const { items, groups } = restoring;
  const returning = live(groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  return [
    ...returning.flatMap((group) =>
      constrainingIndexes(group, spared).map((index) => valueInUse(restoring, group, index)),
    ),
    ...returning.flatMap((group) => failedChecks(group, items)),
    ...live(groups, "moved").flatMap((group) => missingValues(group, items)),
  ];
}

/** Returning rows that hold the same unique value, or that exclude each other. The one discarded last returns. */
export async function rivalRows(restoring: Restoring): Promise<Conflict[]> {
  const returning = live(restoring.groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  return [...new Set(returning.flatMap((group) => constrainingIndexes(group, spared)))].map((index) => {
    const rivals = returning.filter((group) => constrainingIndexes(group, spared).includes(index));
    const values = union(rivals.map((group) => indexedValues(group, index, restoring.items)));
    return conflict(losers(index, values), explainClash((rivals[0] as LiveGroup).resource, index));
  });
}

/** The unique indexes and exclusion constraints that the group's rows enter, or move in, as they return. */
function constrainingIndexes(group: LiveGroup, spared: Index[]): Index[] {
  const flag = flagOf(group)?.name ?? "";
  const concerns = ({ predicate, mentions }: Index): boolean =>
    group.state === "moved" ? holdsNames(group, mentions) : predicate !== null || mentions.includes(flag);
  return group.resource.indexes.filter(
    (index) => (index.unique || index.exclusion) && !spared.includes(index) && concerns(index),
  );
}

function holdsNames({ placed }: Group, names: string[]): boolean {
  return names.every((name) => placed.some((column) => column?.name === name));
}

/** The rows as they will be. */
function futureRows(group: LiveGroup, items: WorkingCopy): ItemRows {
  const { from, where, row } = rowsOf(group, items);
  const future = refTo(group.resource, "future");
  const flag = group.state === "flagged" ? flagOf(group) : null;
  const value = (column: Column): SQL =>
    column === flag
      ? fromText(flag.kind === "boolean" ? sql`false` : sql`null`, flag)
      : collated(row.column(column), column);
  return { from: sql`${from} cross join ${madeUpRow(future, value)}`, where, row: future };
}

function indexedValues(group: LiveGroup, index: Index, items: WorkingCopy): Query<Contender> {
  const { from, where, row } = futureRows(group, items);
  const indexed = indexEntry(row, index);
  const { entry, tableId, key, label, discardedAt } = items;
  return query`select ${{ entry, own: isOwnRecord(items), tableId, key, label, discardedAt, ...indexed.fields }}
    from ${from} cross join lateral ${indexed} where ${where}`;
}

function valueInUse({ work, items }: Restoring, group: LiveGroup, index: Index): Conflict {
  const returning = indexedValues(group, index, items).named("contender");
  const holder = refTo(group.resource, "holder");
  const held = indexEntry(holder, index);
  const failing = query`
    select ${{ entry: returning.entry, own: returning.own, inBin: discarded(holder), named: namedRow(work.current, holder) }}
    from ${returning}, ${holder.from} cross join lateral ${held}
    where ${all(clash(index, held, returning), group.state === "flagged" ? sql`${returning.key} <> ${keyText(holder)}` : undefined)}`;
  return conflict(failing, explainClash(group.resource, index));
}

function explainClash(
  resource: Resource,
  index: Index,
): (facts: { own: boolean; inBin?: boolean }, holder?: RecordLink) => Explanation {
  const columns = listed(index.mentions.filter((name) => name !== resource.discardColumn?.name));
  return ({ own, inBin }, holder) => {
    const who = holder ? quoted(holder) : `Another ${resource.noun.one}`;
    const what = own ? "this record" : `a related ${resource.noun.one}`;
    const advice = inBin ? "That one is in the bin: purge it" : "Change or discard that one";
    const problem = index.exclusion
      ? `now conflicts with ${what} on ${columns}, by the constraint "${index.name}"`
      : `now has the same ${columns} as ${what}`;
    return { code: "taken", reason: `${who} ${problem}. ${advice}, then restore again.`, obstacle: holder };
  };
}

function failedChecks(group: LiveGroup, items: WorkingCopy): Conflict[] {
  const { resource } = group;
  const { from, where, row } = futureRows(group, items);
  return resource.checks
    .filter((check) => group.state === "flagged" || holdsNames(group, check.columns))
    .map((check) => {
      const failing = query`select ${{ entry: items.entry, own: isOwnRecord(items) }} from ${from}
        where ${where} and ${breaksCheck(row, check)}`;
      return conflict(failing, ({ own }) => ({
        code: "database",
        reason: `${own ? "It" : `A related ${resource.noun.one}`} would break the check "${check.name}" on "${resource.name}". Relax the check, then restore again.`,
      }));
    });
}

function missingValues(group: LiveGroup, items: WorkingCopy): Conflict[] {
  const { resource, placed } = group;
  const required = resource.columns.filter(
    (column) =>
      !column.nullable && !column.generated && (placed.includes(column) || (!column.default && !column.identity)),
  );
  if (required.length === 0) return [];
  const cases = required.map(
    (column) => sql`when ${storedText(group, items, column)} is null then ${column.name}::text`,
  );
  const firstEmpty = sql<string>`case ${sql.join(cases, sql` `)} end`;
  const failing = query`select ${{ entry: items.entry, column: firstEmpty }} from ${items}
    where ${isReturning(group, items)} and ${firstEmpty} is not null`;
  const explain = ({ column }: { column: string }): Explanation => ({
    code: "database",
    reason: `The column "${column}" of "${resource.name}" now needs a value, and the stored row has none. Allow NULL in it or give it a default, then restore again.`,
  });
  return [conflict(failing, explain)];
}
