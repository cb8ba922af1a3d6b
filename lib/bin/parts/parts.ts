import { aliased, all, blank, everyRow, query, sql, type Query, type Rows, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import type { Run } from "@/lib/engine/action";
import type { Chosen, ChosenRow } from "@/lib/engine/conflicts";
import { entryOf, itemsOf, ofTables } from "@/lib/store/conditions";
import { groupsOf } from "@/lib/store/groups";
import { findNeeds } from "../put-back/needs";
import { asWorkingItems, workingFields, type Returning } from "../put-back/working-copy";
import { chooseEntries, entriesIn } from "../select/choose";
import { readableOf } from "../select/readable";
import { addEdges, noEdges, type Edges } from "./edges";
import { tablesOfTotals } from "./totals";

// A part is one row of the bin with the rows that return with it. It stands in `chosen`, and in a working copy, where an
// entry otherwise would, under the id of that row. So it is planned, refused and put back as an entry is, and the bin
// itself is untouched until it has returned.

export type Ids = SQL & { id: SQL<string> };

export interface Parts {
  work: Work;
  /** The entries that the parts lie in, locked. */
  homes: Scratch<{ entry: string }>;
  /** Among the rows of those that are taken apart. */
  edges: Edges;
  /** The entries whose edges are known. */
  opened: Scratch<{ entry: string }>;
  /** The rows that were asked for. Each brings all that lies under it. */
  asked: Scratch<{ id: string }>;
  /** Which row cannot return before which other, upwards from those. A row that is only needed comes alone. */
  lineage: Scratch<{ id: string; parent: string }>;
  /** The part of each row that returns. */
  members: Scratch<{ id: string; part: string }>;
}

export async function noParts(work: Work): Promise<Parts> {
  return {
    work,
    homes: await work.emptyScratch({ entry: blank.id }),
    edges: await noEdges(work),
    opened: await work.emptyScratch({ entry: blank.id }),
    asked: await work.emptyScratch({ id: blank.id }),
    lineage: await work.emptyScratch({ id: blank.id, parent: blank.id }),
    members: await work.emptyScratch({ id: blank.id, part: blank.id }),
  };
}

/** Locks the entries, among those of `scope`, in which some items lie. */
export async function addHomes(run: Run, { homes }: Parts, ids: SQL, scope: SQL): Promise<void> {
  const holders = sql`select ${entryOf(item)} from ${item} where ${item.id} in (${ids})`;
  const isNew = sql`${entry.id} in (${holders}) and ${entry.id} not in (${entriesIn(homes)}) and ${scope}`;
  // An item may pass to another entry while we wait for a lock, or because the app has cleared its entry's flag.
  for (let turn = 0; turn < 3 && (await run.work.exists(sql`select from ${entry} where ${isNew}`)); turn++) {
    const found = await chooseEntries({ work: run.work, locking: run.locking }, isNew);
    await homes.add(query`select ${{ entry: found.entry }} from ${found}`);
  }
}

/** Those of some items that lie in the locked entries. */
export function atHome({ homes }: Parts, ids: SQL): Query<{ id: string }> {
  return query`select ${{ id: item.id }} from ${item}
    where ${item.id} in (${ids}) and ${entryOf(item)} in (${entriesIn(homes)})`;
}

/** Works out the edges in the entries of those items that meet a condition. */
export async function openEntries({ work, edges, opened }: Parts, which: SQL): Promise<void> {
  const more = await work.scratch(query`select distinct ${{ entry: entryOf(item) }} from ${item}
    where ${which} and ${entryOf(item)} not in (${entriesIn(opened)})`);
  if (more.size === 0) return;
  if (opened.size === 0) for (const column of [edges.id, edges.parent]) await edges.addIndex(column);
  await opened.add(everyRow(more));
  await addEdges(work, edges, itemsOf(entriesIn(more)));
}

export function idsIn(rows: Ids): SQL {
  return sql`select ${rows.id} from ${rows}`;
}

/** The items of a query, and all that they lead up to. */
function upFrom(ids: SQL, links: Rows<{ id: string; parent: string }>): SQL {
  // OFFSET 0 keeps each level an index lookup, where a hash join would read all the links once for every level.
  return sql`with recursive up(id) as (
      (${ids})
      union
      select above.parent from up
      cross join lateral (select ${links.parent} from ${links} where ${links.id} = up.id offset 0) above
    )
    select id from up`;
}

/** Finds the rows, in any entry of `scope`, without which the asked ones cannot return. */
export async function findLineage(run: Run, parts: Parts, scope: SQL): Promise<void> {
  const { work, asked, edges, lineage } = parts;
  await lineage.addIndex(lineage.id);
  const examined = await work.emptyScratch({ id: blank.id });
  const isNew = (id: SQL): SQL => sql`not exists (select from ${examined} where ${examined.id} = ${id})`;
  for (let wanted: Ids = asked; ;) {
    // Most parents lie in the same entry, so all that are above a row there are examined in one turn.
    const above = sql`${item.id} in (${upFrom(idsIn(wanted), edges)}) and ${isNew(item.id)}`;
    const items = await work.scratch(asWorkingItems(item, above));
    await examined.add(query`select ${{ id: items.id }} from ${items}`);
    const { needs } = await findNeeds({ work, items, groups: await groupsOf(work, items) });
    await lineage.add(query`select ${{ id: needs.id, parent: sql<string>`${needs.parent}` }} from ${needs}
      where ${needs.parent} is not null`);

    const elsewhere = await work.scratch(query`select ${{ id: sql<string>`needed.id` }}
      from (${upFrom(idsIn(asked), lineage)}) needed where ${isNew(sql`needed.id`)}`);
    await addHomes(run, parts, idsIn(elsewhere), scope);
    const found = await work.scratch(atHome(parts, idsIn(elsewhere)));
    if (found.size === 0) return;
    await openEntries(parts, sql`${item.id} in (${idsIn(found)})`);
    wanted = found;
  }
}

/** Gives each returning row its part. */
export async function assignMembers(parts: Parts): Promise<void> {
  const { work, asked, edges, lineage, members } = parts;
  const isFree = (id: SQL): SQL => sql`not exists (select from ${members} where ${members.id} = ${id})`;
  /** By way of another table, so that the statement does not read the rows that it is adding. */
  const add = async (found: Query<{ id: string; part: string }>): Promise<void> => {
    const more = await work.scratch(everyRow(found.named("found"), isFree(sql`found.id`)));
    await members.add(everyRow(more));
  };
  const below = (tops: SQL, which?: SQL): Query<{ id: string; part: string }> => query`
    with recursive below(id, part) as (
      select id, id from (${tops}) top(id)
      union
      select child.id, below.part from below cross join lateral (
        select ${edges.id} from ${edges} where ${all(sql`${edges.parent} = below.id`, which)} offset 0) child
    )
    select distinct on (id) ${{ id: sql<string>`id`, part: sql<string>`part` }} from below order by id, id <> part, part`;

  await add(below(idsIn(asked)));
  // All of an entry lies under its own record, even a row that a trigger deleted from an unrelated table.
  await add(
    query`select ${{ id: item.id, part: asked.id }} from ${asked} join ${item} on ${item.entryId} = ${asked.id}`,
  );
  if (lineage.size === 0) return;

  const needed = await work.scratch(
    everyRow(atHome(parts, upFrom(idsIn(asked), lineage)).named("needed"), isFree(sql`needed.id`)),
  );
  await openEntries(parts, sql`${item.id} in (${idsIn(needed)})`);
  // Rows that were left in place under a parent never went anywhere, and its cut links are all that it lost.
  const belongsToIt = sql`${item.state} in ('left', 'cut') or ${ofTables(item, await tablesOfTotals(work, needed))}`;
  const isAttached = sql`(select ${belongsToIt} from ${item} where ${item.id} = ${edges.id})`;
  await add(below(idsIn(needed), isAttached));
}

/** The parts, as the engine's `chosen`. A row that the user may not read is not named. */
export async function chosenParts(parts: Parts, which?: SQL): Promise<Query<ChosenRow>> {
  const { work, members } = parts;
  const mayName = sql`${item.entryId} is null or ${(await readableOf(work)).stored(item)}`;
  const ifNamed = (text: SQL): SQL<string | null> => sql`case when ${mayName} then ${text} end`;
  const about = { entry: item.id, tableId: item.tableId, key: ifNamed(item.key), label: ifNamed(item.label) };
  return query`select ${about} from ${members} join ${item} on ${item.id} = ${members.id}
    where ${all(sql`${members.id} = ${members.part}`, which)}`;
}

/** A query for the parts that hold the rows which these need, and themselves. */
export function neededParts({ members, lineage }: Parts, ids: SQL): SQL {
  const holder = aliased(members, "holder");
  return sql`select ${holder.part} from ${holder} where ${holder.id} in (${upFrom(ids, lineage)})`;
}

export async function workingCopyOfParts({ work, members }: Parts, chosen: Chosen): Promise<Returning> {
  const items = await work.scratch(query`select ${{ ...workingFields(item), entry: members.part }}
    from ${members} join ${chosen} on ${chosen.entry} = ${members.part} join ${item} on ${item.id} = ${members.id}`);
  return { work, items, groups: await groupsOf(work, items), isPart: true };
}
