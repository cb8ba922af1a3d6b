import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { textArray } from "@/db/sql";
import { fill, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { groupsOf } from "@/lib/store/groups";
import { findNeeds } from "../put-back/needs";
import { chooseEntries, takeItems } from "../put-back/working-copy";

/** Adds to `chosen` the entries, among the `allowed` ones, without which its records cannot return. */
export async function addParents(work: Work, chosen: OldScratch, allowed: SQL, lock: boolean): Promise<void> {
  let entries = sql`select entry from ${chosen.name}`;
  let wanted: string[] = [];
  for (;;) {
    wanted = await neededOutside(work, chosen, entries, wanted);
    if (wanted.length === 0) return;
    const holders = sql`select coalesce(entry_id, id) from salvage.items where id = any(${textArray(wanted)}::bigint[])`;
    const parents = await chooseEntries(work, sql`e.id in (${holders}) and ${allowed}`, { lock });
    if ((await fill(work, chosen, sql`select * from ${parents.name}`)) === 0) return;
    entries = sql`select entry from ${parents.name}`;
  }
}

/** The items outside `chosen` that these entries' records, and the `wanted` items among them, lead up to. */
async function neededOutside(work: Work, chosen: OldScratch, entries: SQL, wanted: string[]): Promise<string[]> {
  const taken = await takeItems(work, entries);
  const needs = await findNeeds(work, taken, await groupsOf(work, taken.name));
  const outside = await rows<{ id: string }>(
    work.tx,
    sql`with recursive wanted(item) as (
        select id from ${taken.name} where id = entry or id = any(${textArray(wanted)}::bigint[])
        union select n.parent from wanted w join ${needs.name} n on n.item = w.item
      )
      select i.id::text from wanted w join salvage.items i on i.id = w.item
      where not exists (select from ${chosen.name} c where c.entry = coalesce(i.entry_id, i.id))`,
  );
  return outside.map(({ id }) => id);
}
