import { all, everyRow, idArray, query, sql, type Rows, type SQL } from "@/db";
import { item, knownTable } from "@/db/handles";
import type { LastSeen } from "@/db/schema";
import { permitted } from "@/lib/access/scopes";
import { hasKey, keyText, publicKeyOf, refTo, shownKey, titleText } from "@/lib/catalog";
import type { Catalog, Ref, Resource } from "@/lib/catalog";
import { labelOf, nounOf, phrase } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import type { Item } from "@/lib/store/conditions";
import { groupsOf, inGroup, withTable, type Group } from "@/lib/store/groups";
import { bodyOf } from "@/lib/store/values";
import { readableOf, shownColumns, tablesOfRole } from "../select/readable";
import type { EntryRow, ShownRecord } from "./types";

type Shown = Pick<Item, "id" | "key" | "label" | "body"> & { lastSeen: LastSeen };
type ShownValue = EntryRow["values"][number];

/** By item id, those of these rows that the user may read. Their entries must be within the user's scope. */
export async function shownRows(work: Work, items: Rows<Item>): Promise<Map<string, EntryRow>> {
  const readable = await readableOf(work);
  const { id, key, label } = items;
  const body = sql<Item["body"]>`to_json(${items.body})`;
  const rights = { own: sql<boolean>`${items.entryId} is null`, mayRead: sql<boolean>`${readable.stored(items)}` };
  const shown = new Map<string, EntryRow>();
  for (const group of await groupsOf(work, items)) {
    const found = await work.rows(query`select ${{ id, key, label, body, lastSeen: knownTable.lastSeen, ...rights }}
      from ${items} join ${knownTable} on ${knownTable.id} = ${items.tableId}
      where ${inGroup(group, items)} order by ${id}`);
    const [inPlace] = withTable([group], "flagged", "left");
    const keys = found.flatMap((each) => each.key ?? []);
    const inTable = inPlace && (await liveRows(work, inPlace.resource, (row) => hasKey(row, keys)));
    const isListed = inPlace && readable.inPlace.includes(inPlace.resource);
    for (const each of found) {
      const row = inTable?.get(each.key ?? "");
      const about = { id: each.id, state: group.state };
      if (row && (each.own || isListed)) shown.set(each.id, { ...about, ...row });
      else if (each.own || (each.mayRead && group.state !== "left"))
        shown.set(each.id, { ...about, ...storedRow(work.catalog, group, each) });
    }
  }
  return shown;
}

export async function shownRowsById(work: Work, ids: string[]): Promise<Map<string, EntryRow>> {
  if (ids.length === 0) return new Map();
  return shownRows(work, await work.scratch(everyRow(item, sql`${item.id} = any(${idArray(ids)})`)));
}

/** By their stored key, the rows of a table that meet a condition and that the user may read, flagged ones too. */
export async function liveRows(
  work: Work,
  resource: Resource,
  which: (row: Ref) => SQL,
): Promise<Map<string, ShownRecord>> {
  const ref = refTo(resource);
  const columns = resource.hidden ? [] : resource.columns.filter((column) => !column.hidden);
  const open = columns.filter((column) => !column.masked);
  const ofRole = work.current.user?.databaseRole && (await tablesOfRole(work));
  if (ofRole && ![...ofRole.open, ...ofRole.filtered].includes(resource)) return new Map();
  const body = sql<(string | null)[]>`to_json(${bodyOf(open, ref.column)})`;
  const inTable = query`select ${{ key: keyText(ref), title: titleText(ref), body }} from ${ref.from}
    where ${all(which(ref), permitted(work.current, ref, "read"))}`;
  const found = await work.asUser(() => work.rows(inTable));
  return new Map(
    found.map(({ key, title, body }) => {
      const shown = publicKeyOf(resource, key);
      const values = columns.map((column) => valueOf(column, body[open.indexOf(column)] ?? null));
      const about = { table: resource.name, noun: resource.noun };
      return [key, { ...about, key: shown, label: labelOf(resource, title, shown), values }];
    }),
  );
}

function storedRow(catalog: Catalog, group: Group, { key: storedKey, label, body, lastSeen }: Shown): ShownRecord {
  const { resource, tableId, tableName, state } = group;
  const key = shownKey(catalog, tableId, storedKey);
  const values = shownColumns(group, lastSeen).flatMap((column, index) =>
    column.hidden || state === "flagged" ? [] : [valueOf(column, body?.[index] ?? null)],
  );
  const noun = resource?.noun ?? nounOf(phrase(tableName));
  return { table: tableName, noun, key, label: labelOf({ noun }, label, key), values };
}

function valueOf({ name, kind, masked }: Omit<ShownValue, "value">, value: string | null): ShownValue {
  return { name, kind, value: masked ? null : value, masked };
}
