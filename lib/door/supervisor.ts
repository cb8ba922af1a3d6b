import type { Transaction } from "@/db/client";
import type { Catalog } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";

/** A run's say in each transaction that the door opens for it. */
export interface Supervisor {
  /** Aborted once the run is cancelled or given up. */
  readonly signal: AbortSignal;
  /** Wraps all that happens between BEGIN and COMMIT or ROLLBACK. */
  around<T>(tx: Transaction, catalog: Catalog, task: () => Promise<T>): Promise<T>;
  /** The last step of a write, with what its task gave. It throws if the write must not commit. */
  beforeCommit(tx: Transaction, result: unknown): Promise<void>;
}

export interface RunInHand {
  /** Never rejects. */
  readonly ended: Promise<unknown>;
  /** Ends it undone, because this process is stopping. */
  giveUp(): Promise<void>;
}

type Supervised = Current & { supervisor?: Supervisor };

export function supervised(current: Current, supervisor: Supervisor): Current {
  const watched: Supervised = { ...current, supervisor };
  return Object.freeze(watched);
}

/** The task gets a `Current` without it, so that what a config's callback does on the side is no part of the run. */
export function splitSupervisor(asking: Supervised): { current: Current; supervisor?: Supervisor } {
  const { supervisor, ...current } = asking;
  return supervisor ? { current: Object.freeze(current), supervisor } : { current: asking };
}
