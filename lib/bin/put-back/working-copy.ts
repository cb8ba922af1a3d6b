import { all, blank, identifier, list, query, sql, type Fields, type Query, type Rows, type SQL } from "@/db";
import { matchesKey, refTo, type Column, type Ref, type TriggerEvents } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { entryOf, itemsOf, type Item } from "@/lib/store/conditions";
import { groupsOf, inGroup, live, type Group, type LiveGroup } from "@/lib/store/groups";
import { valuesIn } from "@/lib/store/values";

type Copied = Omit<Item, "entryId" | "related">;

export interface WorkingItem extends Copied {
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
  const { entryId, related, ...copied } = stored.fields;
  return { ...copied, entry: entryOf(stored), waitsFor: blank.id, linkHandled: sql`false` };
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

export interface ItemRows {
  /** For FROM: the items, each beside its `row`. */
  from: SQL;
  where: SQL;
  row: Ref;
}

/** A group's returning rows with today's columns: from the table if they are still there, or else from their stored text. */
export function rowsOf(group: LiveGroup, items: WorkingCopy): ItemRows {
  const row = refTo(group.resource, "returning");
  const where = isReturning(group, items);
  if (group.state === "flagged" || group.state === "left")
    return { from: sql`${items} join ${row.from} on ${matchesKey(row, items.key)}`, where, row };
  return { from: sql`${items} cross join ${madeUpRow(row, valuesIn(group, items))}`, where, row };
}

/** For FROM: a row that is not in its table, under the name of `row`. */
export function madeUpRow(row: Ref, value: (column: Column) => SQL): SQL {
  const values = row.resource.columns.map((column) => sql`${value(column)} as ${identifier(column.name)}`);
  return sql`lateral (select ${list(values)}) ${identifier(row.alias)}`;
}

/** What putting these groups back does to each table. */
export function eventsOfRestore(groups: Group[]): TriggerEvents {
  return live(groups, "moved", "flagged", "cut").map(({ resource, state }) => [
    resource,
    state === "moved" ? "insert" : "update",
  ]);
}
