import { sql, type SQL } from "drizzle-orm";
import type { LastSeen } from "@/db/schema";
import { integer } from "@/db/sql";
import { discarded } from "@/lib/access/scopes";
import { keyFrom, keyText } from "@/lib/catalog/keys";
import { columnsToday } from "@/lib/catalog/last-seen";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import { fill, noteGrowth, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { dropItems } from "@/lib/store/entries";
import { groupsOf, inGroup, live, markOf, sameMark, storedText } from "@/lib/store/groups";
import { extendHolds, heldEntries, isHeld, isOnCopy } from "@/lib/store/holds";

/**
 * After a change of a table's key, gives its items, holds and grants the keys that their rows have now. Where the old
 * key fits several rows, each of them is held, and none is granted.
 */
export async function rekey(work: Work, resource: Resource, was: LastSeen): Promise<void> {
  const { tx } = work;
  const table = integer(resource.id);
  const present = await presentRows(work, resource, was);
  const candidates = await candidatesOfItems(work, resource, present);
  const certain = await scratch(
    work,
    sql`select id, key from (
        select c.id, c.key, count(*) over (partition by c.id) as rows,
          case when i.state = 'flagged' then count(*) over (partition by c.key, i.state) else 1 end as claims
        from ${candidates.name} c join salvage.items i using (id)
      ) c where rows = 1 and claims = 1`,
  );
  const lost = await scratch(
    work,
    sql`select id, entry_id from salvage.items i where table_id = ${table} and state in ('flagged', 'left')
      and not exists (select from ${certain.name} c where c.id = i.id)`,
  );

  // Worked out while items and holds still know each other by the old key.
  const heirs = await scratch(
    work,
    sql`select held.hold, s.id as item_id, ${table} as table_id, c.key from ${lost.name} s join ${candidates.name} c using (id)
      join ${heldEntries} held on held.entry = coalesce(s.entry_id, s.id)
      union all
      select h.id, h.item_id, ${table}, p.key from salvage.holds h join ${present.name} p on p.old_key = h.key
      where h.table_id = ${table} and not exists (select from salvage.items i where i.id = h.item_id)
      union all
      select h.id, h.item_id, ${table}, c.key from salvage.holds h
      join salvage.items i on i.table_id = h.table_id and i.key = h.key and i.id <> h.item_id and i.state <> 'cut'
      join ${certain.name} c on c.id = i.id where h.table_id = ${table} and not ${isOnCopy}`,
  );
  await dropItems(work, lost.name);

  // In two steps, because one item's new key may be another's old one.
  await tx.execute(sql`update salvage.items set key = null where table_id = ${table}`);
  await tx.execute(sql`update salvage.items i set key = c.key from ${certain.name} c where i.id = c.id`);
  await noteGrowth(work, certain.count);
  await tx.execute(sql`update salvage.holds h set key = coalesce(
      (select key from salvage.items where id = h.item_id and table_id = ${table}), first.key)
    from salvage.holds own left join (select hold, min(key) as key from ${heirs.name} group by 1) first on first.hold = own.id
    where own.id = h.id and h.table_id = ${table}`);
  await extendHolds(work, sql`select * from ${heirs.name}`);
  await rekeyGrants(work, table, present);
}

/** Each row that is flagged or known to the bin, with its `key`, its `old_key` if those columns still exist, and its flag. */
function presentRows(work: Work, resource: Resource, was: LastSeen): Promise<OldScratch> {
  const ref = refTo(resource);
  const today = columnsToday(was, resource);
  const columns = was.key.flatMap(({ name }) => today(name) ?? []);
  // As text, because the stored keys need not be values of the columns' new types.
  const oldKey = keyFrom(
    columns.length === was.key.length ? columns.map((each) => textOf(ref.column(each), each)) : [],
  );
  const flag = resource.discardColumn;
  const named = [sql`salvage.items`, sql`salvage.holds`, sql`salvage.grants`].map(
    (own) => sql`select key from ${own} where table_id = ${integer(resource.id)}`,
  );
  return scratch(
    work,
    sql`select ${keyText(ref)} as key, ${oldKey} as old_key, ${discarded(ref)} as flagged,
        ${flag ? markOf(flag, ref.column(flag)) : sql`null::timestamptz`} as mark
      from ${ref.from} left join (${sql.join(named, sql` union `)}) known on known.key = ${oldKey}
      where ${discarded(ref)} or known.key is not null`,
  );
}

/** The `id` of each item of the table, beside each `key` that may now be its row's. */
async function candidatesOfItems(work: Work, resource: Resource, present: OldScratch): Promise<OldScratch> {
  const items = sql`(select * from salvage.items where table_id = ${integer(resource.id)})`;
  const sameFlag = sql`p.flagged and ${sameMark(sql`p.mark`, sql`i.mark`)}`;
  const candidates = await scratch(
    work,
    sql`select id, key from (
        select i.id, p.key, rank() over (partition by i.id order by i.state = 'flagged' and ${sameFlag} desc) as fit
        from ${items} i join ${present.name} p on p.old_key = i.key where i.state <> 'moved'
      ) c where fit = 1`,
  );
  const unfound = sql`i.state <> 'moved' and not exists (select from ${candidates.name} c where c.id = i.id)`;
  for (const group of live(await groupsOf(work, items), "moved")) {
    const key = keyFrom(resource.key.map((column) => storedText(group, "copy", column)));
    const copies = sql`salvage.items copy where ${inGroup(group, "copy")}`;
    await fill(work, candidates, sql`select copy.id, ${key} from ${copies}`);
    // A flagged row that was moved with its parent is found through its copy.
    await fill(
      work,
      candidates,
      sql`select distinct i.id, ${key} from ${items} i, ${copies} and copy.key = i.key and ${unfound}`,
    );
  }
  // Where the old key is gone, the time of its flag is all that is left to know a row by. Of a bulk discard's rows,
  // which share it, only those of held entries are worth pairing with every one.
  await fill(
    work,
    candidates,
    sql`with seeking as (select i.*, count(*) over (partition by i.mark) as sharing from ${items} i where i.state = 'flagged' and ${unfound})
      select i.id, p.key from seeking i join ${present.name} p on ${sameFlag}
      where (i.sharing = 1 or ${isHeld(sql`coalesce(i.entry_id, i.id)`)})
        and not exists (select from ${candidates.name} c where c.key = p.key)`,
  );
  return candidates;
}

async function rekeyGrants({ tx }: Work, table: SQL, present: OldScratch): Promise<void> {
  await tx.execute(sql`delete from salvage.grants g where table_id = ${table} and item_id is null
    and not exists (select from (select old_key from ${present.name} group by 1 having count(*) = 1) p where p.old_key = g.key)`);
  // By way of a text that is no key, for the same reason as with the items.
  await tx.execute(sql`update salvage.grants set key = chr(1) || key where table_id = ${table} and item_id is null`);
  await tx.execute(sql`update salvage.grants g set key = p.key from ${present.name} p
    where g.table_id = ${table} and g.key = chr(1) || p.old_key`);
}
