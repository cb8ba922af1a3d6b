import { all, everyRow, list, query, returnedBy, sql, type Query, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import type { Work } from "@/lib/door/work";
import { byAge, entryOf } from "@/lib/store/conditions";
import { extendHolds, heldEntries } from "@/lib/store/holds";
import { deleteItems, rehome, updateItems, withdrawItems } from "@/lib/store/items";
import { entriesIn } from "../select/choose";
import { retentionToPassOn } from "../select/retention";
import { asWorkingItems, isAmongItems, stillReturns, workingFields } from "./working-copy";
import type { Returning, WorkingCopy } from "./working-copy";

/** Takes the items that were put back out of the bin, and hands those that wait to their new entries. */
export async function leaveBin({ work, items }: Returning): Promise<void> {
  const isCopied = sql`${item.id} = ${items.id}`;
  const isOrphan = sql`${items.waitsFor} = ${items.id}`;
  if ((await updateItems(work, { entryId: null }, all(isCopied, isOrphan), items)) > 0)
    await inherit(work, query`select ${{ id: items.id, from: entryOf(items) }} from ${items} where ${isOrphan}`);
  const joining = query`select ${{ id: items.id, target: items.waitsFor }} from ${items}
    where ${items.waitsFor} <> ${items.id}`;
  await rehome(work, joining);
  const isBack = sql`${items.waitsFor} is null and (${items.state} <> 'cut' or ${items.linkHandled})`;
  await deleteItems(work, all(isCopied, isBack), items);
}

/** Gives new entries the holds and the due date of those that they were split off, which must still be in the bin. */
export async function inherit(work: Work, heirs: Query<{ id: string; from: string }>): Promise<void> {
  const heir = heirs.named("split_off");
  const held = query`select ${{ holdId: heldEntries.id, itemId: item.id, tableId: item.tableId, key: item.key }}
    from ${heir} join ${heldEntries} on ${heldEntries.entry} = ${heir.from} join ${item} on ${item.id} = ${heir.id}`;
  await extendHolds(work, held);
  const isHeir = sql`${item.id} = ${heir.id} and ${entry.id} = ${heir.from}`;
  await updateItems(work, { retainedAs: retentionToPassOn(work) }, isHeir, list([heir, entry]));
}

/**
 * Locks, copies and deletes the entries that meet a condition in one pass, for a restore that expects no conflict.
 * Cut links stay in the bin until it is known which were made again.
 */
export async function withdrawEntries(work: Work, condition: SQL): Promise<Record<"chosen" | "items", WorkingCopy>> {
  const chosen = await work.scratch(returnedBy(withdrawItems(entry, condition, workingFields(entry))));
  // A statement of its own, to see the rows that joined these entries while we waited for their locks.
  const related = sql`${item.entryId} in (${entriesIn(chosen)})`;
  if (!(await work.exists(sql`select from ${item} where ${related}`))) return { chosen, items: chosen };
  const items = await work.scratch(query`
    with gone as (${withdrawItems(item, sql`${related} and ${item.state} <> 'cut'`, workingFields(item))})
    select ${chosen.fields} from ${chosen}
    union all select * from gone
    union all ${asWorkingItems(item, sql`${related} and ${item.state} = 'cut'`)}`);
  return { chosen, items };
}

/** An unmade link whose row is itself in the bin goes on to that row's entry. Any other was changed by someone, and is dropped. */
export async function passOnLinks({ work, items, groups }: Returning): Promise<void> {
  if (!groups.some(({ state }) => state === "cut")) return;
  const holder = (which: SQL): SQL => sql`(
    select ${entryOf(item)} from ${item} where ${item.tableId} = ${items.tableId} and ${which}
      and not ${isAmongItems(items, item.id, { returning: true })}
    order by ${byAge(item)} desc limit 1)`;
  const target = sql<string | null>`case when ${items.key} is null
    then ${holder(sql`${item.key} is null and ${item.state} in ('moved', 'cut')`)}
    else ${holder(sql`${item.key} = ${items.key} and ${item.state} = 'moved'`)} end`;
  const unmade = query`select ${{ id: items.id, target }} from ${items}
    where ${items.state} = 'cut' and ${stillReturns(items)}`.named("unmade");
  const handedOn = await work.scratch(everyRow(unmade, sql`${unmade.target} is not null`));
  await rehome(work, everyRow(handedOn));
  const wasNotHandedOn = sql`${items.waitsFor} is null
    and not exists (select from ${handedOn} where ${handedOn.id} = ${items.id})`;
  await deleteItems(work, sql`${item.id} = ${items.id} and ${wasNotHandedOn}`, items);
}
