import { sql } from "drizzle-orm";
import { any, unionAll } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { namedRecord, quoted, type Explain, type Failures } from "@/lib/engine/failures";
import { groupsOf, inGroup, live, storedText, type Group } from "@/lib/store/groups";
import { holdsOn, isHeld } from "@/lib/store/holds";
import { findNeeds } from "../put-back/needs";
import { takeItems } from "../put-back/working-copy";

export interface Purging {
  work: Work;
  chosen: OldScratch;
  /** The items of every entry that was chosen, also those that have failed since. */
  taken: OldScratch;
  groups: Group[];
  failures: Failures;
  lock: boolean;
}

const otherEntry = sql`jsonb_build_object('text', case when ${isHeld(sql`e.id`)} then 'held' end,
  'named', jsonb_build_array(${namedRecord(sql`e.table_id`, sql`e.key`, sql`e.label`, sql`e.id`)}))`;

/**
 * A row that was flagged and then moved with a parent is in two entries. Fails the entries that would take it from
 * the other, and gives the moved copies (`id`, `host`) that go with the rest.
 */
export async function settleNested(purging: Purging): Promise<OldScratch | null> {
  for (;;) {
    if ((await dropHosts(purging)) > 0) continue;
    if ((await dropHeldRows(purging)) > 0) continue;
    const copies = await movedCopies(purging);
    if (!copies || (await dropEntangled(purging, copies)) === 0) return copies;
  }
}

async function dropHosts({ work, chosen, taken, groups, failures }: Purging): Promise<number> {
  const hasFlags = work.catalog.resources.some((resource) => resource.discardColumn);
  const moved = live(groups, "moved");
  if (!hasFlags || moved.length === 0) return 0;
  const wasFlagged = moved.flatMap((group) => {
    const flag = group.resource.discardColumn;
    return flag ? [sql`${storedText(group, "t", flag)} not in ('false', 'f')`] : [];
  });
  const query = sql`select t.entry, ${otherEntry} as facts from ${taken.name} t
    join salvage.items i on i.table_id = t.table_id and i.key = t.key and i.state in ('flagged', 'left')
    join salvage.items e on e.id = coalesce(i.entry_id, i.id)
    where t.state = 'moved' and case i.state when 'flagged' then ${any(...wasFlagged)} else ${isHeld(sql`e.id`)} end
      and not exists (select from ${chosen.name} c where c.entry = e.id)`;
  const explain: Explain = ({ text }, [entry]) => ({
    code: text ? "held" : "blocked",
    reason: `It holds rows of ${entry ? quoted(entry) : "another entry"}, which ${text ? "is on hold" : "has its own entry and due date. Purge that first, or both together"}.`,
    obstacle: entry,
  });
  return failures.drop(work, chosen, query, explain);
}

/** The last word on holds: whatever else the bin says about a row, one that a hold covers stays. */
function dropHeldRows({ work, chosen, taken, failures }: Purging): Promise<number> {
  const query = holdsOn(taken.name, sql`covered.entry, jsonb_build_object('text', h.reason) as facts`);
  return failures.drop(work, chosen, query, ({ text }) => ({
    code: "held",
    reason: `One of its related rows is on hold: ${text}`,
  }));
}

async function movedCopies({ work, chosen, taken, groups, lock }: Purging): Promise<OldScratch | null> {
  const absent = live(groups, "flagged").map((group) => {
    const ref = refTo(group.resource, "r");
    return sql`select t.entry, i.id, coalesce(i.entry_id, i.id) as host from ${taken.name} t
      join salvage.items i on i.table_id = t.table_id and i.key = t.key and i.state = 'moved'
      where ${inGroup(group, "t")} and not exists (select from ${ref.from} where ${matchesKey(ref, sql`t.key`)})`;
  });
  if (absent.length === 0) return null;
  const copies = await scratch(
    work,
    sql`with flagged as (
        select * from (${unionAll(absent)}) a where entry in (select entry from ${chosen.name})
          and not exists (select from ${chosen.name} c where c.entry = a.host)
      )
      select * from flagged
      union select t.entry, i.id, i.entry_id from (select distinct entry, host from flagged) f
      join ${taken.name} t on t.entry = f.entry and t.state = 'left'
      join salvage.items i on i.table_id = t.table_id and i.key = t.key and i.state = 'moved' and i.entry_id = f.host`,
  );
  if (copies.count === 0) return null;
  if (lock)
    await work.tx.execute(
      sql`select from salvage.items where id in (select host from ${copies.name}) order by id for update`,
    );
  return copies;
}

/** The host must stay restorable without the copies. */
async function dropEntangled({ work, chosen, failures }: Purging, copies: OldScratch): Promise<number> {
  const hosts = await takeItems(work, sql`select host from ${copies.name}`);
  const needs = await findNeeds(work, hosts, live(await groupsOf(work, hosts.name), "moved"));
  const query = sql`select copy.entry, ${otherEntry} as facts from ${copies.name} copy join salvage.items e on e.id = copy.host
    where ${isHeld(sql`e.id`)} or copy.id = copy.host or copy.id in (
      select n.parent from ${needs.name} n where not exists (select from ${copies.name} also where also.id = n.item))`;
  const explain: Explain = ({ text }, [entry]) => ({
    code: text ? "held" : "blocked",
    reason: `Its rows were later moved to the bin with ${entry ? quoted(entry) : "another entry"}, which ${text ? "is on hold" : "needs them. Purge both together"}.`,
    obstacle: entry,
  });
  return failures.drop(work, chosen, query, explain);
}
