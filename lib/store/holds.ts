import { sql, type SQL } from "drizzle-orm";
import { identifier, isoText } from "@/db/sql";
import type { Work } from "@/lib/door/work";

export const isOnCopy = sql`exists (select from salvage.items placed where placed.id = h.item_id and placed.state = 'moved')`;

/**
 * The hold `h` was placed on another item, and covers this one too. A hold on a moved copy covers that copy alone while
 * it is in the bin, since its key may have gone to another record. Any other covers its record by the key: flagged
 * again, left in place, or moved later.
 */
function coversByKey(item: string): SQL {
  const i = identifier(item);
  return sql`(${i}.table_id = h.table_id and ${i}.key = h.key and ${i}.id <> h.item_id and ${i}.state <> 'cut'
    and (${i}.state <> 'moved' or ${i}.id > h.item_id) and not ${isOnCopy})`;
}

/** A query for `columns` of each of `items`, as `covered`, and each hold on it, as `h`. An OR could not be joined by hashing. */
export function holdsOn(items: SQL, columns: SQL, alsoByKey: SQL = sql`true`): SQL {
  return sql`select ${columns} from salvage.holds h join ${items} covered on covered.id = h.item_id
    union all select ${columns} from salvage.holds h join ${items} covered on ${coversByKey("covered")} where ${alsoByKey}`;
}

/**
 * Each held `entry` with the id of its `hold`. A hold on a related row counts for the entry only if it has no entry of
 * its own, so that every hold that stops a purge is shown, and can be lifted, somewhere in the bin.
 */
export const heldEntries = sql`(${holdsOn(
  sql`salvage.items`,
  sql`coalesce(covered.entry_id, covered.id) as entry, h.id as hold`,
  sql`covered.entry_id is null or not exists (select from salvage.items placed where placed.id = h.item_id)`,
)})`;

/** IS TRUE has the planner work the held entries out once, where it might do so again for every row of a page. */
export function isHeld(entry: SQL): SQL {
  return sql`((${entry} in (select entry from ${heldEntries} held)) is true)`;
}

const described = sql`jsonb_build_object('reason', h.reason, 'actor', h.actor, 'at', ${isoText(sql`h.placed_at`)})`;

/** The newest hold of the entry `e`, as `Entry.hold`. Most entries are answered by index, however many holds there are. */
export const holdOfEntry = sql`coalesce(
  (select ${described} from salvage.holds h where h.item_id = e.id or ${coversByKey("e")} order by h.placed_at desc limit 1),
  case when e.related is not null then (
    select jsonb_object_agg(held.entry, ${described} order by h.placed_at)
    from ${heldEntries} held join salvage.holds h on h.id = held.hold where h.item_id <> held.entry
  ) -> e.id::text end)`;

/** Copies holds to other records. `heirs` is a query for the `hold` to copy, and the `item_id`, `table_id` and `key` to get it. */
export async function extendHolds(work: Work, heirs: SQL): Promise<void> {
  await work.tx.execute(sql`
    insert into salvage.holds (item_id, table_id, key, reason, actor, placed_at)
    select distinct heir.item_id, heir.table_id, heir.key, h.reason, h.actor, h.placed_at
    from (${heirs}) heir join salvage.holds h on h.id = heir.hold
    where not exists (select from salvage.holds has where has.item_id = heir.item_id and has.table_id = heir.table_id
      and has.key is not distinct from heir.key and has.placed_at = h.placed_at)`);
}
