import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { integer } from "@/db/sql";
import { read, type Work } from "@/lib/access/door";
import { keyIn } from "@/lib/catalog/keys";
import type { Resource } from "@/lib/catalog/types";
import type { Current } from "@/lib/context/current";
import { nudge } from "@/lib/jobs/queue";
import { collect, collectSome } from "./capture/collect";
import { flagResources, hasFlaggedItem, refreshTable, takeIn } from "./reconcile/items";
import { newestKeys, newestToProbe, probeTables } from "./reconcile/probe";

const mostToTakeIn = 250;

/**
 * Brings the bin fully in line with the captured deletes and the discard columns, a table at a time. It changes none
 * of the owner's rows, so read-only mode allows it.
 */
export async function reconcile(current: Current): Promise<void> {
  await collectAll(current);
  const ids = await read(current, "bin.read", async (work) => flagResources(work).map(({ id }) => id));
  for (const id of ids) {
    await patiently(current, async (work) => {
      const resource = flagResources(work).find((each) => each.id === id);
      if (!resource) return;
      await work.tx.execute(sql`select pg_advisory_xact_lock(${lockOf(resource)})`);
      await reconcileTable(work, resource);
    });
  }
}

export async function collectAll(current: Current): Promise<void> {
  while (await patiently(current, collect));
}

/**
 * As much of `reconcile` as a page can wait for. A table with many flagged rows is named as `unverified`, since only
 * its newest are looked at. The bin is `behind` when rows remain for the job, which is then asked for.
 */
export async function catchUp(work: Work, shown?: string): Promise<{ behind: boolean; unverified: Set<string> }> {
  const unverified = new Set<string>();
  let remaining = await collectSome(work);
  for (const { resource, few, differs, behind } of await probeTables(work, shown)) {
    if (!few) unverified.add(resource.name);
    if (behind && !few) remaining = true;
    if (differs && !(await mend(work, resource, few))) remaining = true;
  }
  if (remaining) await nudge(work.tx, "reconcile");
  return { behind: remaining, unverified };
}

/** Says whether it could take in all that is missing. */
async function mend(work: Work, resource: Resource, few: boolean): Promise<boolean> {
  const { free } = await oneRow<{ free: boolean }>(
    work.tx,
    sql`select pg_try_advisory_xact_lock(${lockOf(resource)}) as free`,
  );
  if (!free) return false;
  if (few) return reconcileTable(work, resource).then(() => true);

  await takeIn(work, resource, (ref) => keyIn(ref, newestKeys(resource, mostToTakeIn)));
  const beyond = sql`select from (${newestKeys(resource, mostToTakeIn + newestToProbe)}) n
    where not ${hasFlaggedItem(resource, sql`n.key`)} limit 1`;
  if ((await rows(work.tx, beyond)).length === 0) return true;
  await setBehind(work, resource, true);
  return false;
}

async function reconcileTable(work: Work, resource: Resource): Promise<void> {
  await refreshTable(work, resource);
  await takeIn(work, resource);
  await setBehind(work, resource, false);
}

async function setBehind({ tx }: Work, { id }: Resource, behind: boolean): Promise<void> {
  await tx.execute(sql`update salvage.tables set behind = ${behind} where id = ${id} and behind <> ${behind}`);
}

/** Waits for another process that is doing the same, however long it takes. */
function patiently<T>(current: Current, task: (work: Work) => Promise<T>): Promise<T> {
  return read(current, "bin.read", async (work) => {
    await work.tx.execute(sql`set local lock_timeout = 0`);
    return task(work);
  });
}

function lockOf(resource: Resource): SQL {
  return sql`hashtext('salvage.reconcile'), ${integer(resource.id)}`;
}
