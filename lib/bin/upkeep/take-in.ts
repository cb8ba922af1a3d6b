import { aliased, all, countOf, countRows, everyRow, idArray, integer, literal, opaque, query, sql } from "@/db";
import type { Query, Rows, SQL } from "@/db";
import { hold, item } from "@/db/handles";
import { items } from "@/db/schema";
import { discarded, tenantText } from "@/lib/access/scopes";
import { hasKey, keyIn, keyText, refTo, rowExists, type Flag, type Ref, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { recordIn } from "@/lib/engine/conflicts";
import { shapeOfFlag } from "@/lib/journal/shapes";
import { isRecord, ofTable, type Item } from "@/lib/store/conditions";
import { flagOf, groupsOf, inGroup, withTable } from "@/lib/store/groups";
import { extendHolds, heldEntries } from "@/lib/store/holds";
import { dropItems, insertFlagged, updateItems } from "@/lib/store/items";
import { markOf } from "@/lib/store/marks";
import { mayBeElsewhere, outdatedItems, type Outdated } from "./outdated";
import { holdRekeyedRows } from "./rekeyed-holds";

/** A read can name this many rows for the upkeep that it asks for. For more, that goes through the whole table. */
const mostNamed = 1000;

/** The resources whose flagged rows show in the bin. */
export function flagResources({ catalog }: Work): Resource[] {
  return catalog.resources.filter((resource) => resource.flag && !resource.hidden);
}

/** With `before`, only an item that is older than the one with that id counts. */
export function hasFlaggedItem(resource: Resource, key: SQL, before?: string): SQL {
  return sql`exists (${flaggedItem(resource, key, before)})`;
}

function flaggedItem(resource: Resource, key: SQL, before?: string): SQL {
  const flagged = aliased(item, "flagged");
  const older = before === undefined ? undefined : sql`${flagged.id} < ${before}::bigint`;
  const isItsItem = all(isRecord(flagged, resource, key), sql`${flagged.state} = 'flagged'`, older);
  return sql`select from ${flagged} where ${isItsItem}`;
}

/** Brings the bin in line with one table's discard column. */
export async function reconcileFlags(work: Work, resource: Resource): Promise<void> {
  await refreshTable(work, resource);
  await takeIn(work, resource);
}

/** Compares a table's flagged items, or those with these ids, with their rows. */
export async function refreshTable(work: Work, resource: Resource, ids?: string[]): Promise<void> {
  const isNamed = ids && sql`${item.id} = any(${idArray(ids)})`;
  const which = all(ofTable(item, resource), sql`${item.state} = 'flagged'`, isNamed);
  for (const group of withTable(await groupsOf(work, item, which), "flagged"))
    await refreshFlagged(work, resource, flagOf(group), everyRow(item, all(which, inGroup(group, item))));
}

/** Gives an entry to each flagged row that has no item, among those that `only` picks. Says to how many. */
export async function takeIn(work: Work, resource: Resource, only?: (row: Ref) => SQL, most?: number): Promise<number> {
  if (work.current.installation.configMissing || resource.closed) return 0;
  const row = refTo(resource);
  // With `opaque` the planner looks the picked rows up, where stale figures would have it go through all flagged ones.
  const isFlagged = only ? all(opaque(discarded(row)), only(row)) : discarded(row);
  // OFFSET 0 has each of a few rows looked up in the bin, where a join might read all of it.
  const itsItem = sql`${flaggedItem(resource, keyText(row))} ${only && most ? sql`offset 0` : undefined}`;
  const limit = most ? sql`limit ${integer(most)}` : undefined;
  const insertion = insertFlagged(
    query`select ${{
      ...recordIn(row),
      shapeId: await shapeOfFlag(work.tx, resource),
      state: literal("flagged"),
      mark: markOf(row),
      discardedAt: sql`coalesce(${markOf(row)}, now())`,
      tenant: tenantText(row),
    }} from ${row.from} where ${isFlagged} and not exists (${itsItem}) ${limit}`,
  );

  // Just after the app's UPDATE the planner expects no rows, and would scan the growing bin once for each.
  if (!only) await work.run(sql`set local enable_nestloop = off`);
  const { count, keys, firstId, anyHolds } = await work.row(
    query`with made as (${insertion}) select ${{
      count: countRows,
      keys: sql<string[]>`to_json(array(select key from made limit ${integer(mostNamed)}))`,
      firstId: sql<string | null>`min(id)`,
      anyHolds: sql<boolean>`exists (select from ${hold})`,
    }} from made`,
  );
  if (!only) await work.run(sql`set local enable_nestloop to default`);
  if (firstId === null) return 0;

  await work.noteGrowth(items, count);
  // Later, nothing would tell that these rows are new.
  if (anyHolds) {
    await holdRekeyedRows(work, resource, {
      isGone: (held) =>
        sql`not ${rowExists(resource, held.key)} and not ${mayBeElsewhere(held, resource, resource.flag)}`,
      isNew: (key) => sql`not ${hasFlaggedItem(resource, key, firstId)}`,
    });
  }
  repeatAsUpkeep(work, resource, count, (later, table) => takeIn(later, table, (each) => hasKey(each, keys)));
  return count;
}

/**
 * Compares a table's flagged items, which were flagged by `flag`, with their rows, since today's discard column is the
 * truth. Says how many were out of date.
 */
export async function refreshFlagged(
  work: Work,
  resource: Resource,
  flag: Flag | null,
  flagged: Query<Item>,
): Promise<number> {
  const canTell = resource.privileges.select && resource.key.length > 0 && !resource.closed;
  if (!canTell || work.current.installation.configMissing) return 0;
  const found = outdatedItems(resource, flag, flagged.named("checked"));
  // Counted, because under a LIMIT the planner expects an early find, and mostly there is none.
  const { count } = await work.row(countOf(found));
  if (count === 0) return 0;

  const outdated = await work.scratch(found);
  if (work.door === "read") {
    const some = await work.rows(query`select ${{ id: outdated.id }} from ${outdated} limit ${integer(mostNamed)}`);
    const ids = some.map(({ id }) => id);
    repeatAsUpkeep(work, resource, count, (later, table) => refreshTable(later, table, ids));
  }
  const date = sql`${sql.raw(flag?.archives ? "greatest" : "coalesce")}(${outdated.mark}, ${item.discardedAt})`;
  const redated = { mark: outdated.mark, discardedAt: date };
  await updateItems(work, redated, sql`${item.id} = ${outdated.id} and ${outdated.stays}`, outdated);
  await dropOutdated(work, resource, everyRow(outdated, sql`not ${outdated.stays}`).named("gone"));
  return count;
}

async function dropOutdated(work: Work, resource: Resource, gone: Rows<Outdated>): Promise<void> {
  await holdRekeyedRows(work, resource, {
    isGone: (held) => sql`${held.id} in (select ${gone.id} from ${gone} where ${gone.rowIsGone})`,
    isNew: (key) => sql`not ${hasFlaggedItem(resource, key)}`,
  });
  // A row that leaves a held entry, and is still discarded, gets a hold of its own.
  const heirs = query`select ${{ holdId: heldEntries.id, itemId: gone.id, tableId: integer(resource.id), key: gone.key }}
    from ${gone} join ${heldEntries} on ${heldEntries.entry} = ${gone.entryId} where ${gone.rowIsFlagged}`;
  await extendHolds(work, heirs);
  await dropItems(work, gone);
  if (resource.flag && !resource.hidden)
    await takeIn(work, resource, (row) => keyIn(row, sql`select ${gone.key} from ${gone} where ${gone.rowIsFlagged}`));
}

type TableTask = (work: Work, resource: Resource) => Promise<unknown>;

/** A read is rolled back, so it asks for upkeep that does the same: to these rows if they are few, or else to all. */
function repeatAsUpkeep(work: Work, { id }: Resource, count: number, few: TableTask): void {
  if (work.door !== "read") return;
  work.wantedUpkeep.push(async (later) => {
    const resource = flagResources(later).find((each) => each.id === id);
    if (resource) await (count <= mostNamed ? few : reconcileFlags)(later, resource);
  });
}
