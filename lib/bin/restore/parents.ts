import { everyRow, idArray, query, sql, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import type { Attempt } from "@/lib/engine/action";
import type { Chosen, ChosenRow } from "@/lib/engine/conflicts";
import { entryOf } from "@/lib/store/conditions";
import { findNeeds } from "../put-back/needs";
import { isOwnRecord, workingCopyOf, type Returning } from "../put-back/working-copy";
import { chooseEntries, entriesIn } from "../select/choose";

/** Adds to `chosen` the entries, among the `allowed` ones, without which its records cannot return. */
export async function addParents(
  { work, locking, chosen }: Omit<Attempt, "probing" | "notes">,
  allowed: SQL,
): Promise<void> {
  let entries = entriesIn(chosen);
  let wanted: string[] = [];
  for (;;) {
    wanted = await neededOutside(await workingCopyOf(work, entries), chosen, wanted);
    if (wanted.length === 0) return;
    const holders = sql`select ${entryOf(item)} from ${item} where ${item.id} = any(${idArray(wanted)})`;
    const parents = await chooseEntries({ work, locking }, sql`${entry.id} in (${holders}) and ${allowed}`);
    if ((await chosen.add<ChosenRow>(everyRow(parents))) === 0) return;
    entries = entriesIn(parents);
  }
}

/** The items outside `chosen` that these entries' records, and the `wanted` items among them, lead up to. */
async function neededOutside(returning: Returning, chosen: Chosen, wanted: string[]): Promise<string[]> {
  const { work, items } = returning;
  const { needs } = await findNeeds(returning);
  const outside = await work.rows(query`
    with recursive wanted(id) as (
      select ${items.id} from ${items} where ${isOwnRecord(items)} or ${items.id} = any(${idArray(wanted)})
      union select ${needs.parent} from wanted join ${needs} on ${needs.id} = wanted.id
    )
    select ${{ id: item.id }} from wanted join ${item} on ${item.id} = wanted.id
    where not exists (select from ${chosen} where ${chosen.entry} = ${entryOf(item)})`);
  return outside.map(({ id }) => id);
}
