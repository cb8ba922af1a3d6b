import { and, eq, ne } from "drizzle-orm";
import { integer, sql, type SQL } from "@/db";
import { grants, tables } from "@/db/schema";
import { sortAllCaptures } from "@/lib/capture/sort";
import type { Resource } from "@/lib/catalog";
import { updateRegistry } from "@/lib/catalog/registry";
import type { Current } from "@/lib/core/current";
import { log } from "@/lib/core/log";
import { maintain } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import type { Failure } from "@/lib/engine/outcome";
import { dropStaleGrants } from "@/lib/store/grants";
import { tendObjects } from "@/lib/store/large-objects";
import { firstStretch, itemsAtOnce, takeInStretch, type Stretch } from "./flood";
import { LeftOut } from "./left-out";
import { flagResources, reconcileFlags, refreshTable, takeIn } from "./take-in";

/** Brings the bin fully in line with the captured deletes and the discard columns, a table at a time. Gives those left out. */
export async function reconcile(current: Current): Promise<Failure[]> {
  const leftOut = new LeftOut();
  await sortAllCaptures(current);
  const ids = await maintain(current, async (work) => flagResources(work).map(({ id }) => id));
  for (const id of ids ?? []) await reconcileInSteps(current, id, leftOut);
  await maintain(current, async (work) => {
    await reconcileGrants(work);
    await tendObjects(work);
  });
  return leftOut.failures(current);
}

/** One step does for most tables. A flood of flagged rows is taken in by many, each a transaction of its own. */
async function reconcileInSteps(current: Current, id: number, leftOut: LeftOut): Promise<void> {
  const step = <T>(task: (work: Work, resource: Resource) => Promise<T>): Promise<T | undefined> => {
    const locked = async (work: Work): Promise<T | undefined> => {
      const resource = flagResources(work).find((each) => each.id === id);
      if (!resource) return undefined;
      await work.run(sql`select pg_advisory_xact_lock(${reconcileLock(integer(id))})`);
      return leftOut.attempt(work, resource, () => task(work, resource));
    };
    return maintain(current, locked, { patient: true });
  };

  let stretch = await step(async (work, resource) => {
    await refreshTable(work, resource);
    const flooded = (await takeIn(work, resource, undefined, itemsAtOnce)) === itemsAtOnce;
    await setBehind(work, resource, flooded);
    return flooded ? firstStretch : null;
  });
  if (!stretch) return;
  while (stretch) {
    const next: Stretch = stretch;
    stretch = await step((work, resource) => takeInStretch(work, resource, next));
  }
  await step(reconcileTable);
}

export async function reconcileTable(work: Work, resource: Resource): Promise<void> {
  await reconcileFlags(work, resource);
  await setBehind(work, resource, false);
}

export function setBehind({ tx }: Work, { id }: Resource, behind: boolean): Promise<void> {
  return updateRegistry(tx, { behind }, and(eq(tables.id, id), ne(tables.behind, behind)));
}

export function reconcileLock(tableId: SQL): SQL {
  return sql`hashtext('salvage.reconcile'), ${tableId}`;
}

async function reconcileGrants(work: Work): Promise<void> {
  for (const { id } of await work.tx.selectDistinct({ id: grants.tableId }).from(grants)) {
    const resource = work.catalog.byId.get(id);
    // A row that Salvage cannot see may still be there.
    if (!resource?.key.length || resource.closed || resource.rowSecurity || !resource.privileges.select) continue;
    const compare = (): Promise<true> => dropStaleGrants(work, resource).then(() => true);
    const compared = await new LeftOut().attempt(work, resource, compare);
    if (!compared) log.warn({ table: resource.name }, "A table's grants could not be compared with its rows");
  }
}
