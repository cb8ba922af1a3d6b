import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { all, any, integer, opaque, textArray } from "@/db/sql";
import { discarded, tenantText } from "@/lib/access/scopes";
import { hasKey, keyIn, keyText, matchesKey, titleText } from "@/lib/catalog/keys";
import { refTo, type Ref } from "@/lib/catalog/ref";
import type { Column, Resource } from "@/lib/catalog/types";
import { noteGrowth, scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { dropItems } from "@/lib/store/entries";
import { flagColumns, flagOf, groupsOf, inGroup, live, markOf, shapeOf } from "@/lib/store/groups";
import { extendHolds, heldEntries, isHeld } from "@/lib/store/holds";
import { holdRekeyedRows } from "./rekeyed-holds";

const mostNamed = 1000;

/** The resources whose flagged rows show in the bin. */
export function flagResources({ catalog }: Work): Resource[] {
  return catalog.resources.filter((resource) => resource.discardColumn && !resource.hidden);
}

export function hasFlaggedItem(resource: Resource, key: SQL, also: SQL = sql`true`): SQL {
  return sql`exists (select from salvage.items i
    where i.table_id = ${integer(resource.id)} and i.key = ${key} and i.state = 'flagged' and ${also})`;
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
  if (work.current.installation.configMissing || resource.closed) return 0;
  const ref = refTo(resource, "f");
  const column = resource.discardColumn as Column;
  const mark = markOf(column, ref.column(column));
  const shape = await shapeOf(work, resource, flagColumns(resource));
  // Just after the app's UPDATE the planner expects no rows, and would scan the growing bin once for each.
  if (!only) await work.tx.execute(sql`set local enable_nestloop = off`);
  const { added, keys, firstId, anyHolds } = await oneRow<{
    added: number;
    keys: string[];
    firstId: string | null;
    anyHolds: boolean;
  }>(
    work.tx,
    sql`with made as (insert into salvage.items (table_id, shape_id, state, key, mark, discarded_at, label, tenant)
      select ${integer(resource.id)}, ${shape}, 'flagged', ${keyText(ref)}, ${mark}, coalesce(${mark}, now()),
        ${titleText(ref)}, ${tenantText(ref)}
      from ${ref.from} where ${only ? all(opaque(discarded(ref)), only(ref)) : discarded(ref)} and not ${hasFlaggedItem(resource, keyText(ref))}
      on conflict (table_id, key) where batch_id is null and state = 'flagged' do nothing returning id, key)
      select count(*)::int as added, to_json(array(select key from made limit ${integer(mostNamed)})) as keys,
        min(id)::text as "firstId", exists (select from salvage.holds) as "anyHolds" from made`,
  );
  if (!only) await work.tx.execute(sql`set local enable_nestloop to default`);
  await noteGrowth(work, added);
  // Later, nothing would tell that these rows are new.
  if (firstId && anyHolds) {
    await holdRekeyedRows(work, resource, {
      isGone: sql`not exists (select from ${ref.from} where ${matchesKey(ref, sql`i.key`)}) and not ${mayBeElsewhere(resource, column)}`,
      isNew: (key) => sql`not ${hasFlaggedItem(resource, key, sql`i.id < ${firstId}::bigint`)}`,
    });
  }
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
 * Today's discard column is the truth. An item goes when its row was cleared or deleted, when it was flagged in what is
 * no longer the discard column, and when it bears a later time, which makes it the app's own discard. An earlier time
 * only corrects the date, and a held entry stays whole through any change of time.
 */
export async function dropStale(work: Work, resource: Resource, column: Column | null, items: SQL): Promise<number> {
  const canTell = resource.privileges.select && resource.key.length > 0 && !resource.closed;
  if (!canTell || work.current.installation.configMissing) return 0;
  const ref = refTo(resource, "f");
  const mark = column ? markOf(column, ref.column(column)) : sql`null::timestamptz`;
  const superseded = resource.discardColumn !== null && resource.discardColumn !== column;
  const stillOurs = superseded ? sql`false` : discarded(ref, column);
  const changed = sql`
    select i.id, i.entry_id, i.key, ${mark} as mark, ${discarded(ref)} as flagged, f.tableoid is null as absent,
      ${stillOurs} and (${mark} < i.mark or i.mark is null or ${isHeld(sql`coalesce(i.entry_id, i.id)`)}) as stays
    from ${items} i left join ${ref.from} on ${matchesKey(ref, sql`i.key`)}
    where i.table_id = ${integer(resource.id)} and i.state = 'flagged' and case
      when f.tableoid is null then not ${mayBeElsewhere(resource, column)}
      else not ${stillOurs} or ${mark} is distinct from i.mark end`;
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
  await holdRekeyedRows(work, resource, {
    isGone: sql`i.id in (select id from ${gone} s where absent)`,
    isNew: (key) => sql`not ${hasFlaggedItem(resource, key)}`,
  });
  // A row that leaves a held entry, and is still discarded, gets a hold of its own.
  await extendHolds(
    work,
    sql`select held.hold, s.id as item_id, ${integer(resource.id)} as table_id, s.key
      from ${gone} s join ${heldEntries} held on held.entry = s.entry_id where s.flagged`,
  );
  await dropItems(work, gone);
  if (resource.discardColumn && !resource.hidden) {
    await takeIn(work, resource, (row) => keyIn(row, sql`select key from ${gone} s where flagged`));
  }
  return found;
}

/** Row-level security can hide the row of the item `i`, and its only copy may be waiting in the inbox. */
function mayBeElsewhere(resource: Resource, column: Column | null): SQL {
  return resource.rowSecurity ? sql`true` : any(awaitsSorting(resource), movedWhileFlagged(column));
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
