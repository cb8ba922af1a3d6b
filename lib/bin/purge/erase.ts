import { all, blank, countRows, query, sql, union, type Fields, type SQL } from "@/db";
import { item } from "@/db/handles";
import { matchesKey, refTo } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { eraseChanges } from "@/lib/journal/changes";
import { countPurged } from "@/lib/journal/counts";
import { eraseTitles } from "@/lib/journal/events";
import { ofTable, sameRecord, type Item } from "@/lib/store/conditions";
import { dropPurgedGrants } from "@/lib/store/grants";
import { withTable, resourcesOf } from "@/lib/store/groups";
import { deleteItems, recount } from "@/lib/store/items";
import { recordOf } from "../walk/tables";
import { filledTables, type Walk } from "../walk/walk";
import type { Guests } from "./shared-rows";
import type { Purging } from "./types";

/** Every row that goes for good. `movedAt` is null for one that is still in its table. */
type Going = Scratch<{ tableId: number; key: string | null; movedAt: string | null }>;

export function goingRows({ work, chosen, items }: Purging, walk: Walk, guests: Guests | null): Promise<Going> {
  const inTables = filledTables(walk).map(
    (table) => query`select ${{ ...recordOf(table), movedAt: blank.instant }} from ${table}`,
  );
  const own = query`select ${copyIn(items)} from ${items} join ${chosen} using (entry) where ${items.state} = 'moved'`;
  const elsewhere = guests ? [query`select ${copyIn(item)} from ${item} where ${isGuest(guests)}`] : [];
  return work.scratch(union([own, ...elsewhere, ...inTables]));
}

/** By the clock, since the changes that a discard's triggers made come after the start of its transaction. */
function copyIn(copy: Fields<Pick<Item, "tableId" | "key" | "discardedAt" | "caughtAt">>): Going["fields"] {
  return { tableId: copy.tableId, key: copy.key, movedAt: sql`greatest(${copy.discardedAt}, ${copy.caughtAt})` };
}

function isGuest(guests: Guests): SQL {
  return sql`${item.id} in (select ${guests.id} from ${guests})`;
}

/** Deletes all that Salvage holds of the purged rows, apart from the events themselves. */
export async function erase(purging: Purging, guests: Guests | null, going: Going): Promise<void> {
  const { work, chosen, items, groups } = purging;
  const { batchId, tableId, tenant } = items;
  const purged = query`select ${{ batchId, tableId, tenant, count: countRows }} from ${items} join ${chosen} using (entry)
    where ${items.state} in ('moved', 'flagged') group by 1, 2, 3`;
  await countPurged(work.tx, purged);
  await deleteItems(work, sql`${item.id} = ${items.id}`, sql`${items} join ${chosen} using (entry)`);
  if (guests) {
    await deleteItems(work, isGuest(guests));
    await recount(work, sql`select ${guests.host} from ${guests}`);
  }

  // The key of a moved row may since have been given to a new record, whose history is its own. OFFSET 0 keeps the
  // test an index lookup, where the planner might hash the whole table.
  const cases = [...new Set(resourcesOf(withTable(groups, "moved")))].map((resource) => {
    const row = refTo(resource);
    return sql`when ${ofTable(going, resource)}
      then exists (select from ${row.from} where ${matchesKey(row, going.key)} offset 0)`;
  });
  const keyReused = sql`(case when ${going.movedAt} is null then false ${sql.join(cases, sql` `)} else false end)`;
  const isTheirs = (at: SQL): SQL => sql`(${at} <= ${going.movedAt} or not ${keyReused})`;
  await eraseTitles(work.tx, going, isTheirs);
  await eraseChanges(work.tx, going, isTheirs);
  const isCutLink = sql`${sameRecord(item, going)} and ${item.state} = 'cut'`;
  await deleteItems(work, all(isCutLink, isTheirs(item.discardedAt)), going);
  await dropPurgedGrants(work, going, sql`${going.movedAt} is null`);
}
