import { all, query, sql, union, type Query, type SQL } from "@/db";
import { discarded } from "@/lib/access/scopes";
import { breaksCheck, collated, firesOn, keyText, refTo } from "@/lib/catalog";
import type { Column, Index, Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import { conflict, namedRow, quoted, type Conflict, type Explain } from "@/lib/engine/conflicts";
import { flagOf, resourcesOf, withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { storedText } from "@/lib/store/values";
import { keptValue } from "../put-back/flags";
import { isReturning, madeUpRow, placeOf, rowsOf, type ItemRows, type WorkingCopy } from "../put-back/working-copy";
import { addsTo, mentions, readDefinitions } from "../triggers/definitions";
import type { Restoring } from "./restoring";
import { clash, indexEntry, losers, type Contender } from "./rivals";

/** What the tables' constraints would say to the returning rows, given the rows that are there now. */
export async function brokenConstraints(restoring: Restoring): Promise<Conflict[]> {
  const { items, groups } = restoring;
  const returning = withTable(groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  const valuesInUse = (group: GroupWithTable): Conflict[] =>
    constrainingIndexes(group, spared).map((index) => valueInUse(restoring, group, index));
  return [
    ...returning.flatMap(valuesInUse),
    ...returning.flatMap((group) => failedChecks(group, items)),
    ...withTable(groups, "moved").flatMap((group) => missingValues(group, items)),
  ];
}

/** Returning rows that hold the same unique value, or that exclude each other. The one discarded last returns. */
export async function rivalRows(restoring: Restoring): Promise<Conflict[]> {
  const returning = withTable(restoring.groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  return [...new Set(returning.flatMap((group) => constrainingIndexes(group, spared)))].map((index) => {
    const rivals = returning.filter((group) => constrainingIndexes(group, spared).includes(index));
    const values = union(rivals.map((group) => indexedValues(group, index, restoring.items)));
    return conflict(losers(index, values), explainClash((rivals[0] as GroupWithTable).resource, index));
  });
}

/** The unique indexes and exclusion constraints that the group's rows enter, or move in, as they return. */
function constrainingIndexes(group: GroupWithTable, spared: Index[]): Index[] {
  const flag = flagOf(group)?.column.name ?? "";
  const concerns = ({ predicate, mentions }: Index): boolean =>
    group.state === "moved" ? holdsNames(group, mentions) : predicate !== null || mentions.includes(flag);
  return group.resource.indexes.filter(
    (index) => (index.unique || index.exclusion) && !spared.includes(index) && concerns(index),
  );
}

/**
 * The unique indexes in which a trigger may move other rows aside, as for the places in a list. A value that is in use
 * there now says nothing about the restore, so only trying it can tell.
 */
async function indexesThatMakeRoom({ work, groups }: Restoring): Promise<Index[]> {
  const secondary = ({ indexes }: Resource): Index[] => indexes.filter(({ primary }) => !primary);
  const moved = new Set(resourcesOf(withTable(groups, "moved")));
  const resources = [...moved].filter((resource) => firesOn(resource, "insert") && secondary(resource).length > 0);
  if (resources.length === 0) return [];
  return (await readDefinitions(work, resources))
    .filter((trigger) => addsTo(trigger, trigger.resource))
    .flatMap((each) => secondary(each.resource).filter((index) => index.mentions.some((name) => mentions(each, name))));
}

function holdsNames({ placed }: Group, names: string[]): boolean {
  return names.every((name) => placed.some((column) => column?.name === name));
}

/** The rows as they will be. */
function futureRows(group: GroupWithTable, items: WorkingCopy): ItemRows {
  const { from, where, row } = rowsOf(group, items);
  const future = refTo(group.resource, "future");
  const flag = group.state === "flagged" ? flagOf(group) : null;
  const value = (column: Column): SQL =>
    collated(column === flag?.column ? keptValue(group, items, flag) : row.column(column), column);
  return { from: sql`${from} cross join ${madeUpRow(future, value)}`, where, row: future };
}

function indexedValues(group: GroupWithTable, index: Index, items: WorkingCopy): Query<Contender> {
  const { from, where, row } = futureRows(group, items);
  const indexed = indexEntry(row, index);
  const { tableId, key, label, discardedAt } = items;
  return query`select ${{ ...placeOf(items), tableId, key, label, discardedAt, ...indexed.fields }}
    from ${from} cross join lateral ${indexed} where ${where}`;
}

function valueInUse({ work, items }: Restoring, group: GroupWithTable, index: Index): Conflict {
  const returning = indexedValues(group, index, items).named("contender");
  const holder = refTo(group.resource, "holder");
  const held = indexEntry(holder, index);
  const isAnother = group.state === "flagged" ? sql`${returning.key} <> ${keyText(holder)}` : undefined;
  const facts = { own: returning.own, inBin: discarded(holder), named: namedRow(work.current, holder) };
  const failing = query`select ${{ entry: returning.entry, ...facts }}
    from ${returning}, ${holder.from} cross join lateral ${held} where ${all(clash(index, held, returning), isAnother)}`;
  return conflict(failing, explainClash(group.resource, index));
}

function explainClash(resource: Resource, index: Index): Explain<{ own: boolean; inBin?: boolean }> {
  const columns = listed(index.mentions.filter((name) => name !== resource.flag?.column.name));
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

function failedChecks(group: GroupWithTable, items: WorkingCopy): Conflict[] {
  const { resource } = group;
  const { from, where, row } = futureRows(group, items);
  return resource.checks
    .filter((check) => group.state === "flagged" || holdsNames(group, check.columns))
    .map((check) => {
      const failing = query`select ${placeOf(items)} from ${from} where ${where} and ${breaksCheck(row, check)}`;
      return conflict(failing, ({ own }) => ({
        code: "database",
        reason: `${own ? "It" : `A related ${resource.noun.one}`} would break the check "${check.name}" on "${resource.name}". Relax the check, then restore again.`,
      }));
    });
}

function missingValues(group: GroupWithTable, items: WorkingCopy): Conflict[] {
  const { resource, placed } = group;
  const getsValue = (column: Column): boolean => !placed.includes(column) && Boolean(column.default || column.identity);
  const required = resource.columns.filter((column) => !column.nullable && !column.generated && !getsValue(column));
  if (required.length === 0) return [];
  const cases = required.map(
    (column) => sql`when ${storedText(group, items, column)} is null then ${column.name}::text`,
  );
  const firstEmpty = sql<string>`case ${sql.join(cases, sql` `)} end`;
  const failing = query`select ${{ entry: items.entry, column: firstEmpty }} from ${items}
    where ${isReturning(group, items)} and ${firstEmpty} is not null`;
  const reasonFor = (column: string): string =>
    `The column "${column}" of "${resource.name}" now needs a value, and the stored row has none. Allow NULL in it or give it a default, then restore again.`;
  return [conflict(failing, ({ column }) => ({ code: "database", reason: reasonFor(column) }))];
}
