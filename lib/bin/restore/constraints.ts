import { aliased, all, query, sql, union, type Query, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { discarded } from "@/lib/access/scopes";
import { breaksCheck, collated, firesOn, keyText, refTo, typed } from "@/lib/catalog";
import type { Column, Index, Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import { conflict, linkTo, namedRow, quoted, type Conflict, type Explain } from "@/lib/engine/conflicts";
import { backfilledColumns } from "@/lib/store/backfills";
import { flagOf, resourcesOf, withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { storedText } from "@/lib/store/values";
import { keptValue } from "../put-back/flags";
import { isOwnRecord, isReturning, madeUpRow, placeOf, rowsOf } from "../put-back/working-copy";
import type { ItemRows, Returning, WorkingCopy } from "../put-back/working-copy";
import { addsTo, mentions, readDefinitions } from "../triggers/definitions";
import { replaceableColumns } from "./new-values";
import type { Restoring } from "./restoring";
import { clash, indexEntry, losers, rowOf, type Clash, type Contender } from "./rivals";

/** What the tables' constraints would say to the returning rows, given the rows that are there now. */
export async function brokenConstraints(restoring: Restoring): Promise<Conflict[]> {
  const { items, groups } = restoring;
  const returning = withTable(groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  const valuesInUse = (group: GroupWithTable): Conflict[] =>
    constrainingIndexes(group, spared).map((index) => valueInUse(restoring, group, index));
  return [
    ...returning.flatMap(valuesInUse),
    ...returning.flatMap((group) => failedChecks(group, restoring)),
    ...withTable(groups, "moved").flatMap((group) => missingValues(group, items)),
  ];
}

/** Returning rows that hold the same unique value, or that exclude each other. The one discarded last returns. */
export async function rivalRows(restoring: Restoring): Promise<Conflict[]> {
  const returning = withTable(restoring.groups, "moved", "flagged");
  const spared = await indexesThatMakeRoom(restoring);
  return [...new Set(returning.flatMap((group) => constrainingIndexes(group, spared)))].map((index) => {
    const rivals = returning.filter((group) => constrainingIndexes(group, spared).includes(index));
    const values = union(rivals.map((group) => indexedValues(group, index, restoring)));
    return conflict(losers(index, values), explainClash(restoring, (rivals[0] as GroupWithTable).resource, index));
  });
}

/** The unique indexes and exclusion constraints that the group's rows enter, or move in, as they return. */
function constrainingIndexes(group: GroupWithTable, spared: Index[]): Index[] {
  const flag = flagOf(group)?.column.name ?? "";
  const concerns = ({ predicate, mentions }: Index): boolean =>
    group.state === "moved" ? holdsNames(group, mentions) : predicate !== null || mentions.includes(flag);
  const constraining = group.resource.indexes.filter(
    (index) => (index.unique || index.exclusion) && !spared.includes(index) && concerns(index),
  );
  // An entry is told of its first conflict, and while the key is taken no other value would help.
  return constraining.toSorted((one, other) => Number(other.primary) - Number(one.primary));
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
function futureRows(group: GroupWithTable, { items, newValues = [] }: Returning): ItemRows {
  const { from, where, row } = rowsOf(group, items);
  const future = refTo(group.resource, "future");
  const flag = group.state === "flagged" ? flagOf(group) : null;
  const own = (column: Column): SQL => (column === flag?.column ? keptValue(group, items, flag) : row.column(column));
  const value = (column: Column): SQL => {
    const given = newValues
      .filter((each) => each.column === column)
      .map((each) => sql`when ${items.id} = ${each.id}::bigint then ${typed(each.value, column)}`);
    return collated(
      given.length > 0 ? sql`(case ${sql.join(given, sql` `)} else ${own(column)} end)` : own(column),
      column,
    );
  };
  return { from: sql`${from} cross join ${madeUpRow(future, value)}`, where, row: future };
}

function indexedValues(group: GroupWithTable, index: Index, returning: Returning): Query<Contender> {
  const { items } = returning;
  const { from, where, row } = futureRows(group, returning);
  const indexed = indexEntry(row, index);
  const { id, tableId, key, label, discardedAt } = items;
  return query`select ${{ ...placeOf(items), id, tableId, key, label, discardedAt, ...indexed.fields }}
    from ${from} cross join lateral ${indexed} where ${where}`;
}

function valueInUse(restoring: Restoring, group: GroupWithTable, index: Index): Conflict {
  const { work, items } = restoring;
  const returning = indexedValues(group, index, restoring).named("contender");
  const holder = refTo(group.resource, "holder");
  const held = indexEntry(holder, index);
  const isAnother = group.state === "flagged" ? sql`${returning.key} <> ${keyText(holder)}` : undefined;
  const other = aliased(items, "other");
  const hasRelated = sql<boolean>`${returning.entry} in (select ${other.entry} from ${other} where not ${isOwnRecord(other)})`;
  const ofHolder = { inBin: discarded(holder), named: namedRow(work.current, holder) };
  const facts = { own: returning.own, row: rowOf(returning), hasRelated, ...ofHolder };
  const failing = query`select ${{ entry: returning.entry, ...facts }}
    from ${returning}, ${holder.from} cross join lateral ${held} where ${all(clash(index, held, returning), isAnother)}`;
  return conflict(failing, explainClash(restoring, group.resource, index));
}

type ClashFacts = Omit<Clash, "entry"> & { inBin?: boolean; hasRelated?: boolean };

function explainClash({ work, undo }: Restoring, resource: Resource, index: Index): Explain<ClashFacts> {
  const columns = listed(index.mentions.filter((name) => name !== resource.flag?.column.name));
  const replaceable = undo ? [] : replaceableColumns(work.current, resource, index);
  const isReferredTo = resource.children.some(({ references }) =>
    index.mentions.every((name) => references.some((column) => column.name === name)),
  );
  return ({ own, row, inBin, hasRelated }, holder) => {
    const who = holder ? quoted(holder) : `Another ${resource.noun.one}`;
    const what = own ? "this record" : `a related ${resource.noun.one}`;
    const advice = inBin ? "That one is in the bin: purge it" : "Change or discard that one";
    const problem = index.exclusion
      ? `now conflicts with ${what} on ${columns}, by the constraint "${index.name}"`
      : `now has the same ${columns} as ${what}`;
    const id = row.entry ?? "";
    const canReparent = own && hasRelated && isReferredTo && holder && !inBin && !undo;
    const offered = replaceable.map(({ name, label }) => ({ name, label }));
    const mayName = own || (can(work.current, "reach.others") && !work.current.user?.databaseRole);
    const label = mayName ? linkTo(work.catalog, row).label : `A related ${resource.noun.one}`;
    return {
      code: "taken",
      reason: `${who} ${problem}. ${advice}, then restore again.`,
      obstacle: holder,
      ...(offered.length > 0 && { taken: { row: id, label, columns: offered } }),
      ...(canReparent && { displaced: { row: id } }),
    };
  };
}

function failedChecks(group: GroupWithTable, returning: Returning): Conflict[] {
  const { resource } = group;
  const { items } = returning;
  const { from, where, row } = futureRows(group, returning);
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
  const backfilled = backfilledColumns(group);
  const getsValue = (column: Column): boolean =>
    backfilled.includes(column) || (!placed.includes(column) && Boolean(column.default || column.identity));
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
