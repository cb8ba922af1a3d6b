import { sql } from "@/db";
import { run, sendAhead, type Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import type { Catalog, Resource } from "@/lib/catalog";
import { isUtc, type Zoned } from "@/lib/catalog/zone";
import type { Current } from "@/lib/core/current";
import { Refusal } from "@/lib/core/refusal";
import { maskError } from "./mask-error";
import { statementsOn, type Statements } from "./statements";
import type { Count, CountedOperation } from "./tally";

export type Door = "read" | "write" | "maintain";

/** What is done inside the door's transaction. */
export type Task<T, Given = Work> = (work: Given) => Promise<T>;

/** A piece of upkeep that a read found wanting. It gets another transaction, so it cannot use the read's scratch tables. */
export type Upkeep = Task<unknown>;

/** What the door found out as it opened the transaction. */
export interface Session extends Zoned {
  door: Door;
  /** By read-only mode or a read-only token. Not even a rehearsal may then write to the owner's tables. */
  readOnly: boolean;
  /** In a run: it was cancelled or given up, so no further statement is sent. */
  signal?: AbortSignal;
}

/** What an operation works with, inside its transaction. */
export interface Work extends Session, Statements {
  current: Current;
  catalog: Catalog;
  /** Runs as the role that Salvage connects as. Inside `savepoint` it is another object, so read it anew there. */
  tx: Transaction;
  /** Undoes what `statements` did if they throw, and leaves the transaction usable. */
  savepoint<T>(statements: () => Promise<T>): Promise<T>;
  /**
   * Every statement on the owner's tables goes in here, so that it runs under the user's database role, if they
   * have one. That role cannot read the schema `salvage`: look there in a statement of its own.
   */
  asUser<T>(statements: () => Promise<T>): Promise<T>;
  /**
   * Every statement that changes the owner's tables goes in here, so that defaults and triggers see the database's own
   * time zone. Text that such a statement reads or returns needs `inUtc`.
   */
  inOwnZone<T>(statements: () => Promise<T>): Promise<T>;
  /** A read adds to this. The door then does it through `maintain`, and runs the read once more. */
  wantedUpkeep: Upkeep[];
  /** Adds to the statistics, if the transaction commits. A change's event does this by itself. */
  count(resource: Resource, operation: CountedOperation, count?: number): void;
}

export function workIn(tx: Transaction, current: Current, catalog: Catalog, session: Session, counts: Count[]): Work {
  const role = current.user?.databaseRole ?? null;
  const inForce = new Set<string>();

  /** Gives a setting this value while `task` runs, and `otherwise` after it. */
  async function withSetting<T>(name: string, value: string, otherwise: string, task: () => Promise<T>): Promise<T> {
    if (inForce.has(name)) return task();
    const set = (to: string): Promise<unknown> => run(work.tx, sql`select set_config(${name}, ${to}, true)`);
    await set(value);
    inForce.add(name);
    let failedInDatabase = false;
    try {
      return await task();
    } catch (error) {
      // The transaction takes no statement now, and its rollback resets the setting.
      failedInDatabase = databaseError(error) !== null;
      throw error;
    } finally {
      inForce.delete(name);
      await set(otherwise).catch((error: unknown) => {
        if (!failedInDatabase) throw error;
      });
    }
  }

  async function asUser<T>(statements: () => Promise<T>): Promise<T> {
    if (role === null) return statements();
    // PostgreSQL reads this name as "no role", which would be Salvage's own.
    if (role === "none") throw new Refusal("forbidden", 'A user cannot be mapped to the database role "none".');
    return withSetting("role", role, "none", statements);
  }

  function inOwnZone<T>(statements: () => Promise<T>): Promise<T> {
    return isUtc(session.ownZone) ? statements() : withSetting("TimeZone", session.ownZone, "UTC", statements);
  }

  // postgres.js fails a transaction that saw any error outside one of its own savepoints, and never releases
  // those. Releasing one of ours around it releases both, so that thousands of them hold no locks or memory.
  async function savepoint<T>(statements: () => Promise<T>): Promise<T> {
    const outer = work.tx;
    const counted = counts.length;
    sendAhead(outer, sql`savepoint around`);
    try {
      return await outer.transaction((inner) => {
        work.tx = inner;
        return statements();
      });
    } catch (error) {
      counts.length = counted;
      await maskError(outer, catalog, error);
      throw error;
    } finally {
      work.tx = outer;
      await outer.execute(sql`release savepoint around`);
    }
  }

  function count({ id }: Resource, operation: CountedOperation, count = 1): void {
    if (count > 0) counts.push({ tableId: id, tenantId: current.tenant?.id ?? null, operation, count });
  }

  function transaction(): Transaction {
    session.signal?.throwIfAborted();
    return work.tx;
  }

  const own = { current, catalog, tx, asUser, inOwnZone, savepoint, count, wantedUpkeep: [] };
  const work: Work = { ...session, ...own, ...statementsOn(transaction, role !== null) };
  return work;
}
