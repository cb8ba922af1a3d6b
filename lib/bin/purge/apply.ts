import { sql, type SQL } from "drizzle-orm";
import { integer, unionAll } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { recount } from "@/lib/store/entries";
import { live } from "@/lib/store/groups";
import { releaseObjects } from "@/lib/store/large-objects";
import { isOfLostCopy } from "@/lib/store/parked-grants";
import { plannedKey } from "../plan/tables";
import { filledTables } from "../plan/walk";
import type { Deleted } from "../triggers/deletes";
import type { Purging } from "./nested";
import type { PurgePlan } from "./plan";
import { removeRows } from "./remove";

/** Every row that goes for good, as `table_id`, `key` and, for one that was moved, when. */
export function goingRows({ work, chosen, taken }: Purging, { plan, copies }: PurgePlan): Promise<OldScratch> {
  return scratch(
    work,
    unionAll([
      sql`select t.table_id, t.key, t.discarded_at as moved_at from ${taken.name} t join ${chosen.name} using (entry) where t.state = 'moved'`,
      ...(copies
        ? [sql`select table_id, key, discarded_at from salvage.items where id in (select id from ${copies.name})`]
        : []),
      ...filledTables(plan).map(
        ({ resource, name }) => sql`select ${integer(resource.id)}, ${plannedKey(resource, "p")}, null from ${name} p`,
      ),
    ]),
  );
}

/** Gives the rows that triggers sent to the bin on the way. */
export async function applyPurge(
  purging: Purging,
  { copies, ...settled }: PurgePlan,
  going: OldScratch,
): Promise<Deleted> {
  const { work, chosen, taken } = purging;
  const caught = await removeRows(settled);
  await work.tx.execute(
    sql`delete from salvage.items i using ${taken.name} t join ${chosen.name} using (entry) where i.id = t.id`,
  );
  if (copies) {
    await work.tx.execute(sql`delete from salvage.items where id in (select id from ${copies.name})`);
    await recount(work, sql`select host from ${copies.name}`);
  }
  await eraseTraces(work, going, keyReused(purging));
  const deletedFrom = filledTables(settled.plan).map(({ resource }) => resource);
  await releaseObjects(work, purging.groups, deletedFrom);
  return caught;
}

/** The key of a moved row may since have been given to a new record, whose history is its own. */
function keyReused({ groups }: Purging): SQL {
  const cases = [...new Set(live(groups, "moved").map(({ resource }) => resource))].map((resource) => {
    const ref = refTo(resource, "r");
    return sql`when g.table_id = ${integer(resource.id)} then exists (select from ${ref.from} where ${matchesKey(ref, sql`g.key`)} offset 0)`;
  });
  return sql`(case when g.moved_at is null then false ${sql.join(cases, sql` `)} else false end)`;
}

async function eraseTraces(work: Work, going: OldScratch, reused: SQL): Promise<void> {
  await work.tx.execute(sql`
    with erased as (
      delete from salvage.event_values v using ${going.name} g where v.table_id = g.table_id and v.key = g.key
        and ((select at from salvage.events where id = v.event_id) <= g.moved_at or not ${reused})
    ), unlinked as (
      delete from salvage.items i using ${going.name} g
      where i.table_id = g.table_id and i.key = g.key and i.state = 'cut' and (i.discarded_at <= g.moved_at or not ${reused})
    ), parked as (
      delete from salvage.grants g where ${isOfLostCopy}
    )
    delete from salvage.grants s using ${going.name} g
    where s.table_id = g.table_id and s.key = g.key and s.item_id is null and g.moved_at is null`);
}
