import { everyRow, idArray, identifier, query, sql, type Rows, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { conflict, failEntries, type ChosenRow } from "@/lib/engine/conflicts";
import type { Failures } from "@/lib/engine/failures";
import { entryOf, itemsOf, type Item } from "@/lib/store/conditions";
import { flagOf, groupsOf, inGroup, withTable, type GroupWithTable } from "@/lib/store/groups";
import { adviceOn, faultOfTable } from "../upkeep/left-out";
import { refreshFlagged } from "../upkeep/take-in";

export type ChosenEntries = Scratch<ChosenRow & Pick<Item, "batchId" | "discardedAt">>;

interface Choosing {
  work: Work;
  locking: boolean;
  /** With these, an entry fails alone if a table of its flagged rows cannot be read. */
  failures?: Failures;
}

interface Options {
  /** ORDER BY and LIMIT. */
  order?: SQL;
  /** Items of tables without a discard column stay as they are: they are all that tells a purge to leave their rows alone. */
  sparesDormant?: boolean;
}

/** The entries that meet a condition on `entry`, without those whose flag the owner's app has cleared since. */
export async function chooseEntries(
  { work, locking, failures }: Choosing,
  condition: SQL,
  { order = sql`order by ${entry.id}`, sparesDormant = false }: Options = {},
): Promise<ChosenEntries> {
  const { tableId, key, label, batchId, discardedAt } = entry;
  const chosen = await work.scratch(query`select ${{ entry: entry.id, tableId, key, label, batchId, discardedAt }}
    from ${entry} where ${condition} ${order} ${locking ? sql`for update of ${identifier(entry.alias)}` : undefined}`);
  if (chosen.size === 0) return chosen;

  const members = itemsOf(entriesIn(chosen));
  let outdated = 0;
  for (const group of withTable(await groupsOf(work, members), "flagged")) {
    if (sparesDormant && !group.resource.flag) continue;
    const refresh = (): Promise<number> => refreshGroup(work, group, members);
    try {
      outdated += await (failures ? work.savepoint(refresh) : refresh());
    } catch (error) {
      if (!failures) throw error;
      const reason = `Salvage could not read its rows in "${group.resource.name}". ${adviceOn(work.current, faultOfTable(error))}`;
      const unread = query`select ${{ entry: entryOf(members) }} from ${members} where ${inGroup(group, members)}`;
      await failEntries({ work, chosen, failures }, conflict(unread, { code: "database", reason }));
    }
  }
  const gone = sql`delete from ${chosen} where not exists (select from ${item} where ${item.id} = ${chosen.entry})`;
  if (outdated > 0) chosen.size -= await work.run(gone);
  return chosen;
}

export function entriesIn(chosen: SQL & { entry: SQL }): SQL {
  return sql`select ${chosen.entry} from ${chosen}`;
}

/** Checks these entries' own records against their rows. Says whether any was out of date. */
export async function refreshEntries(work: Work, ids: string[]): Promise<boolean> {
  const own = everyRow(item, sql`${item.id} = any(${idArray(ids)})`).named("own");
  let outdated = 0;
  for (const group of withTable(await groupsOf(work, own), "flagged")) outdated += await refreshGroup(work, group, own);
  return outdated > 0;
}

function refreshGroup(work: Work, group: GroupWithTable, among: Rows<Item>): Promise<number> {
  return refreshFlagged(work, group.resource, flagOf(group), everyRow(among, inGroup(group, among)));
}
