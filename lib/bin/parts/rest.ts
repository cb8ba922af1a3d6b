import { aliased, countRows, deleteFrom, query, sql, type SQL } from "@/db";
import { item } from "@/db/handles";
import { topsOf } from "@/lib/capture/forest";
import { counted } from "@/lib/catalog/words";
import { sameRecord, type ItemColumns } from "@/lib/store/conditions";
import { deleteItems, regroup, updateItems } from "@/lib/store/items";
import { inherit } from "../put-back/leave-bin";
import { isAmongItems, type Returning } from "../put-back/working-copy";
import { readableOf } from "../select/readable";
import { treeOf } from "./edges";
import type { Parts } from "./parts";

// When an entry's own record returns without all of its rows, the entry is over, and the rest must stand on their own.

/** A query for the entries whose own record returns. */
function ending({ items }: Returning): SQL {
  return sql`select ${items.id} from ${items} where ${items.entryId} is null and ${items.waitsFor} is null`;
}

/** The rows of those entries that are in no part, over `item`. */
function isLeftOver(returning: Returning): SQL {
  return sql`${item.entryId} in (${ending(returning)}) and not ${isAmongItems(returning.items, item.id)}`;
}

export async function restNotes(returning: Returning): Promise<string[]> {
  const { work } = returning;
  const { count } = await work.row(query`select ${{ count: countRows }} from ${item}
    where ${isLeftOver(returning)} and ${item.state} in ('moved', 'flagged') and ${(await readableOf(work)).listed(item)}`);
  if (count === 0) return [];
  const stay = count === 1 ? "stays in the bin, as an entry of its own" : "stay in the bin, in entries of their own";
  return [`${counted(count, "other row")} ${stay}.`];
}

/** Once a parent has left the bin, its children would take a later copy with the same key for it. This tells them apart. */
export async function markLaterHolders({ work, items }: Returning): Promise<void> {
  const isLater = sql`${sameRecord(item, items)} and ${item.state} = 'moved' and ${item.discardedAt} > ${items.discardedAt}`;
  const returns = sql`${items.state} = 'moved' and ${items.waitsFor} is null`;
  const keyTakenAfter = sql`greatest(${item.keyTakenAfter}, ${items.discardedAt})`;
  await updateItems(work, { keyTakenAfter }, sql`${returns} and ${isLater}`, items);
}

/** Makes an entry of each remaining row that lies under no other, with those under it. It runs before any row leaves. */
export async function splitRest(returning: Returning, { edges }: Parts): Promise<void> {
  const { work, items } = returning;
  const waitsForEnding = sql`${items.waitsFor} in (${ending(returning)})`;
  const rest = await work.scratch(query`
    select ${{ id: item.id, home: sql<string>`${item.entryId}`, state: item.state }} from ${item} where ${isLeftOver(returning)}
    union all select ${items.id}, ${items.waitsFor}, ${items.state} from ${items} where ${waitsForEnding}`);
  if (rest.size === 0) return;
  items.size -= await work.run(deleteFrom(items, sql`${items.id} in (select ${rest.id} from ${rest})`));

  const remains = (id: SQL): SQL => sql`${id} in (select ${rest.id} from ${rest})`;
  const tops = await topsOf(work, await treeOf(work, edges, sql`${remains(edges.id)} and ${remains(edges.parent)}`));
  // Only a flagged row or a copy can be an entry. A link that is under neither goes with the first that is.
  const top = aliased(rest, "top");
  const canLead = (rows: ItemColumns<"state">): SQL => sql`${rows.state} in ('moved', 'flagged')`;
  const leader = sql`case when ${canLead(top)} then ${top.id} when ${canLead(rest)} then ${rest.id} end`;
  const place = sql<string | null>`coalesce(${leader},
    case when ${rest.state} = 'cut' then min(${leader}) over (partition by ${rest.home}) end)`;
  const placed = await work.scratch(query`select ${{ id: rest.id, home: rest.home, entry: place }} from ${rest}
    left join ${tops} on ${tops.id} = ${rest.id} left join ${top} on ${top.id} = ${tops.top}`);

  await deleteItems(work, sql`${item.id} = ${placed.id} and ${placed.entry} is null`, placed);
  await regroup(work, placed);
  await inherit(
    work,
    query`select ${{ id: placed.id, from: placed.home }} from ${placed} where ${placed.entry} = ${placed.id}`,
  );
}
