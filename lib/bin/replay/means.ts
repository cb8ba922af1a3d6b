import type { DatabaseError } from "@/db/errors";
import type { Resource } from "@/lib/catalog";
import { resourcesOf } from "@/lib/store/groups";
import type { Definition } from "../triggers/definitions";
import type { Writes } from "../triggers/writes";
import type { Ledger } from "./findings";
import { startSweeping, tablesToSweep, takeCensus, type Swept } from "./made-rows";
import { rowsToInsert, type Setup } from "./setup";

/** What an attempt uses, besides writing values back. Each attempt that falls short adds to this. */
interface Means {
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

export interface ReplayOptions {
  acceptChanges?: boolean;
  /** Switches no trigger off, and trusts that doing so would help. The caller rolls it back. */
  rehearsal?: boolean;
  /** Called where a rehearsal ends for that reason, with the rows not put back. */
  onSwitch?: () => void;
  onProgress?: (step: string) => void;
}

/** A replay that is under way, with the means that it has come to so far. */
export type Replaying = Setup & Means & ReplayOptions;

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

export async function addMeans(replaying: Replaying, more: MoreMeans): Promise<void> {
  const { work, swept, spared } = replaying;
  for (const resource of more.sweep ?? []) swept.push(await startSweeping(work, resource));
  for (const table of more.census ?? []) table.census = await takeCensus(work, table.resource);
  spared.push(...(more.spare ?? []));
  replaying.swept = swept.filter(({ resource }) => !spared.includes(resource));
  for (const { trigger, means } of more.remedies ?? [])
    if (!replaying[means].includes(trigger)) replaying[means].push(trigger);
}

type Ending = { ledger?: Map<Resource, Ledger>; failure?: DatabaseError };

/**
 * The sweeps, and the proofs for them, that an attempt's writes call for. Null if there are none. One that ended in a
 * `failure` has no ledger, and its counts do not tell our own rows from a trigger's, so any child table is suspect.
 */
export function sweepsCalledFor(replaying: Replaying, writes: Writes, { ledger, failure }: Ending): MoreMeans | null {
  const swept = resourcesOf(replaying.swept);
  const isSuspect = ({ tableName, parents }: Resource): boolean =>
    failure !== undefined &&
    replaying.copies.some(({ resource }) => resource.triggers.length > 0) &&
    (failure.table_name === tableName || parents.some(({ parent }) => rowsToInsert(replaying, parent) > 0));
  const withNewRows = [...writes]
    .filter(([resource, { inserted }]) => inserted > (isSuspect(resource) ? 0 : rowsToInsert(replaying, resource)))
    .map(([resource]) => resource);
  const sweep = tablesToSweep([...swept, ...withNewRows], replaying).filter(
    (resource) => !swept.includes(resource) && !replaying.spared.includes(resource),
  );
  const updatedByOthers = (resource: Resource): boolean =>
    (writes.get(resource)?.updated ?? 0) > (ledger?.get(resource)?.writtenBack ?? 0);
  const census = replaying.swept.filter((table) => !table.census && updatedByOthers(table.resource));
  return sweep.length + census.length > 0 ? { sweep, census } : null;
}
