import { aliased, all, everyRow, integer, isAmong, query, sql, union, type Query, type Rows, type SQL } from "@/db";
import { item } from "@/db/handles";
import type { items } from "@/db/schema";

export type Item = typeof items.$inferSelect;
export type ItemState = Item["state"];

/** These columns of an item, whether it is in the bin or in a temporary table. */
export type ItemColumns<Name extends keyof Item> = Record<Name, SQL>;

/** Any rows that name a record, as items, holds and grants do. */
export type Keyed = ItemColumns<"tableId" | "key">;

export function entryOf({ id, entryId }: ItemColumns<"id" | "entryId">): SQL<string> {
  return sql`coalesce(${entryId}, ${id})`;
}

export function ofTable({ tableId }: ItemColumns<"tableId">, table: { id: number }): SQL {
  return sql`${tableId} = ${integer(table.id)}`;
}

export function ofTables({ tableId }: ItemColumns<"tableId">, tables: { id: number }[]): SQL {
  const ids = tables.map(({ id }) => id);
  return isAmong(tableId, ids);
}

/** The records that some items stand for, as an event lists them. */
export function recordsAmong(rows: SQL & Keyed, which?: SQL): Query<Pick<Item, "tableId" | "key">> {
  const record = { tableId: sql<number>`${rows.tableId}`, key: sql<string | null>`${rows.key}` };
  return query`select ${record} from ${rows} where ${all(which)}`;
}

export function isRecord(rows: Keyed, table: { id: number }, key: SQL): SQL {
  return sql`${ofTable(rows, table)} and ${rows.key} = ${key}`;
}

export function sameRecord(one: Keyed, other: Keyed): SQL {
  return sql`${one.tableId} = ${other.tableId} and ${one.key} = ${other.key}`;
}

/** The record has a copy among these items. */
export function hasCopy(record: Keyed, copies: SQL & Keyed & ItemColumns<"state">, which?: SQL): SQL {
  const isCopy = all(sameRecord(copies, record), sql`${copies.state} = 'moved'`, which);
  return sql`exists (select from ${copies} where ${isCopy})`;
}

/** The copies of one table's rows, over `item`. */
export function copiesIn(table: { id: number }): SQL {
  return sql`${ofTable(item, table)} and ${item.state} = 'moved'`;
}

/** Every item of the entries whose ids a query gives. No index would serve an OR of the two halves. */
export function itemsOf(entries: SQL): Rows<Item> {
  const halves = [item.id, item.entryId].map((column) => everyRow(item, sql`${column} in (${entries})`));
  return union(halves).named("member");
}

/** To order one record's items by. Given the bare id, the planner would walk the whole bin by its primary key. */
export function byAge({ id }: ItemColumns<"id">): SQL {
  return sql`${id} + 0`;
}

/** A column of the latest copy of this record, or null if it has none. */
export function ofLatestCopy<Name extends keyof Item>(record: Keyed, name: Name): SQL<Item[Name] | null> {
  const latest = aliased(item, "latest");
  return sql`(select ${latest.fields[name]} from ${latest}
    where ${sameRecord(latest, record)} and ${latest.state} = 'moved' order by ${byAge(latest)} desc limit 1)`;
}

/** False for a copy that is known to have got its key only after the child went, from the child's own parent. */
export function mayBeParentOf(copy: ItemColumns<"keyTakenAfter">, child: ItemColumns<"discardedAt">): SQL {
  return sql`(${copy.keyTakenAfter} >= ${child.discardedAt}) is not true`;
}

/** When an item's row went, as exactly as is known. */
export function wentAt({ caughtAt, discardedAt }: ItemColumns<"caughtAt" | "discardedAt">): SQL<string> {
  return sql`coalesce(${caughtAt}, ${discardedAt})`;
}
