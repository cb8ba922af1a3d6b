import type { DatabaseError } from "@/db/errors";
import type { Resource } from "@/lib/catalog";
import type { Definition } from "../triggers/definitions";
import type { Writes } from "../triggers/writes";
import type { Ledger } from "./findings";
import { startSweeping, tablesToSweep, takeCensus, type Swept } from "./made-rows";
import { rowsToInsert, type Setup } from "./setup";

/** What an attempt uses, besides writing values back. Each attempt that falls short adds to this. */
export interface Means {
  swept: Swept[];
  /** Tables that are never swept, because a trigger gives our own rows other keys and the user has accepted that. */
  spared: Resource[];
  off: Definition[];
  /** These still run as the rows are inserted, because what they do elsewhere mirrors the delete. */
  offForWriteBack: Definition[];
  offForTruncated: Definition[];
  /** These are off only for the rows whose parent returns too. */
  guards: Definition[];
}

export interface Remedy {
  trigger: Definition;
  means: "off" | "offForWriteBack" | "guards";
}

/** What the next attempt needs that the last one lacked. */
export interface MoreMeans {
  sweep?: Resource[];
  census?: Swept[];
  spare?: Resource[];
  remedies?: Remedy[];
}

export function switchedOff({ off, offForWriteBack, offForTruncated, guards }: Means): Definition[] {
  return [...new Set([...off, ...offForWriteBack, ...offForTruncated, ...guards])];
}

export async function addMeans({ work }: Setup, means: Means, more: MoreMeans): Promise<void> {
  for (const resource of more.sweep ?? []) means.swept.push(await startSweeping(work, resource));
  for (const table of more.census ?? []) table.census = await takeCensus(work, table.resource);
  means.spared.push(...(more.spare ?? []));
  means.swept = means.swept.filter(({ resource }) => !means.spared.includes(resource));
  for (const { trigger, means: how } of more.remedies ?? [])
    if (!means[how].includes(trigger)) means[how].push(trigger);
}

/**
 * The sweeps, and the proofs for them, that an attempt's writes call for. Null if there are none. One that ended in a
 * `failure` has no ledger, and its counts do not tell our own rows from a trigger's, so any child table is suspect.
 */
export function sweepsCalledFor(
  setup: Setup,
  means: Means,
  writes: Writes,
  { ledger, failure }: { ledger?: Map<Resource, Ledger>; failure?: DatabaseError },
): MoreMeans | null {
  const swept = means.swept.map(({ resource }) => resource);
  const isSuspect = ({ tableName, parents }: Resource): boolean =>
    failure !== undefined &&
    setup.copies.some(({ resource }) => resource.triggers.length > 0) &&
    (failure.table_name === tableName || parents.some(({ parent }) => rowsToInsert(setup, parent) > 0));
  const withNewRows = [...writes]
    .filter(([resource, { inserted }]) => inserted > (isSuspect(resource) ? 0 : rowsToInsert(setup, resource)))
    .map(([resource]) => resource);
  const sweep = tablesToSweep([...swept, ...withNewRows], setup.copies).filter(
    (resource) => !swept.includes(resource) && !means.spared.includes(resource),
  );
  const updatedByOthers = (resource: Resource): boolean =>
    (writes.get(resource)?.updated ?? 0) > (ledger?.get(resource)?.writtenBack ?? 0);
  const census = means.swept.filter((table) => !table.census && updatedByOthers(table.resource));
  return sweep.length + census.length > 0 ? { sweep, census } : null;
}
