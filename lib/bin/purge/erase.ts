import { blank, integer, query, sql, union, type Fields, type Query, type RowOf, type SQL } from "@/db";
import { item } from "@/db/handles";
import { matchesKey, refTo } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { eraseValues } from "@/lib/journal/events";
import { ofTable, sameRecord, type Item } from "@/lib/store/conditions";
import { dropPurgedGrants } from "@/lib/store/grants";
import { live } from "@/lib/store/groups";
import { deleteItems, recount } from "@/lib/store/items";
import { plannedKey } from "../walk/tables";
import { filledTables, type Walk } from "../walk/walk";
import type { Purging } from "./purging";
import type { Guests } from "./shared-rows";

/** Every row that goes for good. `movedAt` is null for one that is still in its table. */
type Going = Scratch<{ tableId: number; key: string | null; movedAt: string | null }>;

export function goingRows({ work, chosen, items }: Purging, walk: Walk, guests: Guests | null): Promise<Going> {
  const copies = (
    { tableId, key, discardedAt }: Fields<Pick<Item, "tableId" | "key" | "discardedAt">>,
    from: SQL,
  ): Query<RowOf<Going["fields"]>> => query`select ${{ tableId, key, movedAt: discardedAt }} from ${from}`;
  const inTables = filledTables(walk).map((table) => {
    const record = { tableId: integer(table.resource.id), key: plannedKey(table.resource, table) };
    return copies({ ...record, discardedAt: blank.instant }, table);
  });
  const own = copies(items, sql`${items} join ${chosen} using (entry) where ${items.state} = 'moved'`);
  const elsewhere = guests ? [copies(item, sql`${item} where ${item.id} in (select ${guests.id} from ${guests})`)] : [];
  return work.scratch(union([own, ...elsewhere, ...inTables]));
}

/** Deletes all that Salvage holds of the purged rows, apart from the events themselves. */
export async function erase(
  { work, chosen, items, groups }: Purging,
  guests: Guests | null,
  going: Going,
): Promise<void> {
  await deleteItems(work, sql`${item.id} = ${items.id}`, sql`${items} join ${chosen} using (entry)`);
  if (guests) {
    await deleteItems(work, sql`${item.id} in (select ${guests.id} from ${guests})`);
    await recount(work, sql`select ${guests.host} from ${guests}`);
  }

  // The key of a moved row may since have been given to a new record, whose history is its own. OFFSET 0 keeps the
  // test an index lookup, where the planner might hash the whole table.
  const cases = [...new Set(live(groups, "moved").map(({ resource }) => resource))].map((resource) => {
    const row = refTo(resource);
    return sql`when ${ofTable(going, resource)} then exists (select from ${row.from} where ${matchesKey(row, going.key)} offset 0)`;
  });
  const keyReused = sql`(case when ${going.movedAt} is null then false ${sql.join(cases, sql` `)} else false end)`;
  const isTheirs = (at: SQL): SQL => sql`(${at} <= ${going.movedAt} or not ${keyReused})`;
  await eraseValues(work.tx, going, isTheirs);
  await deleteItems(
    work,
    sql`${sameRecord(item, going)} and ${item.state} = 'cut' and ${isTheirs(item.discardedAt)}`,
    going,
  );
  await dropPurgedGrants(work, going, sql`${going.movedAt} is null`);
}
