import { aliased, all, assignments, blank, countRows, deleteFrom, insertInto, list, query, sql, updateIn } from "@/db";
import type { Assigned, Fields, Query, Rows, SQL } from "@/db";
import { item, nextItemId } from "@/db/handles";
import { items } from "@/db/schema";
import { StartAgain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { countsOfEach } from "@/lib/engine/verify";
import { sameRecord, type Item, type ItemColumns } from "./conditions";
import { extendHolds, heldEntries } from "./holds";

// Every statement that writes to the bin's items is made here.

type Described = "tableId" | "state" | "shapeId" | "key" | "label" | "tenant" | "mark" | "body" | "cutTo";

/** An item before it is stored. `own` marks the record of its `entry`. One without an entry becomes an entry itself. */
export type NewItem = Pick<Item, Described> & { entry: string | null; own: boolean };

/** For each entry, how many related rows of one table went with it. */
export type RelatedCounts = Query<{ entry: string | null; tableId: number; count: number }>;

type Origin = Partial<ItemColumns<"id" | "truncated" | "derived">> &
  ItemColumns<"batchId" | "discardedAt" | "caughtAt" | "moment">;

/** The statement that stores a batch's items. Those without an `id` get a new one. */
export function insertItems(given: SQL & Fields<NewItem>, origin: Origin, related: RelatedCounts | null): SQL {
  const { entry, own, tableId, state, shapeId, key, label, tenant, mark, body, cutTo } = given;
  const values = {
    id: sql`case when ${own} then ${entry} else ${nextItemId} end`,
    entryId: sql`case when not ${own} then ${entry} end`,
    related: related ? sql`case when ${own} then related.counts end` : blank.json,
    ...{ tableId, state, shapeId, key, label, tenant, mark, body, cutTo, ...origin },
  };
  const withCounts = sql`left join (
      select entry, jsonb_object_agg("tableId", count) as counts from (${related}) counted group by 1
    ) related on related.entry = ${entry}`;
  return insertInto(item, query`select ${values} from ${given} ${related ? withCounts : undefined}`);
}

export function relatedAmong(given: SQL & Fields<Pick<NewItem, "entry" | "own" | "tableId" | "state">>): RelatedCounts {
  return query`select ${{ entry: given.entry, tableId: given.tableId, count: countRows }} from ${given}
    where not ${given.own} and ${given.state} <> 'cut' group by 1, 2`;
}

type FlaggedByApp = Query<Record<Exclude<Described, "body" | "cutTo"> | "discardedAt", unknown>>;

/** The statement that makes entries of rows that the owner's app flagged, unless another process just has. */
export function insertFlagged(flagged: FlaggedByApp): Query<Pick<Item, "id" | "key">> {
  return query`${insertInto(item, flagged)}
    on conflict ((${item.tableId}), (${item.key})) where ${item.batchId} is null and ${item.state} = 'flagged' do nothing
    returning ${{ id: item.id, key: item.key }}`;
}

/** `which` is a condition over `item`, and over the rows of `from`. */
export function updateItems(work: Work, values: Assigned<Item>, which: SQL, from?: SQL): Promise<number> {
  return work.run(updateIn(item, values, which, from));
}

export function deleteItems(work: Work, which: SQL, using?: SQL): Promise<number> {
  return work.run(deleteFrom(item, which, using));
}

/** The statement that deletes some items, or entries, and gives these fields of each. */
export function withdrawItems<Row>(from: Rows<Item>, which: SQL, fields: Fields<Row>): Query<Row> {
  return query`delete from ${from} where ${which} returning ${fields as Record<string, SQL>}` as Query<Row>;
}

/** Counts again the related rows of the entries whose ids a query gives. */
export async function recount(work: Work, entries: SQL): Promise<void> {
  const member = aliased(item, "member");
  const related = sql`(select jsonb_object_agg(id, count) from (
    select ${member.tableId} as id, count(*) from ${member}
    where ${member.entryId} = ${item.id} and ${member.state} <> 'cut' group by 1) counts)`;
  await updateItems(work, { related }, sql`${item.id} in (${entries})`);
}

/**
 * Takes items that hold no copy out of the bin. What went with an entry is still discarded, so each such row becomes an
 * entry itself, and is held if that entry was. Its cut links go with the first copy among them, if there is one.
 */
export async function dropItems(work: Work, gone: SQL & ItemColumns<"id" | "entryId">): Promise<void> {
  const heirs = query`select ${{ holdId: heldEntries.id, itemId: item.id, tableId: item.tableId, key: item.key }}
    from ${gone} join ${heldEntries} on ${heldEntries.entry} = ${gone.id} join ${item} on ${item.entryId} = ${gone.id}
    where ${item.state} in ('flagged', 'moved')`;
  await extendHolds(work, heirs);
  await deleteItems(work, sql`${item.id} = ${gone.id}`, gone);
  await work.run(sql`
    with members as (
      select ${item.id} as id, ${item.state} as state,
        min(${item.id}) filter (where ${item.state} = 'moved') over (partition by ${gone.id}) as first_copy
      from ${item} join ${gone} on ${item.entryId} = ${gone.id}
    ), judged as (
      select *, state = 'left' or (state = 'cut' and first_copy is null) as goes from members
    ), dropped as (
      delete from ${item} using judged where ${item.id} = judged.id and goes
    )
    update ${item} set ${assignments(item, { entryId: sql`case when judged.state = 'cut' then first_copy end` })}
    from judged where ${item.id} = judged.id and not goes`);
  await recount(work, sql`select ${gone.entryId} from ${gone}`);
}

/** Gives items a new entry among themselves. One that is its own `entry` becomes that entry. */
export async function regroup(work: Work, placed: Rows<{ id: string; entry: string | null }>): Promise<void> {
  const member = aliased(item, "member");
  const related = sql`select entry, jsonb_object_agg(id, count) as counts from (
      select ${placed.entry} as entry, ${member.tableId} as id, count(*) from ${placed} join ${member} on ${member.id} = ${placed.id}
      where ${placed.entry} <> ${placed.id} and ${member.state} <> 'cut' group by 1, 2
    ) counted group by 1`;
  const values = { entryId: sql`nullif(${placed.entry}, ${placed.id})`, related: sql`related.counts` };
  const from = sql`${placed} left join (${related}) related on related.entry = ${placed.id}`;
  await work.noteGrowth(items, await updateItems(work, values, sql`${item.id} = ${placed.id}`, from));
}

/** Hands items over to other entries. */
export async function rehome(work: Work, moves: Query<{ id: string; target: string | null }>): Promise<void> {
  const moving = await work.scratch(moves);
  if (moving.size === 0) return;
  const targets = sql`select distinct ${moving.target} from ${moving}`;
  // With the target locked, whoever restores or purges it waits, and then finds its new rows.
  const locked = sql`select from ${item} where ${item.id} in (${targets}) and ${item.entryId} is null
    order by ${item.id} for update`;
  const { counts } = await work.row(query`select ${{ counts: countsOfEach([locked, targets]) }}`);
  if (counts[0] !== counts[1]) throw new StartAgain();

  const isMoving = sql`${item.id} = ${moving.id}`;
  const there = aliased(item, "there");
  const leftThereToo = sql`${item.state} = 'left' and ${sameRecord(there, item)}
    and ${there.state} = 'left' and ${there.entryId} = ${moving.target}`;
  await deleteItems(work, all(isMoving, leftThereToo), list([moving, there]));
  await updateItems(work, { entryId: moving.target }, isMoving, moving);
  await recount(work, targets);
}
