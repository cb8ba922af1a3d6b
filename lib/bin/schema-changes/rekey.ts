import { aliased, everyRow, integer, query, sql, union } from "@/db";
import { grant, hold, item } from "@/db/handles";
import { items, type LastSeen } from "@/db/schema";
import { discarded } from "@/lib/access/scopes";
import { keyFrom, keyText, refTo, textOf, type Resource } from "@/lib/catalog";
import { columnsToday } from "@/lib/catalog/last-seen";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { entryOf, isRecord, ofTable, sameRecord } from "@/lib/store/conditions";
import { deleteGrants, updateGrants } from "@/lib/store/grants";
import { groupsOfCopies, inGroup } from "@/lib/store/groups";
import { extendHolds, heldEntries, isHeld, isOnCopy, updateHolds } from "@/lib/store/holds";
import { dropItems, updateItems } from "@/lib/store/items";
import { markOf, sameMark } from "@/lib/store/marks";
import { storedText } from "@/lib/store/values";

/** Each row that is flagged or known to the bin. It has an `oldKey` if those columns still exist. */
type Present = Scratch<{ key: string; oldKey: string; flagged: boolean; mark: string | null }>;

/** The ids of items, each beside a key that may now be its row's. */
type Candidates = Scratch<{ id: string; key: string }>;

/**
 * After a change of a table's key, gives its items, holds and grants the keys that their rows have now. Where the old
 * key fits several rows, each of them is held, and none is granted.
 */
export async function rekey(work: Work, resource: Resource, was: LastSeen): Promise<void> {
  const present = await presentRows(work, resource, was);
  const candidates = await candidatesOfItems(work, resource, present);
  const certain = await work.scratch(query`
    select ${{ id: sql<string>`id`, key: sql<string>`key` }} from (
      select ${candidates.id}, ${candidates.key}, count(*) over (partition by ${candidates.id}) as fitting_rows,
        case when ${item.state} = 'flagged' then count(*) over (partition by ${candidates.key}, ${item.state})
          else 1 end as claims
      from ${candidates} join ${item} on ${item.id} = ${candidates.id}
    ) counted where fitting_rows = 1 and claims = 1`);
  const lost = await work.scratch(query`select ${{ id: item.id, entryId: item.entryId }} from ${item}
    where ${ofTable(item, resource)} and ${item.state} in ('flagged', 'left')
      and not exists (select from ${certain} where ${certain.id} = ${item.id})`);

  // Worked out while items and holds still know each other by the old key.
  const tableId = integer(resource.id);
  const ofLostItems = query`select ${{ holdId: heldEntries.id, itemId: lost.id, tableId, key: candidates.key }}
    from ${lost} join ${candidates} on ${candidates.id} = ${lost.id}
    join ${heldEntries} on ${heldEntries.entry} = ${entryOf(lost)}`;
  const withoutItem = query`select ${{ holdId: hold.id, itemId: hold.itemId, tableId, key: present.key }}
    from ${hold} join ${present} on ${present.oldKey} = ${hold.key}
    where ${ofTable(hold, resource)} and not exists (select from ${item} where ${item.id} = ${hold.itemId})`;
  const coveringByKey = query`select ${{ holdId: hold.id, itemId: hold.itemId, tableId, key: certain.key }}
    from ${hold} join ${item} on ${sameRecord(item, hold)} and ${item.id} <> ${hold.itemId} and ${item.state} <> 'cut'
    join ${certain} on ${certain.id} = ${item.id} where ${ofTable(hold, resource)} and not ${isOnCopy}`;
  const heirs = await work.scratch(union([ofLostItems, withoutItem, coveringByKey]));
  await dropItems(work, lost);

  // In two steps, because one item's new key may be another's old one.
  await updateItems(work, { key: null }, ofTable(item, resource));
  await updateItems(work, { key: certain.key }, sql`${item.id} = ${certain.id}`, certain);
  await work.noteGrowth(items, certain.size);
  await heirs.addIndex(heirs.holdId);
  const ofItem = sql`select ${item.key} from ${item} where ${item.id} = ${hold.itemId} and ${ofTable(item, resource)}`;
  const ofFirstHeir = sql`select ${heirs.key} from ${heirs} where ${heirs.holdId} = ${hold.id} order by 1 limit 1`;
  await updateHolds(work, { key: sql`coalesce((${ofItem}), (${ofFirstHeir}))` }, ofTable(hold, resource));
  await extendHolds(work, everyRow(heirs));
  await rekeyGrants(work, resource, present);
}

function presentRows(work: Work, resource: Resource, was: LastSeen): Promise<Present> {
  const row = refTo(resource);
  const today = columnsToday(was, resource);
  const columns = was.key.flatMap(({ name }) => today(name) ?? []);
  // As text, because the stored keys need not be values of the columns' new types.
  const parts = columns.map((column) => textOf(row.column(column), column));
  const oldKey = keyFrom(parts.length === was.key.length ? parts : []);
  const known = [item, hold, grant].map((own) => sql`select ${own.key} from ${own} where ${ofTable(own, resource)}`);
  return work.scratch(query`select ${{ key: keyText(row), oldKey, flagged: discarded(row), mark: markOf(row) }}
    from ${row.from} left join (${sql.join(known, sql` union `)}) known(key) on known.key = ${oldKey}
    where ${discarded(row)} or known.key is not null`);
}

async function candidatesOfItems(work: Work, resource: Resource, present: Present): Promise<Candidates> {
  const sameFlag = sql`${present.flagged} and ${sameMark(present.mark, item.mark)}`;
  const candidates = await work.scratch(query`
    select ${{ id: sql<string>`id`, key: sql<string>`key` }} from (
      select ${item.id} as id, ${present.key},
        rank() over (partition by ${item.id} order by ${item.state} = 'flagged' and ${sameFlag} desc) as fit
      from ${item} join ${present} on ${present.oldKey} = ${item.key}
      where ${ofTable(item, resource)} and ${item.state} <> 'moved'
    ) ranked where fit = 1`);
  const unfound = sql`${ofTable(item, resource)} and ${item.state} <> 'moved'
    and not exists (select from ${candidates} where ${candidates.id} = ${item.id})`;

  const copy = aliased(item, "copy");
  for (const group of await groupsOfCopies(work, resource)) {
    const key = keyFrom(resource.key.map((column) => storedText(group, copy, column)));
    await candidates.add(query`select ${{ id: copy.id, key }} from ${copy} where ${inGroup(group, copy)}`);
    // A flagged row that was moved with its parent is found through its copy.
    await candidates.add(query`select distinct ${{ id: item.id, key }}
      from ${item} join ${copy} on ${copy.key} = ${item.key} where ${inGroup(group, copy)} and ${unfound}`);
  }
  // Where the old key is gone, the time of its flag is all that is left to know a row by. Of a bulk discard's rows,
  // which share it, only those of held entries are worth pairing with every one.
  const sharing = sql`count(*) over (partition by ${item.mark})`;
  const seeking = query`select ${{ id: item.id, entry: entryOf(item), mark: item.mark, sharing }}
    from ${item} where ${item.state} = 'flagged' and ${unfound}`.named("seeking");
  await candidates.add(query`select ${{ id: seeking.id, key: present.key }}
    from ${seeking} join ${present} on ${present.flagged} and ${sameMark(present.mark, seeking.mark)}
    where (${seeking.sharing} = 1 or ${isHeld(seeking.entry)})
      and not exists (select from ${candidates} where ${candidates.key} = ${present.key})`);
  return candidates;
}

async function rekeyGrants(work: Work, resource: Resource, present: Present): Promise<void> {
  const inForce = sql`${ofTable(grant, resource)} and ${grant.itemId} is null`;
  const sureKeys = sql`select ${present.oldKey} from ${present} group by 1 having count(*) = 1`;
  const fitsOneRow = sql`exists (select from (${sureKeys}) sure(key) where sure.key = ${grant.key})`;
  await deleteGrants(work, sql`${inForce} and not ${fitsOneRow}`);
  // By way of a text that is no key, for the same reason as with the items.
  await updateGrants(work, { key: sql`chr(1) || ${grant.key}` }, inForce);
  await updateGrants(work, { key: present.key }, isRecord(grant, resource, sql`chr(1) || ${present.oldKey}`), present);
}
