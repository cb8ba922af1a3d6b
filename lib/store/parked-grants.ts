import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { integer, unionAll } from "@/db/sql";
import { awaitsSorting } from "@/lib/access/grants";
import { plannedKey, type PlanTable } from "@/lib/bin/plan/tables";
import { faultOfTable } from "@/lib/bin/upkeep/left-out";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { log } from "@/lib/core/log";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { live, type Group } from "./groups";

// The grants of a record go to the bin with its copy, and come back with it. Meanwhile its key is free for another.

/** Follows a discard that moved the rows of `tables`, and perhaps the `bystanders` that triggers took. */
export async function parkGrantsOfDiscard(work: Work, tables: PlanTable[], bystanders?: OldScratch): Promise<void> {
  const moved = tables.map(
    ({ resource, name }) =>
      sql`select ${integer(resource.id)} as table_id, ${plannedKey(resource, "p")} as key from ${name} p`,
  );
  if (bystanders) moved.push(sql`select table_id, key from ${bystanders.name}`);
  if (moved.length === 0) return;
  // A grant whose own record waits among the captures is not this record's.
  await work.tx.execute(sql`
    update salvage.grants g set item_id = (
      select max(i.id + 0) from salvage.items i where i.table_id = g.table_id and i.key = g.key and i.state = 'moved')
    from (${unionAll(moved)}) m
    where g.table_id = m.table_id and g.key = m.key and g.item_id is null
      and not ${awaitsSorting(sql`select table_id from (${unionAll(moved)}) moved`)}`);
}

/** Of several rows that were deleted under one key, the first is the one that was shared. */
export async function parkGrantsOfCaptures({ tx }: Work, items: OldScratch): Promise<void> {
  await tx.execute(sql`
    update salvage.grants g set item_id = first.item
    from (
      select distinct on (g.id) g.id, i.id as item
      from salvage.grants g join ${items.name} i using (table_id, key)
      where g.item_id is null and i.state = 'moved' order by g.id, i.ended, i.moment, i.id
    ) first
    where g.id = first.id`);
}

/** Follows a restore. Any other grant on a returning key was of a record that has had the key meanwhile, and is gone. */
export async function returnGrants({ tx }: Work, taken: OldScratch, groups: Group[]): Promise<void> {
  if (live(groups, "moved").length === 0) return;
  const returned = sql`(select id, table_id, key from ${taken.name} where state = 'moved' and waits_for is null) t`;
  await tx.execute(sql`
    delete from salvage.grants g using ${returned} where g.table_id = t.table_id and g.key = t.key and g.item_id is null;
    update salvage.grants g set item_id = null, table_id = t.table_id, key = t.key from ${returned}
    where g.item_id = t.id and t.key is not null`);
}

/** Upkeep: drops the grants of records that are gone without a copy, as after a delete from an unprotected table. */
export async function dropStaleGrants(work: Work): Promise<void> {
  const shared = await rows<{ id: number }>(work.tx, sql`select distinct table_id as id from salvage.grants`);
  for (const { id } of shared) {
    const resource = work.catalog.byId.get(id);
    // A row that Salvage cannot see may still be there.
    if (!resource?.key.length || resource.closed || resource.rowSecurity || !resource.privileges.select) continue;
    const ref = refTo(resource, "r");
    // The CASE keeps the cast of a key away from other tables' grants.
    const stale = sql`delete from salvage.grants g where g.table_id = ${integer(id)}
      and case when g.table_id = ${integer(id)} and g.item_id is null
        then not exists (select from ${ref.from} where ${matchesKey(ref, sql`g.key`)}) and not ${awaitsSorting(integer(id))}
        else ${isOfLostCopy} end`;
    await work
      .savepoint(() => work.tx.execute(stale))
      .catch((error: unknown) => {
        faultOfTable(error);
        log.warn({ table: resource.name }, "A table's grants could not be compared with its rows");
      });
  }
}

/** The grant `g` went to the bin with a copy that is no longer there. */
export const isOfLostCopy: SQL = sql`(g.item_id is not null
  and not exists (select from salvage.items copy where copy.id = g.item_id))`;
