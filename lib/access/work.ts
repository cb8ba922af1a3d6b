import { sql } from "drizzle-orm";
import type { Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import type { Count, CountedOperation } from "@/lib/audit/tally";
import type { Catalog, Resource } from "@/lib/catalog/types";
import type { Current } from "@/lib/context/current";
import { Refusal } from "@/lib/context/refusal";

/** What an operation works with, inside its transaction. */
export interface Work {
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
  /** Adds to the statistics, if the transaction commits. A change's event does this by itself. */
  count(resource: Resource, operation: CountedOperation, count?: number): void;
}

export function workIn(tx: Transaction, current: Current, catalog: Catalog, counts: Count[] = []): Work {
  const role = current.user?.databaseRole ?? null;
  let depth = 0;

  async function asUser<T>(statements: () => Promise<T>): Promise<T> {
    if (role === null) return statements();
    // PostgreSQL reads this name as "no role", which would be Salvage's own.
    if (role === "none") throw new Refusal("forbidden", 'A user cannot be mapped to the database role "none".');
    if (depth++ === 0) await work.tx.execute(sql`select set_config('role', ${role}, true)`);
    let failedInDatabase = false;
    try {
      return await statements();
    } catch (error) {
      // The transaction takes no statement now, and its rollback resets the role.
      failedInDatabase = databaseError(error) !== null;
      throw error;
    } finally {
      if (--depth === 0)
        await work.tx.execute(sql`set local role none`).catch((error: unknown) => {
          if (!failedInDatabase) throw error;
        });
    }
  }

  // postgres.js fails a transaction that saw any error outside one of its own savepoints, and never releases
  // those. Releasing one of ours around it releases both, so that thousands of them hold no locks or memory.
  async function savepoint<T>(statements: () => Promise<T>): Promise<T> {
    const [outer, counted] = [work.tx, counts.length];
    await outer.execute(sql`savepoint around`);
    try {
      return await outer.transaction((inner) => {
        work.tx = inner;
        return statements();
      });
    } catch (error) {
      counts.length = counted;
      throw error;
    } finally {
      work.tx = outer;
      await outer.execute(sql`release savepoint around`);
    }
  }

  function count({ id }: Resource, operation: CountedOperation, count = 1): void {
    if (count > 0) counts.push({ tableId: id, tenantId: current.tenant?.id ?? null, operation, count });
  }

  const work: Work = { current, catalog, tx, asUser, savepoint, count };
  return work;
}
