import { query, sql } from "@/db";
import { catchesDeletes, readParts } from "@/lib/capture/coverage";
import { anyFires, byChildrenFirst, refTo, type TriggerEvents } from "@/lib/catalog";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { rehearse } from "@/lib/engine/rehearsal";
import { Rejection } from "@/lib/engine/rejection";
import { changeTogether, justCounted, runDeferred } from "@/lib/engine/verify";
import { deleteAmidTriggers, deletesBeyond, uncaptured, type Deleted } from "../triggers/deletes";
import { cutAssignments, requireCut } from "../walk/referrers";
import { deleteRows } from "../walk/tables";
import type { ClearWalk } from "../walk/until-clear";
import { filledTables } from "../walk/walk";

/**
 * Cuts the links to a purge's rows, and deletes those that are still in the owner's tables. Gives the other rows that
 * triggers deleted, and that `protect` caught.
 */
export async function removeRows(walk: ClearWalk): Promise<Deleted> {
  if (anyFires(eventsOf(walk))) return removeAmidTriggers(walk);
  await cutLinks(walk);
  for (const together of byChildrenFirst(filledTables(walk))) {
    const deletes = together.map((table) => {
      const statement = query`${deleteRows(table, refTo(table.resource))} returning ${justCounted}`;
      return { resource: table.resource, expected: table.size, statement };
    });
    await changeTogether(walk.work, "DELETE", deletes);
  }
  return new Map();
}

/** Rejects what the owner's triggers would make the purge reject, and gives what `removeRows` would. */
export async function rehearseRemoval(walk: ClearWalk): Promise<Deleted> {
  const events = eventsOf(walk);
  let caught: Deleted = new Map();
  if (!anyFires(events)) return caught;
  await rehearse(walk.work, events, { preview: true }, async () => {
    caught = await removeAmidTriggers(walk);
    return [];
  });
  return caught;
}

function eventsOf(walk: ClearWalk): TriggerEvents {
  return [
    ...filledTables(walk).map(({ resource }) => [resource, "delete"] as const),
    ...walk.referrers.map(({ child }) => [child.resource, "update"] as const),
  ];
}

async function cutLinks({ work, referrers }: ClearWalk): Promise<void> {
  for (const each of referrers) {
    const { child, parents, condition } = each;
    const update = sql`update ${child.from} set ${cutAssignments(each)} from ${parents} where ${condition}`;
    await work.asUser(() => work.inOwnZone(() => work.run(update)));
    await requireCut(work, each);
  }
}

/** Ends a try in which triggers took other rows, all of which `protect` can catch. */
class NeedsCapture extends Error {}

/** A trigger may delete other rows than the purge's only where those land in the bin. */
async function removeAmidTriggers(walk: ClearWalk): Promise<Deleted> {
  const { work } = walk;
  const tables = filledTables(walk);
  const remove = (): Promise<Deleted> =>
    deletesBeyond(work, tables, async () => {
      await cutLinks(walk);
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
    if (parts.get(oid)?.every(catchesDeletes)) continue;
    const problem = `A trigger would also permanently delete ${counted(count, "row")} of "${name}".`;
    const advice =
      "Protect that table, so that such rows go to the bin, or declare its relation to this one in config.";
    throw new Rejection(`${problem} ${advice}`, "blocked");
  }
}
