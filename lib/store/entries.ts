import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { StartAgain } from "@/lib/door/door";
import { scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { extendHolds, heldEntries } from "./holds";

/** Counts again the related rows of the entries whose ids `entries` gives. */
export async function recount(work: Work, entries: SQL): Promise<void> {
  await work.tx.execute(sql`
    update salvage.items e set related = (
      select jsonb_object_agg(table_id, count) from (
        select table_id, count(*) from salvage.items where entry_id = e.id and state <> 'cut' group by 1
      ) counts
    ) where e.id in (${entries})`);
}

/**
 * Takes items that hold no copy out of the bin. `gone` gives their `id` and `entry_id`. What went with an entry is still
 * discarded, so each such row becomes an entry itself, and is held if that entry was.
 */
export async function dropItems(work: Work, gone: SQL): Promise<void> {
  await extendHolds(
    work,
    sql`select held.hold, i.id as item_id, i.table_id, i.key
      from ${gone} s join ${heldEntries} held on held.entry = s.id join salvage.items i on i.entry_id = s.id
      where i.state in ('flagged', 'moved')`,
  );
  await work.tx.execute(sql`delete from salvage.items i using ${gone} s where i.id = s.id`);
  await work.tx.execute(sql`
    with members as (
      select i.id, i.state, min(i.id) filter (where i.state = 'moved') over (partition by s.id) as moved
      from salvage.items i join ${gone} s on i.entry_id = s.id
    ), dropped as (
      delete from salvage.items i using members m
      where i.id = m.id and (m.state = 'left' or (m.state = 'cut' and m.moved is null))
    )
    update salvage.items i set entry_id = case when m.state = 'cut' then m.moved end
    from members m where i.id = m.id and (m.state in ('flagged', 'moved') or (m.state = 'cut' and m.moved is not null))`);
  await recount(work, sql`select entry_id from ${gone} s`);
}

/** Hands items over to other entries. `moves` is a query for each `item` and its `target`. */
export async function rehome(work: Work, moves: SQL): Promise<void> {
  const moving = await scratch(work, moves);
  if (moving.count === 0) return;
  // With the target locked, whoever restores or purges it waits, and then finds its new rows.
  const { lost } = await oneRow<{ lost: boolean }>(
    work.tx,
    sql`select count(*) < (select count(distinct target) from ${moving.name}) as lost from (
      select from salvage.items where id in (select target from ${moving.name}) and entry_id is null order by id for update
    ) locked`,
  );
  if (lost) throw new StartAgain();

  await work.tx.execute(sql`delete from salvage.items i using ${moving.name} m, salvage.items there
    where i.id = m.item and i.state = 'left'
      and there.table_id = i.table_id and there.key = i.key and there.state = 'left' and there.entry_id = m.target`);
  await work.tx.execute(sql`update salvage.items i set entry_id = m.target from ${moving.name} m where i.id = m.item`);
  await recount(work, sql`select target from ${moving.name}`);
}
