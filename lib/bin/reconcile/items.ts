import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { all, integer, opaque, textArray } from "@/db/sql";
import type { Work } from "@/lib/access/door";
import { discarded, tenantText } from "@/lib/access/scopes";
import { hasKey, keyIn, keyText, matchesKey, titleText } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { recount } from "../membership";
import { noteGrowth, scratch } from "../scratch";
import { flagColumns, flagOf, groupsOf, inGroup, live, markOf, shapeOf } from "../stored";

const mostNamed = 1000;

/** The resources whose flagged rows show in the bin. */
export function flagResources({ catalog }: Work): Resource[] {
  return catalog.resources.filter((resource) => resource.discardColumn && !resource.hidden);
}

export function hasFlaggedItem(resource: Resource, key: SQL): SQL {
  return sql`exists (select from salvage.items i
    where i.table_id = ${integer(resource.id)} and i.key = ${key} and i.state = 'flagged')`;
}

/** Deletes from this table have been caught, and are not yet in the bin. */
export function awaitsSorting(resource: Resource): SQL {
  return sql`exists (select from salvage.captures where table_id = ${integer(resource.id)})`;
}

/**
 * Gives an entry to each flagged row that has no item, among those that `only` picks. Says how many. In a read these
 * entries do not last, so it asks for the same as upkeep.
 */
export async function takeIn(work: Work, resource: Resource, only?: (ref: Ref) => SQL): Promise<number> {
  if (work.current.installation.configMissing) return 0;
  const ref = refTo(resource, "f");
  const column = resource.discardColumn as Column;
  const mark = markOf(column, ref.column(column));
  const shape = await shapeOf(work, resource, flagColumns(resource));
  // Just after the app's UPDATE the planner expects no rows, and would scan the growing bin once for each.
  if (!only) await work.tx.execute(sql`set local enable_nestloop = off`);
  const { added, keys } = await oneRow<{ added: number; keys: string[] }>(
    work.tx,
    sql`with made as (insert into salvage.items (table_id, shape_id, state, key, mark, discarded_at, label, tenant)
      select ${integer(resource.id)}, ${shape}, 'flagged', ${keyText(ref)}, ${mark}, coalesce(${mark}, now()),
        ${titleText(ref)}, ${tenantText(ref)}
      from ${ref.from} where ${only ? all(opaque(discarded(ref)), only(ref)) : discarded(ref)} and not ${hasFlaggedItem(resource, keyText(ref))}
      on conflict (table_id, key) where batch_id is null and state = 'flagged' do nothing returning key)
      select count(*)::int as added, to_json(array(select key from made limit ${integer(mostNamed)})) as keys from made`,
  );
  if (!only) await work.tx.execute(sql`set local enable_nestloop to default`);
  await noteGrowth(work, added);
  if (added > 0) askAgain(work, resource, added, (later, table) => takeIn(later, table, (row) => hasKey(row, keys)));
  return added;
}

/** Asks for upkeep that repeats what a read has just done to `count` rows: for those rows if they are few, or else for all. */
function askAgain(
  work: Work,
  { id }: Resource,
  count: number,
  few: (work: Work, resource: Resource) => Promise<unknown>,
): void {
  if (work.door !== "read") return;
  work.wantedUpkeep.push(async (later) => {
    const resource = flagResources(later).find((each) => each.id === id);
    if (!resource) return;
    if (count <= mostNamed) return few(later, resource);
    await refreshTable(later, resource);
    await takeIn(later, resource);
  });
}

/** Checks each flagged item of a table against its row. */
export async function refreshTable(work: Work, resource: Resource, ids?: string[]): Promise<void> {
  const chosen = ids ? sql`id = any(${textArray(ids)}::bigint[])` : sql`true`;
  const items = sql`(select * from salvage.items where table_id = ${integer(resource.id)} and state = 'flagged' and ${chosen})`;
  for (const group of live(await groupsOf(work, items), "flagged")) {
    await dropStale(work, resource, flagOf(group), sql`(select * from ${items} i where ${inGroup(group, "i")})`);
  }
}

/**
 * The column is the truth. An item goes when its row was cleared or deleted, and when it bears a later time, which
 * makes it the app's own discard. An earlier time only corrects the date, and a hold outlasts any change of time.
 */
export async function dropStale(work: Work, resource: Resource, column: Column | null, items: SQL): Promise<number> {
  if (work.current.installation.configMissing || !resource.privileges.select) return 0;
  const ref = refTo(resource, "f");
  const mark = column ? markOf(column, ref.column(column)) : sql`null::timestamptz`;
  // Row-level security can hide a row that is still there.
  const elsewhere = resource.rowSecurity ? sql`true` : movedWhileFlagged(column);
  const changed = sql`
    select i.id, i.entry_id, i.key, i.hold, ${mark} as mark, ${discarded(ref, column)} as flagged,
      ${discarded(ref, column)} and (${mark} < i.mark or i.hold is not null or i.mark is null) as stays
    from ${items} i left join ${ref.from} on ${matchesKey(ref, sql`i.key`)}
    where i.table_id = ${integer(resource.id)} and i.state = 'flagged' and case
      when f.tableoid is null then not ${elsewhere}
      else not ${discarded(ref, column)} or ${mark} is distinct from i.mark end`;
  const { found } = await oneRow<{ found: number }>(work.tx, sql`select count(*)::int as found from (${changed}) c`);
  if (found === 0) return 0;

  const stale = await scratch(work, changed);
  if (work.door === "read") {
    const some = await rows<{ id: string }>(
      work.tx,
      sql`select id::text from ${stale.name} limit ${integer(mostNamed)}`,
    );
    askAgain(work, resource, found, (later, table) =>
      refreshTable(
        later,
        table,
        some.map(({ id }) => id),
      ),
    );
  }
  await work.tx.execute(sql`update salvage.items i set mark = s.mark, discarded_at = coalesce(s.mark, i.discarded_at)
    from ${stale.name} s where i.id = s.id and s.stays`);
  const gone = sql`(select * from ${stale.name} where stays is not true)`;
  await work.tx.execute(sql`delete from salvage.items i using ${gone} s where i.id = s.id`);
  await disband(work, gone);
  await recount(work, sql`select entry_id from ${gone} s`);
  if (resource.discardColumn && !resource.hidden) {
    await takeIn(work, resource, (row) => keyIn(row, sql`select key from ${gone} s where flagged`));
  }
  return found;
}

/** The row was moved into another entry, and comes back flagged. */
function movedWhileFlagged(column: Column | null): SQL {
  if (!column) return sql`false`;
  return sql`exists (
    select from salvage.items twin join salvage.shapes s on s.id = twin.shape_id,
      jsonb_array_elements(s.columns) with ordinality stored(about, place)
    where twin.table_id = i.table_id and twin.key = i.key and twin.state = 'moved'
      and stored.about->>'name' = ${column.name} and twin.body[stored.place] not in ('false', 'f'))`;
}

/** What went with an entry that has left the bin is still discarded, so each such row becomes an entry itself. */
async function disband(work: Work, entries: SQL): Promise<void> {
  await work.tx.execute(sql`
    with members as (
      select i.id, i.state, s.hold, min(i.id) filter (where i.state = 'moved') over (partition by s.id) as moved
      from salvage.items i join ${entries} s on i.entry_id = s.id
    ), dropped as (
      delete from salvage.items i using members m
      where i.id = m.id and (m.state = 'left' or (m.state = 'cut' and m.moved is null))
    )
    update salvage.items i set entry_id = case when m.state = 'cut' then m.moved end, hold = m.hold
    from members m where i.id = m.id and (m.state in ('flagged', 'moved') or (m.state = 'cut' and m.moved is not null))`);
}
