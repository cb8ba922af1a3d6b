import { sql } from "drizzle-orm";
import { readParts } from "@/lib/capture/coverage";
import { childrenFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import { anyFires, type Events } from "@/lib/catalog/triggers";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/isolate";
import { rehearse } from "@/lib/engine/rehearsal";
import { changeTogether, cutAssignments, requireCut, runDeferred } from "@/lib/engine/verify";
import type { Settled } from "../plan/plan";
import { isRow } from "../plan/tables";
import { filledTables } from "../plan/walk";
import { deleteAmidTriggers, deletesBeyond, uncaptured, type Deleted } from "../triggers/deletes";

/**
 * Cuts the links to a purge's rows, and deletes those that are still in the owner's tables. Gives the other rows that
 * triggers deleted, and that `protect` caught.
 */
export async function removeRows(settled: Settled): Promise<Deleted> {
  if (anyFires(eventsOf(settled))) return removeAmidTriggers(settled);
  const { work } = settled.plan;
  await cutLinks(settled);
  const tables = filledTables(settled.plan);
  for (const group of childrenFirst(tables.map(({ resource }) => resource))) {
    const deletes = tables
      .filter(({ resource }) => group.includes(resource))
      .map(({ resource, name, count }) => {
        const ref = refTo(resource, "c");
        const statement = sql`delete from ${ref.from} using ${name} p where ${isRow(ref, "p")} returning 1`;
        return { resource, expected: count, statement };
      });
    await changeTogether(work, "DELETE", deletes);
  }
  return new Map();
}

/** Rejects what the owner's triggers would make the purge reject, and gives what `removeRows` would. */
export async function rehearseRemoval(settled: Settled): Promise<Deleted> {
  const events = eventsOf(settled);
  let caught: Deleted = new Map();
  if (!anyFires(events)) return caught;
  const resources = events.map(([resource]) => resource);
  await rehearse(settled.plan.work, resources, { preview: true }, async () => {
    caught = await removeAmidTriggers(settled);
    return [];
  });
  return caught;
}

function eventsOf({ plan, referrers }: Settled): Events {
  return [
    ...filledTables(plan).map(({ resource }) => [resource, "delete"] as const),
    ...referrers.map(({ child }) => [child.resource, "update"] as const),
  ];
}

async function cutLinks({ plan: { work }, referrers }: Settled): Promise<void> {
  for (const each of referrers) {
    const { child, parents, condition } = each;
    const update = sql`update ${child.from} set ${cutAssignments(each)} from ${parents.name} p where ${condition}`;
    await work.asUser(() => work.inOwnZone(() => work.tx.execute(update)));
    await requireCut(work, each);
  }
}

/** Ends a try in which triggers took other rows, all of which `protect` can catch. */
class NeedsCapture extends Error {}

/** A trigger may delete other rows than the purge's only where those land in the bin. */
async function removeAmidTriggers(settled: Settled): Promise<Deleted> {
  const { work } = settled.plan;
  const tables = filledTables(settled.plan);
  const remove = (): Promise<Deleted> =>
    deletesBeyond(work, tables, async () => {
      await cutLinks(settled);
      const undone = await deleteAmidTriggers(work, tables);
      await runDeferred(work);
      return undone;
    });
  try {
    await work.savepoint(async () => {
      const beyond = await uncaptured(work, remove);
      await requireProtected(work, beyond);
      if (beyond.size > 0) throw new NeedsCapture();
    });
    return new Map();
  } catch (error) {
    if (!(error instanceof NeedsCapture)) throw error;
    const caught = await remove();
    await requireProtected(work, caught);
    return caught;
  }
}

async function requireProtected({ tx }: Work, beyond: Deleted): Promise<void> {
  if (beyond.size === 0) return;
  const parts = await readParts(tx);
  for (const [{ oid, name }, count] of beyond) {
    const isCaught = parts
      .get(oid)
      ?.every(({ triggers }) => triggers.some((trigger) => trigger.name === "salvage_delete" && trigger.enabled));
    if (isCaught) continue;
    throw new Rejection(
      `A trigger would also delete ${counted(count, "row")} of "${name}" for good. ` +
        "Protect that table, so that such rows go to the bin, or declare its relation to this one in config.",
      "blocked",
    );
  }
}
