import { sql, type SQL } from "drizzle-orm";
import { oneRow, rows } from "@/db/client";
import { integer } from "@/db/sql";
import { collect, collectSome, waiting } from "@/lib/capture/sort";
import { hasKey, keyIn } from "@/lib/catalog/keys";
import type { Catalog, Resource } from "@/lib/catalog/types";
import type { Current } from "@/lib/core/current";
import { admit, maintain, StartAgain } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";
import type { Work } from "@/lib/door/work";
import type { EntrySelection, Failure } from "@/lib/engine/outcome";
import { tendObjects } from "@/lib/store/large-objects";
import { dropStaleGrants } from "@/lib/store/parked-grants";
import { faultOfTable, LeftOut } from "./left-out";
import { newestKeys, newestToProbe, probeTables, type Probed } from "./probe";
import { flagResources, hasFlaggedItem, refreshTable, takeIn } from "./take-in";

const mostToTakeIn = 250;

export interface Progress {
  /** Rows remain for the job, which has been asked for. */
  behind: boolean;
  /** The tables with so many flagged rows that only their newest were looked at. */
  unverified: Set<string>;
  leftOut: Failure[];
  catalog?: Catalog;
}

/** Brings the bin fully in line with the captured deletes and the discard columns, a table at a time. Gives those left out. */
export async function reconcile(current: Current): Promise<Failure[]> {
  const leftOut = new LeftOut();
  await collectAll(current);
  const ids = await maintain(current, async (work) => flagResources(work).map(({ id }) => id));
  for (const id of ids ?? []) {
    await patiently(current, async (work) => {
      const resource = flagResources(work).find((each) => each.id === id);
      if (!resource) return;
      await work.tx.execute(sql`select pg_advisory_xact_lock(${lockOf(resource)})`);
      await leftOut.attempt(work, resource, () => reconcileTable(work, resource));
    });
  }
  await maintain(current, async (work) => {
    await dropStaleGrants(work);
    await tendObjects(work);
  });
  return leftOut.failures(current);
}

export async function collectAll(current: Current): Promise<void> {
  while (await patiently(current, collect));
}

/**
 * Takes in what a selection could name, so that a preview and its action find the same entries under the same ids.
 * Gives the tables that it left out.
 */
export async function takeInSelected(current: Current, selection: EntrySelection): Promise<Failure[]> {
  // Most actions find nothing waiting, and one statement is cheaper than a pass through the door.
  if ((await waiting(current.installation.db, 1)) > 0) while (await maintain(current, collect));
  if ("entries" in selection || "batch" in selection || ("filter" in selection && selection.filter.batch)) return [];
  const leftOut = new LeftOut();
  const name = "keys" in selection ? selection.resource : selection.filter.resource;
  await maintain(current, async (work) => {
    const named = (resource: Resource): boolean => [resource.name, `public.${resource.name}`].includes(name ?? "");
    for (const resource of flagResources(work).filter((each) => !name || named(each))) {
      await leftOut.attempt(work, resource, async () => {
        if ("keys" in selection) await takeIn(work, resource, (ref) => hasKey(ref, selection.keys));
        else await reconcileTable(work, resource);
      });
    }
  });
  return leftOut.failures(current);
}

/** As much of `reconcile` as a page of the bin can wait for. The table called `shown` is always compared. */
export async function catchUp(current: Current, shown?: string): Promise<Progress> {
  admit(current, "bin.read", { acts: false });
  // One statement probes every table. Only when the database refuses it are they probed one by one.
  let oneByOne = false;
  const probe = (work: Work, leftOut: LeftOut): Promise<Probed[]> =>
    oneByOne
      ? probeTables(work, shown, leftOut)
      : probeTables(work, shown).catch((error: unknown) => {
          faultOfTable(error);
          oneByOne = true;
          throw new StartAgain();
        });

  const task = async (work: Work): Promise<Progress> => {
    const unverified = new Set<string>();
    const leftOut = new LeftOut();
    let remaining = await collectSome(work);
    for (const { resource, few, differs, behind } of await probe(work, leftOut)) {
      const mended = differs ? await leftOut.attempt(work, resource, () => mend(work, resource, few)) : true;
      if (mended === undefined) continue;
      if (!few) unverified.add(resource.name);
      if (!mended || (behind && !few)) remaining = true;
    }
    if (remaining) await nudge(work.tx, "reconcile");
    return { behind: remaining, unverified, leftOut: leftOut.failures(current), catalog: work.catalog };
  };
  return (
    (await maintain(current, task, { timeoutMs: 15_000 })) ?? { behind: false, unverified: new Set(), leftOut: [] }
  );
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
function patiently<T>(current: Current, task: (work: Work) => Promise<T>): Promise<T | undefined> {
  return maintain(current, async (work) => {
    await work.tx.execute(sql`set local lock_timeout = 0`);
    return task(work);
  });
}

function lockOf(resource: Resource): SQL {
  return sql`hashtext('salvage.reconcile'), ${integer(resource.id)}`;
}
