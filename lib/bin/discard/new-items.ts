import { literal, sql, type Fields, type Query, type SQL } from "@/db";
import { tenantText } from "@/lib/access/scopes";
import type { Ref } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { recordIn } from "@/lib/engine/conflicts";
import { shapeOf } from "@/lib/journal/shapes";
import type { ItemState } from "@/lib/store/conditions";
import type { NewItem } from "@/lib/store/items";
import { bodyOf } from "@/lib/store/values";
import type { PlanTable } from "../walk/tables";

/** Where a discard's statements send the items that they make. */
export interface Sink {
  /** The statement that keeps the items of a query. */
  keep(items: Query<NewItem>): SQL;
  /** Runs statements that change the owner's tables. */
  changing<T>(statements: () => Promise<T>): Promise<T>;
  /** A text as it must be stored, from inside such a statement. */
  text(value: SQL): SQL;
}

type Parts = Partial<Record<keyof NewItem, SQL>>;

/** The columns of a new item. Those that are not given are null, and each has its type, so that any two can be united. */
export function newItem(parts: Parts, text: Sink["text"] = (value) => value): Fields<NewItem> {
  const plain = (name: keyof Parts): SQL => sql`(${parts[name] ?? sql`null`})`;
  const stored = (name: keyof Parts): SQL => (parts[name] ? text(plain(name)) : sql`null`);
  return {
    entry: sql`${plain("entry")}::bigint`,
    own: sql`(${parts.own ?? sql`false`})`,
    tableId: sql`${plain("tableId")}::int`,
    state: sql`${plain("state")}::text`,
    shapeId: sql`${plain("shapeId")}::int`,
    key: sql`${stored("key")}::text collate "C"`,
    label: sql`${stored("label")}::text collate "default"`,
    tenant: sql`${stored("tenant")}::text collate "default"`,
    mark: sql`${plain("mark")}::timestamptz`,
    body: sql`${stored("body")}::text[]`,
    cutTo: sql`${stored("cutTo")}::text[]`,
  };
}

/** The parts that tell which record an item stands for. With `planned`, also which entry it is in. */
export function aboutRecord(row: Ref, state: ItemState, planned?: PlanTable): Parts {
  const place = planned && { entry: planned.entry, own: sql`${planned.step} = 0` };
  return { ...place, ...recordIn(row), tenant: tenantText(row), state: literal(state) };
}

/** The item that holds the whole of a row. */
export async function copyOf(work: Work, row: Ref, planned?: PlanTable): Promise<Parts> {
  const { resource } = row;
  const shapeId = await shapeOf(work.tx, resource, resource.columns);
  return { ...aboutRecord(row, "moved", planned), shapeId, body: bodyOf(resource.columns, row.column) };
}

/** A table for items that wait to be stored. */
export function stagingTable(work: Work): Promise<Scratch<NewItem>> {
  return work.emptyScratch(newItem({}));
}
