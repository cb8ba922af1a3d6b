import { z } from "zod";
import { all, any, everyRow, query, sql, type SQL } from "@/db";
import { entry, knownTable } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { findResource } from "@/lib/access/resources";
import { hasSecretKey } from "@/lib/catalog";
import { canHold } from "@/lib/catalog/encoding";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { activityFilter } from "@/lib/journal/filter";
import { ofTable, ofTables, type ItemColumns } from "@/lib/store/conditions";
import { isHeld } from "@/lib/store/holds";
import { searchFor } from "./contains";
import { toldAs } from "./told";

export const binFilter = activityFilter.pick({ resource: true, actor: true, from: true, to: true }).extend({
  batch: z.string().optional(),
  search: z.string().max(200).optional().describe("In an entry's title, key or reason."),
  contains: z
    .string()
    .trim()
    .min(1, "Give the text to look for.")
    .max(200)
    .optional()
    .describe("In any unmasked value of an entry's rows, or in its reason. With `resource`: in that table's rows."),
  held: z.union([z.boolean(), z.stringbool()]).optional(),
});

/** `actor` is as an entry gives it. `from` is inclusive, and `to` exclusive. */
export type BinFilter = z.output<typeof binFilter>;

/** The actor of the rows that the owner's app flagged. */
export const appActor = "The app";

/** The condition on `entry`. For `contains` it reads the whole bin. */
export async function matchesFilter(work: Work, filter: BinFilter): Promise<SQL> {
  const { contains, resource, ...rest } = filter;
  if (contains === undefined) return entryMatches(work, filter);
  const search = await searchFor(work, contains);
  const match = (await search.rowsAndReasons((items) => ofNamedTable(work, items, resource))).named("match");
  const found = await work.scratch(query`select distinct ${{ entry: match.entry }} from ${match}`);
  return all(entryMatches(work, rest), sql`${entry.id} in (${everyRow(found)})`);
}

/** The part of a filter that the entry itself answers. */
export function entryMatches(work: Work, filter: Omit<BinFilter, "contains">): SQL {
  const { resource, actor, from, to, search, batch: id, held } = filter;
  const byActor =
    actor === appActor ? sql`${entry.batchId} is null` : toldAs(work, (told) => sql`${told.actor} = ${actor}`);
  return all(
    resource ? ofNamedTable(work, entry, resource) : undefined,
    actor ? byActor : undefined,
    from ? sql`${entry.discardedAt} >= ${from}::text::timestamptz` : undefined,
    to ? sql`${entry.discardedAt} < ${to}::text::timestamptz` : undefined,
    id === undefined ? undefined : isId(id) ? sql`${entry.batchId} = ${id}::bigint` : sql`false`,
    held === undefined ? undefined : held ? isHeld(entry.id) : sql`not ${isHeld(entry.id)}`,
    search?.trim() ? matchesSearch(work, search.trim()) : undefined,
  );
}

/** A table that is gone is still found by the name it had. No name stands for any table. */
export function ofNamedTable({ current, catalog }: Work, items: ItemColumns<"tableId">, name?: string): SQL {
  if (!name) return sql`true`;
  const known = catalog.byName.get(name);
  if (known && !known.closed && can(current, "reach.everyTable")) return ofTable(items, known);
  try {
    return ofTable(items, findResource(current, catalog, name));
  } catch (error) {
    if (!catalog.goneNames.has(name)) throw error;
    return sql`${items.tableId} in (select ${knownTable.id} from ${knownTable} where ${knownTable.name} = ${name})`;
  }
}

function matchesSearch(work: Work, search: string): SQL {
  const { catalog } = work;
  if (search.length > 500 || search.includes("\0"))
    throw new Refusal("invalid", "A search is text of at most 500 characters.");
  if (!canHold(catalog.encoding, search)) return sql`false`;
  const pattern = `%${search.replace(/[\\%_]/g, "\\$&")}%`;
  const withOpenKey = catalog.resources.filter((resource) => !hasSecretKey(resource));
  return any(
    sql`${entry.label} ilike ${pattern}`,
    sql`${entry.key} = ${search} and ${ofTables(entry, withOpenKey)}`,
    toldAs(work, ({ reason }) => sql`${reason} ilike ${pattern}`),
  );
}
