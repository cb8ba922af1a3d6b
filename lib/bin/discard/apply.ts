import { blank, countRows, everyRow, insertInto, integer, query, sql, union, updateIn } from "@/db";
import type { Fields, Rows } from "@/db";
import { item } from "@/db/handles";
import { items } from "@/db/schema";
import { anyFires, byChildrenFirst, matchesKey, refTo, type Ref } from "@/lib/catalog";
import { inUtc } from "@/lib/catalog/zone";
import { StartAgain } from "@/lib/door/door";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { changeTogether, runDeferred, type Counted } from "@/lib/engine/verify";
import { countDeleted, type Deleted } from "@/lib/journal/counts";
import { isRecord, ofTable } from "@/lib/store/conditions";
import { parkGrantsOfDiscard } from "@/lib/store/grants";
import { resourcesOf } from "@/lib/store/groups";
import { insertItems, relatedAmong, type NewItem, type RelatedCounts } from "@/lib/store/items";
import { copyObjects, keepObjectsOfDiscard } from "@/lib/store/large-objects";
import { bodyOf } from "@/lib/store/values";
import { deleteAmidTriggers } from "../triggers/deletes";
import type { Writes } from "../triggers/writes";
import { takeIn } from "../upkeep/take-in";
import { beside, deleteRows, isAmongRows, plannedKey, recordsOf, type PlanTable } from "../walk/tables";
import type { ClearWalk } from "../walk/until-clear";
import { filledTables, type Walk } from "../walk/walk";
import { withBystanders, type Allowances, type Bystanders } from "./bystanders";
import { cut, flag, leftItems } from "./in-place";
import { copyOf, newItem, stagingTable, type Sink } from "./new-items";
import { effectOn, eventsOfDiscard } from "./steps";

/** The items of a discard that has been carried out, before they are in the bin. */
export interface Staged {
  items: Scratch<NewItem>;
  bystanders: Bystanders | null;
}

/** Carries out a walk, and writes an item for every row that it touches. Gives the rows that triggers took. */
export async function applyDiscard(walk: ClearWalk, batchId: string, allowed: Allowances): Promise<Bystanders | null> {
  const { work, referrers } = walk;
  const tables = filledTables(walk);
  const caughtAt = sql`(select clock_timestamp())`;
  // All copies are of one moment, before any change.
  const origin = { batchId: sql`${batchId}::bigint`, discardedAt: sql`now()`, moment: sql`0`, caughtAt };
  let bystanders: Bystanders | null = null;
  // A user's database role cannot write to the bin, so their items wait in a table that it can write to.
  if (work.current.user?.databaseRole || anyFires(eventsOfDiscard(walk))) {
    const staged = await stageDiscard(walk, allowed);
    bystanders = staged.bystanders;
    const made = allItems(staged);
    await work.run(insertItems(made, origin, relatedAmong(made)));
  } else {
    await copyPlannedObjects(walk);
    const straightToBin = plainSink((made) => insertItems(made.named("made"), origin, relatedInWalk(walk)));
    await takeRows(walk, straightToBin);
  }

  await keepObjectsOfDiscard(work, [...resourcesOf(tables), ...(bystanders?.resources ?? [])], batchId);
  const moved = [...(walk.mode === "move" ? tables.map(recordsOf) : []), ...(bystanders ? [bystanders.records] : [])];
  if (moved.length > 0) await parkGrantsOfDiscard(work, union(moved));
  await countDeleted(work.tx, deletedBy(walk, batchId, bystanders));
  const sizes = [...tables.map(({ size }) => size), ...referrers.map(({ count }) => count)];
  const added = sizes.reduce((total, size) => total + size, 0);
  await work.noteGrowth(items, added);
  return bystanders;
}

/** The walk knows its counts, so the new items are read again only where they may be of several tenants. */
function deletedBy(walk: Walk, batch: string, bystanders: Bystanders | null): Deleted {
  const batchId = sql<string>`${batch}::bigint`;
  const taken = filledTables(walk).filter(({ resource }) => effectOn(walk, resource) !== "left");
  const counts = taken.map((table): Deleted => {
    const tableId = integer(table.resource.id);
    if (!table.resource.tenant)
      return query`select ${{ batchId, tableId, tenant: blank.text, count: integer(table.size) }}`;
    return query`select ${{ batchId, tableId, tenant: item.tenant, count: countRows }}
      from ${table} join ${item} on ${isRecord(item, table.resource, plannedKey(table.resource, table))}
      where ${item.batchId} = ${batchId} and ${item.state} <> 'cut' group by 3`;
  });
  if (!bystanders) return union(counts);
  const { tableId, tenant } = bystanders.items;
  return union([
    ...counts,
    query`select ${{ batchId, tableId, tenant, count: countRows }} from ${bystanders.items} group by 2, 3`,
  ]);
}

export function allItems({ items: planned, bystanders }: Staged): Rows<NewItem> {
  return bystanders ? union([everyRow(planned), everyRow(bystanders.items)]).named("made") : planned;
}

export async function stageDiscard(walk: ClearWalk, allowances: Allowances): Promise<Staged> {
  const { work } = walk;
  await copyPlannedObjects(walk);
  const staging = await stagingTable(work);
  const keep: Sink["keep"] = (made) => insertInto(staging, made);
  if (!anyFires(eventsOfDiscard(walk))) {
    await takeRows(walk, plainSink(keep));
    return { items: staging, bystanders: null };
  }
  const sink: Sink = { keep, changing: work.inOwnZone, text: (value) => inUtc(work, sql`${value}::text`) };
  const bystanders = await withBystanders(walk, allowances, async () => {
    const undone = await (walk.mode === "flag" ? takeRows(walk, sink) : moveAmidTriggers(walk, staging, sink));
    await runDeferred(work);
    return undone;
  });
  return { items: staging, bystanders };
}

async function copyPlannedObjects(walk: Walk): Promise<void> {
  for (const table of filledTables(walk))
    await copyObjects(walk.work, table.resource, (row) => isAmongRows(table, row));
}

function plainSink(keep: Sink["keep"]): Sink {
  return { keep, changing: (statements) => statements(), text: (value) => value };
}

function relatedInWalk(walk: Walk): RelatedCounts | null {
  const withRelated = filledTables(walk).filter((table) => table.lastStep > 0);
  const counts = withRelated.map(
    (table) => query`select ${{ entry: table.entry, tableId: integer(table.resource.id), count: countRows }}
      from ${table} where ${table.step} > 0 group by 1`,
  );
  return counts.length > 0 ? union(counts) : null;
}

/** Each statement changes its rows and returns their items. */
async function takeRows(walk: ClearWalk, sink: Sink): Promise<void> {
  const { work } = walk;
  if (walk.mode === "flag") {
    for (const table of filledTables(walk)) {
      if (table.resource.strategy === "flag") await flag(work, table, sink);
      else await work.run(sink.keep(leftItems(table)));
    }
    return;
  }
  for (const each of walk.referrers) await cut(work, each, sink);
  for (const together of byChildrenFirst(filledTables(walk))) {
    const moves: Counted<NewItem>[] = [];
    for (const table of together) {
      const row = refTo(table.resource);
      const statement = query`${deleteRows(table, row)} returning ${await copyOfPlanned(work, table, row)}`;
      moves.push({ resource: table.resource, statement, expected: table.size });
    }
    await changeTogether(work, "DELETE", moves, sink.keep);
  }
}

/** Copies every row before the first change, since a child's trigger may change or delete any of the others. */
async function moveAmidTriggers(walk: ClearWalk, staging: Scratch<NewItem>, sink: Sink): Promise<Writes> {
  const { work, referrers } = walk;
  const tables = filledTables(walk);
  for (const table of tables) {
    const row = refTo(table.resource);
    const copies = query`select ${await copyOfPlanned(work, table, row)} from ${beside(table, row)}`;
    if ((await work.run(sink.keep(copies))) !== table.size) throw new StartAgain();
  }
  for (const each of referrers) await cut(work, each, sink);

  // A copy's `cutTo` keeps what its row holds as it is deleted, if its children's triggers have changed it by then.
  return deleteAmidTriggers(work, tables, async ({ resource }) => {
    const mayHaveChanged =
      resource.key.length > 0 && resource.children.length > 0 && tables.length + referrers.length > 1;
    if (!mayHaveChanged) return;
    const row = refTo(resource);
    const now = bodyOf(resource.columns, row.column);
    const isCopy = sql`${ofTable(staging, resource)} and ${staging.state} = 'moved' and ${matchesKey(row, staging.key)}`;
    await work.run(updateIn(staging, { cutTo: now }, sql`${isCopy} and ${now} <> ${staging.body}`, row.from));
  });
}

async function copyOfPlanned(work: Work, table: PlanTable, row: Ref): Promise<Fields<NewItem>> {
  // A row that the owner's app flagged keeps an entry of its own, whether or not the bin had seen it yet.
  if (table.resource.flag) await takeIn(work, table.resource, (each) => isAmongRows(table, each));
  return newItem(await copyOf(work, row, table));
}
