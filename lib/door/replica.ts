import { sql } from "@/db";
import { connect, inTransaction, oneRow, type ConnectionOptions, type Database, type Transaction } from "@/db/client";
import type { Connector } from "@/db/connection/connector";
import { databaseError, isConnectionError } from "@/db/errors";
import { log } from "@/lib/core/log";
import { faultOfReplica, positionOf } from "./replay-position";

// A read runs on the replica only once that has replayed all that the primary had committed when the read began. So
// it sees what it would see on the primary: the user's own writes from any process, revoked grants, and migrations.

export interface Replica {
  /** Runs `task` in a transaction there, or throws `NotOnReplica`. */
  read<T>(task: (tx: Transaction) => Promise<T>): Promise<T>;
  /** Tries it, and says why reads cannot run there just now. The words complete "because". */
  fault(): Promise<string | undefined>;
  /** Its pool, while it has one. */
  readonly db: Database | undefined;
  close(): Promise<void>;
}

/** The read is to be done on the primary, from its start. */
class NotOnReplica extends Error {
  readonly notOnReplica = true;
}

/** Without `instanceof`, because the built app has another copy of this module than the replica that it is handed. */
export function isNotOnReplica(error: unknown): boolean {
  return error instanceof Error && "notOnReplica" in error;
}

/** The replica will do for no read just now. The message completes "because". */
class Unfit extends NotOnReplica {}

/** The second has one connection, on which the replica is asked whether it is alive. */
type Pools = Record<"main" | "pulse", Database>;

const silenceMs = 2000;
const betweenChecksMs = 1000;

export function openReplica(primary: Database, reach: () => Promise<Connector>, options: ConnectionOptions): Replica {
  let opening: Promise<Pools> | undefined;
  let pools: Pools | undefined;
  let unfit: { reason: string; until: number } | undefined;
  let closed = false;

  function open(): Promise<Pools> {
    opening ??= reach().then(
      (connector) => (pools = { main: connect(connector, options), pulse: connect(connector, { poolSize: 1 }) }),
      (error: Error) => {
        opening = undefined;
        throw new Unfit(`of this error: ${error.message.replace(/\.$/, "")}`);
      },
    );
    return inTime(opening);
  }

  /** This fails whatever is under way there. */
  async function drop(dropped: Pools | undefined): Promise<void> {
    if (!dropped || dropped !== pools) return;
    pools = opening = undefined;
    await Promise.all(Object.values(dropped).map(({ $client }) => $client.end({ timeout: 0 })));
  }

  async function attempt<T>(task: (tx: Transaction) => Promise<T>): Promise<T> {
    const [used, wanted] = await Promise.all([open(), positionOf(primary).catch(cannotTell)]);
    // A server that freezes, or whose network is cut, closes no connection.
    const takePulse = (): Promise<unknown> => inTime(oneRow(used.pulse, sql`select 1`)).catch(() => drop(used));
    const watch = setInterval(takePulse, betweenChecksMs);
    try {
      return await inTransaction(used.main, async (tx) => {
        const fault = await faultOfReplica(tx, wanted).catch(cannotTell);
        if (fault) throw new Unfit(fault);
        if (unfit) log.info("The replica is in use again.");
        unfit = undefined;
        return task(tx);
      });
    } catch (error) {
      if (isConnectionError(error)) throw new Unfit("it does not answer");
      // A statement that was too slow would be so on the primary too. Any other failure may be the standby's own.
      const code = databaseError(error)?.code;
      throw code && code !== "57014" ? new NotOnReplica() : error;
    } finally {
      clearInterval(watch);
    }
  }

  function noteUnfit(error: unknown): void {
    if (!(error instanceof Unfit) || closed) return;
    if (unfit?.reason !== error.message)
      log.warn(`Reading from the primary and not the replica, because ${error.message}.`);
    unfit = { reason: error.message, until: performance.now() + betweenChecksMs };
  }

  return {
    async read(task) {
      if (!unfit) {
        return attempt(task).catch((error: unknown) => {
          noteUnfit(error);
          throw error;
        });
      }
      // Nobody waits for a replica that has just failed. It is tried again on the side.
      if (performance.now() > unfit.until) {
        unfit.until = performance.now() + silenceMs + betweenChecksMs;
        attempt(async () => {}).catch(noteUnfit);
      }
      throw new NotOnReplica();
    },
    fault: () =>
      attempt(async () => undefined).catch((error: unknown) => {
        if (error instanceof NotOnReplica) return error.message || "it fails a statement";
        throw error;
      }),
    get db() {
      return pools?.main;
    },
    close() {
      closed = true;
      return drop(pools);
    },
  };
}

/** Some hosts copy storage and not the log, and have no functions for its positions. */
function cannotTell(error: unknown): never {
  const cause = isConnectionError(error) ? null : databaseError(error);
  throw cause ? new Unfit(`its lag cannot be told: ${cause.message}`) : error;
}

function inTime<T>(answer: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Unfit("it does not answer")), silenceMs);
    answer.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
