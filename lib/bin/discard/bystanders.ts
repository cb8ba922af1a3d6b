import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all } from "@/db/sql";
import { tally } from "@/lib/approvals/plan-summary";
import { cutsLinks } from "@/lib/capture/triggers";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import { counted } from "@/lib/catalog/words";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import { Rejection } from "@/lib/engine/isolate";
import type { Counts } from "@/lib/engine/outcome";
import { bodyOf, shapeOf } from "@/lib/store/groups";
import { copyObjects } from "@/lib/store/large-objects";
import { carriedFrom, isRow, notPlanned, refersToPlanned, type PlanTable } from "../plan/tables";
import { filledTables, type Plan } from "../plan/walk";
import { deletesBeyond, uncaptured } from "../triggers/deletes";
import type { Writes } from "../triggers/writes";
import type { Applying } from "./apply";
import { aboutRecord, item, stagingTable } from "./items";

/** Rows outside the plan that the owner's triggers deleted with it, such as a credit that no song uses any more. */
export interface Bystanders {
  items: OldScratch;
  counts: Counts;
}

/** Ends a try that lost rows of which there were no copies. */
class Uncopied extends Error {}

/**
 * Runs `change`, and copies the rows that triggers delete in its wake. Which tables those are in shows only once they
 * are gone, so a change that loses any is rolled back, and made again after copying the rows that it had touched.
 */
export async function withBystanders(
  plan: Plan,
  { derived = [], acceptChanges }: Applying,
  change: () => Promise<Writes | void>,
): Promise<Bystanders | null> {
  const { work } = plan;
  const planned = plan.mode === "move" ? filledTables(plan) : [];
  const suspect = new Set<Resource>();
  const once = async (): Promise<Bystanders | null> => {
    const candidates = new Map<Resource, OldScratch>();
    for (const resource of suspect)
      if (resource.privileges.select) candidates.set(resource, await copyTouched(plan, planned, resource));
    const beyond = [...(await uncaptured(work, () => deletesBeyond(work, planned, change)))].filter(
      ([resource]) => !derived.includes(resource),
    );
    if (beyond.length === 0) return null;
    if (beyond.some(([resource]) => !suspect.has(resource))) {
      for (const [resource] of beyond) suspect.add(resource);
      throw new Uncopied();
    }

    const items = await stagingTable(work);
    const counts: [string, number][] = [];
    for (const [resource, count] of beyond) {
      const copies = candidates.get(resource);
      const copied = copies ? await fill(work, items, sql`select ${itemColumns} ${goneFrom(resource, copies)}`) : 0;
      const cutOthers = copies && (await rows(work.tx, sql`select ${goneFrom(resource, copies)} and p.linked limit 1`));
      if (!acceptChanges && (copied < count || cutOthers?.length)) throw cannotCopy(resource, count, copied < count);
      counts.push([resource.name, copied]);
    }
    return { items, counts: tally(counts) };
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

const itemColumns = sql`entry, own, table_id, state, shape_id, key, label, tenant, mark, body, cut_to`;

/** A delete that was rolled back leaves its mark in each row's xmax, as do some other things. */
async function copyTouched(plan: Plan, planned: PlanTable[], resource: Resource): Promise<OldScratch> {
  const { work } = plan;
  const ref = refTo(resource, "c");
  const copy = item({
    ...aboutRecord(ref, "moved"),
    entry: onlyEntry(plan),
    own: sql`false`,
    shape: await shapeOf(work, resource, resource.columns),
    body: bodyOf(resource.columns, ref.column),
  });
  const tableOf = (wanted: Resource): PlanTable | undefined => planned.find((table) => table.resource === wanted);
  const copies = await scratch(
    work,
    sql`select ${copy}, false as linked, ${carriedFrom(ref)} from ${ref.from}
      where ${all(sql`c.xmax::text <> '0'`, notPlanned(tableOf(resource), ref))}`,
  );
  await copyObjects(work, resource, (row) => sql`exists (select from ${copies.name} p where ${isRow(row, "p")})`);
  for (const relation of resource.children.filter(({ child }) => child.privileges.select)) {
    const child = refTo(relation.child, "c");
    const refers = refersToPlanned(relation, child, "k");
    const going = plan.tables.get(relation.child);
    if (going) {
      await work.tx.execute(sql`update ${copies.name} k set entry = p.entry
        from ${going.name} p join ${child.from} on ${isRow(child, "p")} where k.entry is null and ${refers}`);
    }
    if (cutsLinks(relation)) {
      await work.tx.execute(sql`update ${copies.name} k set linked = true
        where exists (select from ${child.from} where ${all(refers, notPlanned(tableOf(relation.child), child))})`);
    }
  }
  return copies;
}

/** Among many records, nothing tells whose trigger took a row that none of them refers to. It gets an entry of its own. */
function onlyEntry(plan: Plan): SQL {
  const [records] = plan.tables.values();
  return sql`(select min(entry) from ${records?.name} having min(entry) = max(entry))`;
}

function goneFrom(resource: Resource, copies: OldScratch): SQL {
  const ref = refTo(resource, "c");
  return sql`from ${copies.name} p where not exists (select from ${ref.from} where ${isRow(ref, "p")})`;
}

function cannotCopy({ name }: Resource, count: number, unread: boolean): Rejection {
  const trouble = unread ? "that Salvage cannot copy" : "and so cut links to them that could not be made again";
  return new Rejection(
    `A trigger would also delete ${counted(count, "row")} of "${name}" ${trouble}. Accept the changes to go on anyway.`,
    "differs",
  );
}
