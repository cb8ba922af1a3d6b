import { integer, sql } from "@/db";
import { sortFewCaptures } from "@/lib/capture/sort";
import { keyIn, type Catalog, type Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { admit, maintain, StartAgain } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";
import type { Work } from "@/lib/door/work";
import type { Failure } from "@/lib/engine/outcome";
import { faultOfTable, LeftOut } from "./left-out";
import { newestKeys, newestMissing, newestToProbe, probeTables, type Probed } from "./probe";
import { reconcileLock, reconcileTable, setBehind } from "./reconcile";
import { takeIn } from "./take-in";

const mostToTakeIn = 250;

interface Progress {
  /** Rows remain for the job, which has been asked for. */
  behind: boolean;
  /** The tables with so many flagged rows that only their newest were looked at. */
  unverified: Set<string>;
  leftOut: Failure[];
  catalog?: Catalog;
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
    let remaining = await sortFewCaptures(work);
    const probed = await probe(work, leftOut);
    for (const { resource, few, differs, behind, inHand } of probed) {
      const mended = differs ? await leftOut.attempt(work, resource, () => mend(work, resource, few)) : true;
      if (mended === undefined) continue;
      if (!few) unverified.add(resource.name);
      if (!mended || (behind && !few && !inHand)) remaining = true;
    }
    if (remaining) await nudge(work.tx, "reconcile");
    const behind = remaining || probed.some(({ inHand }) => inHand);
    return { behind, unverified, leftOut: leftOut.failures(current), catalog: work.catalog };
  };
  const progress = await maintain(current, task, { timeoutMs: 15_000 });
  return progress ?? { behind: false, unverified: new Set(), leftOut: [] };
}

/** Says whether it could take in all that is missing. */
async function mend(work: Work, resource: Resource, few: boolean): Promise<boolean> {
  if (!(await work.exists(sql`select where pg_try_advisory_xact_lock(${reconcileLock(integer(resource.id))})`)))
    return false;
  if (few) return reconcileTable(work, resource).then(() => true);

  await takeIn(work, resource, (row) => keyIn(row, newestKeys(resource, mostToTakeIn)));
  if (!(await work.exists(newestMissing(resource, mostToTakeIn + newestToProbe)))) return true;
  await setBehind(work, resource, true);
  return false;
}
