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
import { LeftOut } from "./left-out";
import { flagResources, reconcileFlags } from "./take-in";

/** Brings the bin fully in line with the captured deletes and the discard columns, a table at a time. Gives those left out. */
export async function reconcile(current: Current): Promise<Failure[]> {
  const leftOut = new LeftOut();
  await sortAllCaptures(current);
  const reconcileOne = async (work: Work, id: number): Promise<void> => {
    const resource = flagResources(work).find((each) => each.id === id);
    if (!resource) return;
    await work.run(sql`select pg_advisory_xact_lock(${reconcileLock(resource)})`);
    await leftOut.attempt(work, resource, () => reconcileTable(work, resource));
  };
  const ids = await maintain(current, async (work) => flagResources(work).map(({ id }) => id));
  for (const id of ids ?? []) await maintain(current, (work) => reconcileOne(work, id), { patient: true });
  await maintain(current, async (work) => {
    await reconcileGrants(work);
    await tendObjects(work);
  });
  return leftOut.failures(current);
}

export async function reconcileTable(work: Work, resource: Resource): Promise<void> {
  await reconcileFlags(work, resource);
  await setBehind(work, resource, false);
}

export function setBehind({ tx }: Work, { id }: Resource, behind: boolean): Promise<void> {
  return updateRegistry(tx, { behind }, and(eq(tables.id, id), ne(tables.behind, behind)));
}

export function reconcileLock(resource: Resource): SQL {
  return sql`hashtext('salvage.reconcile'), ${integer(resource.id)}`;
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
