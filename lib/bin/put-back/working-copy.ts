import { aliased, all, blank, identifier, list, query, sql, type Fields, type Query, type Rows, type SQL } from "@/db";
import { matchesKey, refTo, type Column, type Ref, type Resource, type TriggerEvents } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { entryOf, itemsOf, type Item } from "@/lib/store/conditions";
import { groupsOf, inGroup, withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { valuesIn, type ByColumn } from "@/lib/store/values";

type Copied = Omit<Item, "related" | "retainedAs" | "keyTakenAfter">;

export interface WorkingItem extends Copied {
  /** The entry that it returns with, or in a partial restore the part. `entryId` still says where it lies in the bin. */
  entry: string;
  /** Set on an item that stays in the bin: the entry that it joins, or its own id if it becomes an entry itself. */
  waitsFor: string | null;
  /** A cut link that needs no more work: it has been made again, or has nothing to return to. */
  linkHandled: boolean;
}

/** The items of some entries in a temporary table, where a plan can mark and change them without touching the bin. */
export type WorkingCopy = Scratch<WorkingItem>;

/** What is to be put back. */
export interface Returning {
  work: Work;
  items: WorkingCopy;
  groups: Group[];
  /** Only some rows of their entries were asked for. */
  isPart?: boolean;
  newValues?: Replacement[];
}

/** A value that a returning row gets in place of its own. A copy in `items` holds it already. */
export interface Replacement {
  id: string;
  resource: Resource;
  column: Column;
  was: string | null;
  value: string | null;
}

/** For the entries whose ids a query gives. */
export async function workingCopyOf(work: Work, entries: SQL): Promise<Returning> {
  const items = await work.scratch(asWorkingItems(itemsOf(entries)));
  return { work, items, groups: await groupsOf(work, items) };
}

export function asWorkingItems(stored: Rows<Item>, which?: SQL): Query<WorkingItem> {
  return query`select ${workingFields(stored)} from ${stored} where ${all(which)}`;
}

export function workingFields(stored: Rows<Item>): Fields<WorkingItem> {
  const { related, retainedAs, keyTakenAfter, id, tableId, shapeId, state, key, ...copied } = stored.fields;
  // To read a column is to step over all before it, so those that every statement reads come first.
  const marks = { linkHandled: sql<boolean>`false`, waitsFor: blank.id };
  return { entry: entryOf(stored), id, tableId, shapeId, ...marks, state, key, ...copied };
}

/** The item neither stays in the bin nor has been dealt with. */
export function stillReturns({ waitsFor, linkHandled }: Fields<WorkingItem>): SQL {
  return sql`${waitsFor} is null and not ${linkHandled}`;
}

export function isReturning(group: Group, items: Fields<WorkingItem>): SQL {
  return sql`${inGroup(group, items)} and ${stillReturns(items)}`;
}

export function isOwnRecord({ id, entry }: Fields<WorkingItem>): SQL<boolean> {
  return sql`${id} = ${entry}`;
}

/** For a select list: an item's entry, and whether it is that entry's own record. */
export function placeOf(items: Fields<WorkingItem>): { entry: SQL<string>; own: SQL<boolean> } {
  return { entry: items.entry, own: isOwnRecord(items) };
}

/** The item with this id is in the working copy. With `returning`, it must also not wait. */
export function isAmongItems(items: WorkingCopy, id: SQL, { returning = false } = {}): SQL {
  const among = aliased(items, "among");
  const waitsNot = returning ? sql`${among.waitsFor} is null` : undefined;
  return sql`exists (select from ${among} where ${all(sql`${among.id} = ${id}`, waitsNot)})`;
}

export interface ItemRows {
  /** For FROM: the items, each beside its `row`. */
  from: SQL;
  where: SQL;
  row: Ref;
}

/** A group's returning rows with today's columns: from the table if they are still there, or else from their stored text. */
export function rowsOf(group: GroupWithTable, items: WorkingCopy): ItemRows {
  const row = refTo(group.resource, "returning");
  const where = isReturning(group, items);
  if (group.state === "flagged" || group.state === "left")
    return { from: sql`${items} join ${row.from} on ${matchesKey(row, items.key)}`, where, row };
  return { from: sql`${items} cross join ${madeUpRow(row, valuesIn(group, items))}`, where, row };
}

/** For FROM: a row that is not in its table, under the name of `row`. */
export function madeUpRow(row: Ref, value: ByColumn): SQL {
  const values = row.resource.columns.map((column) => sql`${value(column)} as ${identifier(column.name)}`);
  return sql`lateral (select ${list(values)}) ${identifier(row.alias)}`;
}

/** What putting these groups back does to each table. */
export function eventsOfRestore(groups: Group[]): TriggerEvents {
  const written = withTable(groups, "moved", "flagged", "cut");
  return written.map(({ resource, state }) => [resource, state === "moved" ? "insert" : "update"]);
}
