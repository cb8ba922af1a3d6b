import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import type { LastSeen } from "@/db/schema";
import { all, integer } from "@/db/sql";
import { isVisible } from "@/lib/access/resources";
import { itemTenant, permitted } from "@/lib/access/scopes";
import { looksSecret } from "@/lib/catalog/guesses";
import { hasKey, keyText, publicKeyOf, titleText } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Column } from "@/lib/catalog/types";
import { labelOf, nounOf, phrase } from "@/lib/catalog/words";
import { roleOf, type Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import { scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { EntryDetail, EntryRow } from "@/lib/engine/outcome";
import { bodyOf, groupsOf, inGroup, type Group, type LiveGroup } from "@/lib/store/groups";
import { refreshEntries } from "../put-back/working-copy";
import { entryScope, isId, tablesOfRole } from "../select/selection";
import { keyOfGone, loadEntries } from "./describe-entries";

interface Item {
  id: string;
  key: string | null;
  label: string | null;
  tenant: string | null;
  body: (string | null)[] | null;
  lastSeen: LastSeen;
}

/** An entry with its record's values, and up to `limit` of the related rows that the user may read. */
export function readEntry(current: Current, id: string, { limit = 50 }: { limit?: number } = {}): Promise<EntryDetail> {
  return read(current, "bin.read", async (work) => {
    const notFound = new Refusal("not-found", "This entry is not in the bin. It may have been restored or purged.");
    if (!isId(id)) throw notFound;
    const own = sql`${id}::text::bigint`;
    await refreshEntries(work, sql`select ${own}`, { related: false });
    const [loaded] = await loadEntries(
      work,
      sql`select e.* from salvage.items e where e.id = ${own} and ${await entryScope(work, "read")}`,
    );
    if (!loaded) throw notFound;

    const most = Number.isFinite(limit) ? sql`limit ${integer(limit + 1)}` : sql``;
    const items = await scratch(
      work,
      sql`select * from salvage.items where id = ${own} union all (select * from salvage.items where entry_id = ${own} ${most})`,
    );
    const readable = current.user?.databaseRole ? (await tablesOfRole(work)).open : work.catalog.resources;
    const shown = new Map<string, EntryRow>();
    for (const group of await groupsOf(work, items.name)) {
      const found = await rows<Item>(
        work.tx,
        sql`select i.id::text, i.key, i.label, ${itemTenant(work.catalog.resources, "i")} as tenant, to_json(i.body) as body, t.last_seen as "lastSeen"
          from ${items.name} i join salvage.tables t on t.id = i.table_id where ${inGroup(group, "i")} order by i.id`,
      );
      const { resource } = group;
      const inPlace =
        resource && ["flagged", "left"].includes(group.state)
          ? await liveRows(work, { ...group, resource }, found)
          : null;
      for (const item of found) {
        const row = inPlace?.get(item.key ?? "");
        const mayRead = resource
          ? readable.includes(resource) && inReach(current, { ...group, resource }, item)
          : roleOf(current) === "admin";
        if (row && resource && (item.id === id || isVisible(current, resource))) shown.set(item.id, row);
        else if (item.id === id || (mayRead && group.state !== "left")) shown.set(item.id, storedRow(group, item));
      }
    }
    const related = [...shown].filter(([item]) => item !== id).map(([, row]) => row);
    return {
      ...loaded.entry,
      record: shown.get(id) as EntryRow,
      rows: related.slice(0, limit),
      more: items.count > limit + 1,
    };
  });
}

function inReach(current: Current, { resource }: LiveGroup, item: Item): boolean {
  if (!isVisible(current, resource)) return false;
  if (!resource.tenant) return true;
  return current.tenant ? item.tenant === current.tenant.externalId : roleOf(current) === "admin";
}

async function liveRows(work: Work, { resource, state }: LiveGroup, items: Item[]): Promise<Map<string, EntryRow>> {
  const ref = refTo(resource);
  const columns = resource.hidden ? [] : resource.columns.filter((column) => !column.hidden);
  const open = columns.filter((column) => !column.masked);
  const mayRead =
    !work.current.user?.databaseRole ||
    Object.values(await tablesOfRole(work))
      .flat()
      .includes(resource);
  if (!mayRead) return new Map();
  const found = await work.asUser(() =>
    rows<{ key: string; title: string | null; body: (string | null)[] }>(
      work.tx,
      sql`select ${keyText(ref)} as key, ${titleText(ref)} as title, to_json(${bodyOf(open, ref.column)}) as body from ${ref.from}
        where ${all(
          hasKey(
            ref,
            items.flatMap(({ key }) => key ?? []),
          ),
          permitted(work.current, ref, "read"),
        )}`,
    ),
  );
  return new Map(
    found.map(({ key, title, body }) => {
      const shown = publicKeyOf(resource, key);
      const values = columns.map((column) => valueOf(column, body[open.indexOf(column)] ?? null));
      return [key, { table: resource.name, key: shown, label: labelOf(resource, title, shown), state, values }];
    }),
  );
}

function storedRow({ resource, tableName, state, stored, placed }: Group, item: Item): EntryRow {
  const key =
    item.key === null ? null : resource ? publicKeyOf(resource, item.key) : keyOfGone(item.key, item.lastSeen);
  const values = stored.flatMap(({ name, type }, index) => {
    const kind = /json/.test(type) ? "json" : "text";
    const gone = {
      name,
      kind,
      hidden: false,
      masked: item.lastSeen.masked.includes(name) || looksSecret({ name, kind }),
    } as const;
    const column = placed[index] ?? gone;
    return column.hidden || resource?.hidden || state === "flagged"
      ? []
      : [valueOf(column, item.body?.[index] ?? null)];
  });
  const noun = resource?.noun ?? nounOf(phrase(tableName));
  return { table: tableName, key, label: labelOf({ noun }, item.label, key), state, values };
}

function valueOf(
  { name, kind, masked }: Pick<Column, "name" | "kind" | "masked">,
  value: string | null,
): EntryRow["values"][number] {
  return { name, kind, value: masked ? null : value, masked };
}
