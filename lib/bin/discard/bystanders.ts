import { all, bool, query, sql, updateIn, type SQL } from "@/db";
import { cutsLinks, refTo, systemColumn, type Ref, type Resource } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import { countsByName, type Counts } from "@/lib/core/counts";
import type { Scratch } from "@/lib/door/statements";
import { acceptAdvice, Rejection } from "@/lib/engine/rejection";
import type { RecordKeys } from "@/lib/journal/events";
import { recordsAmong } from "@/lib/store/conditions";
import type { NewItem } from "@/lib/store/items";
import { copyObjects } from "@/lib/store/large-objects";
import { deletesBeyond, uncaptured } from "../triggers/deletes";
import type { Writes } from "../triggers/writes";
import { beside, carriedFrom, isAmongRows, isRow, notPlanned, refersToPlanned, type PlanTable } from "../walk/tables";
import { filledTables, type Walk } from "../walk/walk";
import { copyOf, newItem, stagingTable } from "./new-items";

/** Rows outside the walk that the owner's triggers deleted with it, such as a credit that no song uses any more. */
export interface Bystanders {
  items: Scratch<NewItem>;
  records: RecordKeys;
  resources: Resource[];
  counts: Counts;
}

/** The rows that triggers may delete without a copy. */
export interface Allowances {
  /** Any that cannot be copied. */
  acceptChanges?: boolean;
  /** Those of these tables, which the triggers make again exactly at the restore. */
  derived?: Resource[];
}

/** Ends a try that lost rows of which there were no copies. */
class Uncopied extends Error {}

/** Copies of rows that may be about to go. `linked` marks those whose delete would cut a link of a row that stays. */
type Candidates = Scratch<NewItem & { linked: boolean }>;

/**
 * Runs `change`, and copies the rows that triggers delete in its wake. Which tables those are in shows only once they
 * are gone, so a change that loses any is rolled back, and made again after copying the rows that it had touched.
 */
export async function withBystanders(
  walk: Walk,
  { derived = [], acceptChanges }: Allowances,
  change: () => Promise<Writes | void>,
): Promise<Bystanders | null> {
  const { work } = walk;
  const planned = walk.mode === "move" ? filledTables(walk) : [];
  const suspect = new Set<Resource>();
  const once = async (): Promise<Bystanders | null> => {
    const candidates = new Map<Resource, Candidates>();
    for (const resource of suspect)
      if (resource.privileges.select) candidates.set(resource, await copyTouched(walk, planned, resource));
    const deleted = await uncaptured(work, () => deletesBeyond(work, planned, change));
    const beyond = [...deleted].filter(([resource]) => !derived.includes(resource));
    if (beyond.length === 0) return null;
    if (beyond.some(([resource]) => !suspect.has(resource))) {
      for (const [resource] of beyond) suspect.add(resource);
      throw new Uncopied();
    }

    const items = await stagingTable(work);
    const copied = new Map<Resource, number>();
    for (const [resource, count] of beyond) {
      const copies = candidates.get(resource);
      const kept = copies ? await items.add(query`select ${newItem(copies.fields)} ${goneFrom(resource, copies)}`) : 0;
      const cutOthers = copies && (await work.exists(sql`select ${goneFrom(resource, copies)} and ${copies.linked}`));
      if (!acceptChanges && (kept < count || cutOthers)) throw cannotCopy(resource, count, kept < count);
      if (kept > 0) copied.set(resource, kept);
    }
    return { items, records: recordsAmong(items), resources: [...copied.keys()], counts: countsByName(copied) };
  };

  for (;;) {
    try {
      return await work.savepoint(once);
    } catch (error) {
      if (!(error instanceof Uncopied)) throw error;
    }
  }
}

export function bystanderWarnings(counts: Counts): string[] {
  return Object.entries(counts).map(
    ([table, count]) =>
      `A trigger also deletes ${counted(count, "row")} of "${table}", which ${count === 1 ? "goes" : "go"} to the bin too.`,
  );
}

/** A delete that was rolled back leaves its mark in each row's xmax, as do some other things. */
async function copyTouched(walk: Walk, planned: PlanTable[], resource: Resource): Promise<Candidates> {
  const { work } = walk;
  const row = refTo(resource);
  const plannedOf = new Map(planned.map((table) => [table.resource, table]));
  const stays = (each: Ref): SQL | undefined => notPlanned(plannedOf.get(each.resource), each);
  // Among many records, nothing tells whose trigger took a row that none of them refers to. It gets an entry of its own.
  const [records] = walk.tables.values();
  const lowest = sql`min(${records?.entry})`;
  const onlyEntry = sql`select ${lowest} from ${records} having ${lowest} = max(${records?.entry})`;
  const copy = newItem({ ...(await copyOf(work, row)), entry: onlyEntry });
  const copies = await work.scratch(query`select ${{ ...copy, linked: bool(false), ...carriedFrom(row) }}
    from ${row.from} where ${all(sql`${systemColumn(row, "xmax")}::text <> '0'`, stays(row))}`);
  await copyObjects(work, resource, (each) => isAmongRows(copies, each));

  for (const relation of resource.children.filter(({ child }) => child.privileges.select)) {
    const child = refTo(relation.child);
    const refers = refersToPlanned(relation, child, copies);
    const going = walk.tables.get(relation.child);
    const isUnclaimed = sql`${copies.entry} is null and ${refers}`;
    if (going) await work.run(updateIn(copies, { entry: going.entry }, isUnclaimed, beside(going, child)));
    const isLinked = sql`exists (select from ${child.from} where ${all(refers, stays(child))})`;
    if (cutsLinks(relation)) await work.run(updateIn(copies, { linked: true }, isLinked));
  }
  return copies;
}

function goneFrom(resource: Resource, copies: Candidates): SQL {
  const row = refTo(resource);
  return sql`from ${copies} where not exists (select from ${row.from} where ${isRow(row, copies)})`;
}

function cannotCopy({ name }: Resource, count: number, unread: boolean): Rejection {
  const trouble = unread ? "that Salvage cannot copy" : "and so cut links to them that could not be made again";
  const problem = `A trigger would also delete ${counted(count, "row")} of "${name}" ${trouble}.`;
  return new Rejection(`${problem} ${acceptAdvice}`, "differs");
}
