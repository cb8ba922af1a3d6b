import { sql, type SQL } from "drizzle-orm";
import { run } from "@/db/client";
import { integer, unionAll } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { childrenFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import { anyFires } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { inUtc } from "@/lib/catalog/zone";
import { StartAgain } from "@/lib/door/door";
import { noteGrowth, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { changeTogether, runDeferred, type Counted } from "@/lib/engine/verify";
import { bodyOf, shapeOf } from "@/lib/store/groups";
import { copyObjects, keepObjectsOfDiscard } from "@/lib/store/large-objects";
import { parkGrantsOfDiscard } from "@/lib/store/parked-grants";
import type { Settled } from "../plan/plan";
import { isRow, type PlanTable } from "../plan/tables";
import { filledTables, type Plan } from "../plan/walk";
import { deleteAmidTriggers } from "../triggers/deletes";
import type { Writes } from "../triggers/writes";
import { takeIn } from "../upkeep/take-in";
import { withBystanders, type Bystanders } from "./bystanders";
import { cut, flag, leftItems } from "./in-place";
import { aboutRecord, insertItems, item, stagingTable, type Sink } from "./items";
import { eventsOfDiscard } from "./steps";

export interface Applying {
  acceptChanges?: boolean;
  /** Tables whose rows the owner's triggers delete now, and make again exactly at the restore. */
  derived?: Resource[];
}

/** The items of a discard that has been carried out, before they are in the bin. */
export interface Staged {
  items: OldScratch;
  bystanders: Bystanders | null;
}

/** Carries out a settled plan, and writes an item for every row that it touches. Gives the rows that triggers took. */
export async function applyDiscard(settled: Settled, batch: string, applying: Applying): Promise<Bystanders | null> {
  const { plan, referrers } = settled;
  const { work } = plan;
  let bystanders: Bystanders | null = null;
  // A user's database role cannot write to the bin, so their items wait in a table that it can write to.
  if (work.current.user?.databaseRole || anyFires(eventsOfDiscard(settled))) {
    const staged = await stageDiscard(settled, applying);
    bystanders = staged.bystanders;
    const items = allItems(staged);
    const related = sql`select entry, table_id, count(*) from (${items}) i where not own and state <> 'cut' group by 1, 2`;
    await work.tx.execute(insertItems(batch, items, related));
  } else {
    await copyPlannedObjects(plan);
    await takeRows(
      settled,
      plainSink((items) => insertItems(batch, items, relatedInPlan(plan))),
    );
  }
  const alsoTaken = Object.keys(bystanders?.counts ?? {}).flatMap((name) => work.catalog.byName.get(name) ?? []);
  await keepObjectsOfDiscard(work, [...filledTables(plan).map(({ resource }) => resource), ...alsoTaken], batch);
  await parkGrantsOfDiscard(work, plan.mode === "move" ? filledTables(plan) : [], bystanders?.items);
  await noteGrowth(
    work,
    [...filledTables(plan), ...referrers].reduce((total, { count }) => total + count, 0),
  );
  return bystanders;
}

export function allItems({ items, bystanders }: Staged): SQL {
  return unionAll([items, ...(bystanders ? [bystanders.items] : [])].map(({ name }) => sql`select * from ${name}`));
}

export async function stageDiscard(settled: Settled, applying: Applying): Promise<Staged> {
  const { plan } = settled;
  const { work } = plan;
  await copyPlannedObjects(plan);
  const items = await stagingTable(work);
  const keep = (query: SQL): SQL => sql`insert into ${items.name} ${query}`;
  if (!anyFires(eventsOfDiscard(settled))) {
    await takeRows(settled, plainSink(keep));
    return { items, bystanders: null };
  }
  const sink: Sink = { keep, changing: work.inOwnZone, text: (value) => inUtc(work, sql`${value}::text`) };
  const bystanders = await withBystanders(plan, applying, async () => {
    const undone = await (plan.mode === "flag" ? takeRows(settled, sink) : moveAmidTriggers(settled, items, sink));
    await runDeferred(work);
    return undone;
  });
  return { items, bystanders };
}

async function copyPlannedObjects(plan: Plan): Promise<void> {
  for (const { resource, name } of filledTables(plan))
    await copyObjects(plan.work, resource, (row) => sql`exists (select from ${name} p where ${isRow(row, "p")})`);
}

function plainSink(keep: Sink["keep"]): Sink {
  return { keep, changing: (statements) => statements(), text: (value) => value };
}

function relatedInPlan(plan: Plan): SQL {
  const counts = filledTables(plan)
    .filter((table) => table.lastStep > 0)
    .map(
      ({ name, resource }) =>
        sql`select entry, ${integer(resource.id)} as table_id, count(*) from ${name} where step > 0 group by 1`,
    );
  return counts.length > 0 ? unionAll(counts) : sql`select 0 as entry, 0 as table_id, 0 as count where false`;
}

/** Each statement changes its rows and returns their items. */
async function takeRows({ plan, referrers }: Settled, sink: Sink): Promise<void> {
  const { work } = plan;
  const tables = filledTables(plan);
  if (plan.mode === "flag") {
    for (const table of tables) {
      if (table.resource.strategy === "flag") await flag(work, table, sink);
      else await work.tx.execute(sink.keep(leftItems(table)));
    }
    return;
  }
  for (const each of referrers) await cut(work, each, sink);
  for (const group of childrenFirst(tables.map((table) => table.resource))) {
    const moves: Counted[] = [];
    for (const table of tables.filter(({ resource }) => group.includes(resource))) {
      const { resource, name, count } = table;
      const ref = refTo(resource, "c");
      const statement = sql`delete from ${ref.from} using ${name} p where ${isRow(ref, "p")} returning ${await copyOf(work, table)}`;
      moves.push({ resource, statement, expected: count });
    }
    await changeTogether(work, "DELETE", moves, sink.keep);
  }
}

/** Copies every row before the first change, since a child's trigger may change or delete any of the others. */
async function moveAmidTriggers({ plan, referrers }: Settled, items: OldScratch, sink: Sink): Promise<Writes> {
  const { work } = plan;
  const tables = filledTables(plan);
  for (const table of tables) {
    const ref = refTo(table.resource, "c");
    const copies = sql`select ${await copyOf(work, table)} from ${table.name} p join ${ref.from} on ${isRow(ref, "p")}`;
    if ((await run(work.tx, sink.keep(copies))) !== table.count) throw new StartAgain();
  }
  for (const each of referrers) await cut(work, each, sink);

  return deleteAmidTriggers(work, tables, async ({ resource }) => {
    const mayHaveChanged =
      resource.key.length > 0 && resource.children.length > 0 && tables.length + referrers.length > 1;
    if (!mayHaveChanged) return;
    const ref = refTo(resource, "c");
    const now = bodyOf(resource.columns, ref.column);
    await work.tx.execute(sql`update ${items.name} i set cut_to = ${now} from ${ref.from}
      where i.table_id = ${integer(resource.id)} and i.state = 'moved' and ${matchesKey(ref, sql`i.key`)} and ${now} <> i.body`);
  });
}

/** The select list of the item that holds the whole of the row `c`. */
async function copyOf(work: Work, { resource, name }: PlanTable): Promise<SQL> {
  // A row that the owner's app flagged keeps an entry of its own, whether or not the bin had seen it yet.
  if (resource.discardColumn)
    await takeIn(work, resource, (row) => sql`exists (select from ${name} p where ${isRow(row, "p")})`);
  const ref = refTo(resource, "c");
  const shape = await shapeOf(work, resource, resource.columns);
  return item({ ...aboutRecord(ref, "moved"), shape, body: bodyOf(resource.columns, ref.column) });
}
