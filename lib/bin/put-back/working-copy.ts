import { sql, type SQL } from "drizzle-orm";
import { run } from "@/db/client";
import { identifier, list } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { Failures } from "@/lib/engine/failures";
import { flagOf, groupsOf, inGroup, live, storedValue, type LiveGroup } from "@/lib/store/groups";
import { adviceOn, faultOfTable } from "../upkeep/left-out";
import { dropStale } from "../upkeep/take-in";

interface Choosing {
  lock: boolean;
  tail?: SQL;
  failures?: Failures;
  sparesDormant?: boolean;
}

/**
 * The entries that meet `condition`, without those whose flag the owner's app has cleared since. With `failures`, an
 * entry fails alone if a table of its flagged rows cannot be read. With `sparesDormant`, items in tables that have
 * no discard column today stay as they are, since they are all that tells a purge to leave their rows alone.
 */
export async function chooseEntries(
  work: Work,
  condition: SQL,
  { lock, tail = sql`order by e.id`, failures, sparesDormant }: Choosing,
): Promise<OldScratch> {
  const chosen = await scratch(
    work,
    sql`select e.id as entry, e.table_id, e.key, e.label, e.batch_id, e.discarded_at
      from salvage.items e where ${condition} ${tail} ${lock ? sql`for update of e` : sql``}`,
  );
  if (chosen.count === 0) return chosen;
  const entries = sql`select entry from ${chosen.name}`;
  const onFault: OnFault | undefined =
    failures &&
    ((group, cause) => {
      const query = sql`select coalesce(entry_id, id) as entry, null::jsonb as facts
        from (${itemsOf(entries, sql`i.*`)}) i where ${inGroup(group, "i")}`;
      const reason = `Salvage could not read its rows in "${group.resource.name}". ${adviceOn(work.current, cause)}`;
      return failures.drop(work, chosen, query, () => ({ code: "database", reason }));
    });
  if ((await refreshEntries(work, entries, { onFault, sparesDormant })) > 0) {
    const gone = sql`not exists (select from salvage.items e where e.id = c.entry)`;
    chosen.count -= await run(work.tx, sql`delete from ${chosen.name} c where ${gone}`);
  }
  return chosen;
}

type OnFault = (group: LiveGroup, cause: string) => Promise<unknown>;

/** Checks the flagged items of these entries against their rows. Says how many were out of date. */
export async function refreshEntries(
  work: Work,
  entries: SQL,
  {
    related = true,
    onFault,
    sparesDormant = false,
  }: { related?: boolean; onFault?: OnFault; sparesDormant?: boolean } = {},
): Promise<number> {
  const items = related ? itemsOf(entries, sql`i.*`) : sql`select * from salvage.items where id in (${entries})`;
  let stale = 0;
  for (const group of live(await groupsOf(work, sql`(${items})`), "flagged")) {
    if (sparesDormant && !group.resource.discardColumn) continue;
    const own = sql`(select * from (${items}) i where ${inGroup(group, "i")})`;
    const refresh = (): Promise<number> => dropStale(work, group.resource, flagOf(group), own);
    if (!onFault) stale += await refresh();
    else stale += await work.savepoint(refresh).catch((error) => onFault(group, faultOfTable(error)).then(() => 0));
  }
  return stale;
}

/** A query for `columns` of every item, as `i`, of the entries whose ids `entries` gives. */
export function itemsOf(entries: SQL, columns: SQL): SQL {
  return sql`select ${columns} from salvage.items i where i.id in (${entries})
    union all select ${columns} from salvage.items i where i.entry_id in (${entries})`;
}

/** A working copy of the items of the chosen entries. `waits_for` is set on those that stay in the bin. */
export function takeItems(work: Work, entries: SQL): Promise<OldScratch> {
  return scratch(work, itemsOf(entries, takenColumns));
}

export const takenColumns = sql`i.id, coalesce(i.entry_id, i.id) as entry, i.batch_id, i.discarded_at, i.mark,
  null::bigint as waits_for, i.table_id, i.shape_id, i.state, i.key, i.label, i.tenant, i.body, i.cut_to,
  i.moment, i.truncated`;

export interface TakenRows {
  /** The items as `t`, each beside its row. */
  from: SQL;
  where: SQL;
  row: Ref;
}

/** A group's rows with today's columns: from the table if they are still there, or else from their stored text. */
export function rowsOf(group: LiveGroup, taken: SQL): TakenRows {
  const row = refTo(group.resource, "r");
  const where = inGroup(group, "t");
  if (group.state === "flagged" || group.state === "left") {
    return { from: sql`${taken} t join ${row.from} on ${matchesKey(row, sql`t.key`)}`, where, row };
  }
  const values = group.resource.columns.map(
    (column) => sql`${storedValue(group, "t", column)} as ${identifier(column.name)}`,
  );
  return { from: sql`${taken} t cross join lateral (select ${list(values)}) r`, where, row };
}
