import { setTimeout as pause } from "node:timers/promises";
import { sql } from "@/db";
import { inTransaction, type Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import { makeCurrent } from "@/lib/access/current";
import { can, operation, type OperationName } from "@/lib/access/operations";
import type { Catalog } from "@/lib/catalog";
import { isUtc } from "@/lib/catalog/zone";
import { noteBypass } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { checkReason } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import type { AuditEvent } from "@/lib/journal/events";
import { audit } from "./audit";
import { installationOf, requireConfig } from "./installation";
import { dropDetails, maskError } from "./mask-error";
import { pinSettings } from "./pinned-settings";
import { isNotOnReplica } from "./replica";
import { catalogFor, forgetCatalog, shareCatalog } from "./request-catalog";
import { splitSupervisor } from "./supervisor";
import type { Count } from "./tally";
import { translated } from "./translate";
import { workIn, type Door, type Task, type Upkeep, type Work } from "./work";

export interface Change extends Work {
  /** Commits with the change. Gives the event's id. */
  audit(event: AuditEvent): Promise<string>;
}

export interface DoorOptions {
  /** Gives up on any statement that takes longer. */
  timeoutMs?: number;
  /** Waits for locks however long it takes, as for another process that is doing the same upkeep. */
  patient?: boolean;
  /** One that has just been checked. A read starts with it, and upkeep keeps to it. */
  catalog?: Catalog;
  /** A read that the replica may answer, if there is one. Its task is run again on the primary if that fails. */
  onReplica?: boolean;
}

type Asker = Pick<Current, "installation"> & Partial<Current>;

/** Thrown by an operation that finds a table or its rows changed under it. The door runs it again. */
export class StartAgain extends Refusal {
  constructor() {
    super("busy", "These records kept changing while Salvage worked on them, so nothing was changed. Try again.");
  }
}

const attempts = 5;
const changesRecords = /^(records|bin|changes)\./;
const showsRecords = /^(records|bin|changes|activity|statistics|approvals)\./;

/**
 * The way in for everything that only looks, previews included. Its transaction is always rolled back. If `task` asks
 * for upkeep, that is done and `task` runs once more, so that it shows nothing which the rollback takes away.
 */
export async function read<T>(current: Current, name: OperationName, task: Task<T>, options?: DoorOptions): Promise<T> {
  admit(current, name, { acts: false });
  let wanted: Upkeep[] = [];
  const look = (): Promise<T> =>
    enter(current, "read", options ?? {}, (work) => {
      admit(current, name, { acts: false });
      wanted = work.wantedUpkeep;
      return task(work);
    });

  const first = look();
  // A refusal such as "not found" may be just what the upkeep would have prevented.
  await first.catch(() => {});
  if (wanted.length === 0) return first;
  const doWanted: Upkeep = async (work) => {
    for (const upkeep of wanted) await upkeep(work);
  };
  await maintain(current, doWanted, { timeoutMs: options?.timeoutMs });
  return look();
}

/** The one door for writes. `task` runs again after a deadlock, so it must change nothing outside the database. */
export async function write<T>(current: Current, name: OperationName, task: Task<T, Change>): Promise<T> {
  admit(current, name, { acts: true });
  return enter(current, "write", {}, async (work, readOnly) => {
    admit(current, name, { acts: true });
    if (readOnly && !operation(name).evenReadOnly) throw readOnly;
    const result = await task(Object.assign(work, { audit: (event: AuditEvent) => audit(work, event) }));
    if (changesRecords.test(name)) await noteIfBypassed(work);
    return result;
  });
}

/**
 * The way in for upkeep of Salvage's own tables. It runs as System whoever asked for it, in a transaction of its own,
 * so it must not be called inside another. It changes none of the owner's rows, so read-only mode allows it. A process
 * that lacks the installation's config does no upkeep, and gets undefined.
 */
export async function maintain<T>(asker: Asker, task: Task<T>, options: DoorOptions = {}): Promise<T | undefined> {
  const { installation, requestId } = asker;
  const system = makeCurrent(installation, null, { requestId });
  shareCatalog(asker, system);
  return enter(system, "maintain", options, async (work) => {
    if (installation.configMissing) return undefined;
    const result = await task(work);
    await noteIfBypassed(work);
    return result;
  });
}

/** A preview and its action run the same task. Only the action gets `change`, and passes the door for writes. */
export async function previewOrChange<T>(
  current: Current,
  name: OperationName,
  { dryRun, reason = "" }: { dryRun?: boolean; reason?: string },
  task: (work: Work, change: Change | null) => Promise<T>,
): Promise<T> {
  checkReason(reason);
  // Without the config a preview would show a plan that no action carries out.
  admit(current, name, { acts: true });
  return dryRun
    ? read(current, name, (work) => task(work, null))
    : write(current, name, (change) => task(change, change));
}

/** What is stored under --no-config has no tenant and may have a masked title. A process with the config puts that right. */
async function noteIfBypassed({ tx, catalog }: Work): Promise<void> {
  if (catalog.configState === "bypassed") await noteBypass(tx);
}

/**
 * Refuses an operation that the role may not try, or that needs the config which this process lacks. The door asks
 * again once it has checked the catalog, since that is how a running process learns that a config has come into use.
 */
export function admit(current: Current, name: OperationName, { acts }: { acts: boolean }): void {
  if (!can(current, name)) throw new Refusal("forbidden", `Your role may not ${operation(name).does}.`);
  // Only the config says which rows are a user's. System may see them all, and so may still look.
  const needsConfig = current.user ? showsRecords.test(name) : acts && changesRecords.test(name);
  if (needsConfig) requireConfig(current.installation);
}

/** Ends a transaction that is to be rolled back, and carries its result out. */
class Looked<T> extends Error {
  constructor(readonly result: T) {
    super("A read is always rolled back.");
  }
}

function lookedAt<T>(error: unknown): T {
  if (error instanceof Looked) return error.result;
  throw error;
}

async function enter<T>(
  asking: Current,
  door: Door,
  options: DoorOptions,
  task: (work: Work, readOnly: Refusal | null) => Promise<T>,
): Promise<T> {
  const { current, supervisor } = splitSupervisor(asking);
  const installation = installationOf(current);
  const replica = door === "read" && options.onReplica ? installation.replica : null;
  for (let attempt = 1; ; attempt++) {
    const counts: Count[] = [];
    try {
      if (door === "write" || attempt > 1) forgetCatalog(current);
      const given = door === "maintain" || attempt === 1 ? options.catalog : undefined;
      const catalog = given ?? (await catalogFor(current));
      const inside = async (tx: Transaction): Promise<T> => {
        const { readOnly, ownZone } = await pinSettings(tx, current, options);
        const session = { door, ownZone, readOnly: readOnly !== null || current.readOnly, signal: supervisor?.signal };
        const result = await task(workIn(tx, current, catalog, session, counts), readOnly);
        if (door === "read") throw new Looked(result);
        // The owner's deferred triggers run at the commit.
        if (door === "write" && !isUtc(ownZone)) await tx.execute(sql`select set_config('TimeZone', ${ownZone}, true)`);
        if (door === "write") await supervisor?.beforeCommit(tx, result);
        return result;
      };
      const whole = (tx: Transaction): Promise<T> => supervisor?.around(tx, catalog, () => inside(tx)) ?? inside(tx);
      const result = await (replica?.read(whole) ?? inTransaction(installation.db, whole)).catch(
        async (error: unknown) => {
          await maskError(installation.db, catalog, error);
          dropDetails(error);
          return lookedAt<T>(error);
        },
      );
      counts.forEach(installation.tally.add);
      return result;
    } catch (error) {
      if (isNotOnReplica(error)) return enter(asking, door, { ...options, onReplica: false }, task);
      if (attempt === attempts || !worthRetrying(error, attempt)) throw translated(error);
      await pause(Math.random() * 40 * attempt);
    }
  }
}

function worthRetrying(error: unknown, attempt: number): boolean {
  const code = databaseError(error)?.code;
  const missingTableOrColumn = code === "42P01" || code === "42703";
  return error instanceof StartAgain || code === "40P01" || code === "40001" || (missingTableOrColumn && attempt === 1);
}
