import { setTimeout as pause } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { oneRow, type Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import { recordEvent, type AuditEvent } from "@/lib/audit/record";
import type { Catalog } from "@/lib/catalog/types";
import { settingSchemas } from "@/lib/config/settings";
import type { Current } from "@/lib/context/current";
import { requireConfig } from "@/lib/context/installation";
import { Refusal } from "@/lib/context/refusal";
import { can, operation, type OperationName } from "./operations";
import { grantsOf } from "./scopes";
import { translated } from "./translate";

/** What an operation works with, inside its transaction. */
export interface Work {
  current: Current;
  catalog: Catalog;
  /** Runs as the role that Salvage connects as. */
  tx: Transaction;
  /**
   * Every statement on the owner's tables goes in here, so that it runs under the user's database role, if they
   * have one. That role cannot read the schema `salvage`: look there in a statement of its own.
   */
  asUser<T>(statements: () => Promise<T>): Promise<T>;
}

export interface Change extends Work {
  /** Commits with the change. Gives the event's id. */
  audit(event: AuditEvent): Promise<string>;
}

export interface DoorOptions {
  /** Gives up on any statement that takes longer. */
  timeoutMs?: number;
}

/** Thrown by an operation that finds a table changed under it. The door starts it again on the new catalog. */
export class StructureChanged extends Error {}

const lockWait = "5s";
const attempts = 5;

/** The way in for everything that only looks, previews included. */
export function read<T>(
  current: Current,
  name: OperationName,
  task: (work: Work) => Promise<T>,
  options: DoorOptions = {},
): Promise<T> {
  return enter(current, name, false, task, options);
}

/** The one door for writes. `task` runs again after a deadlock, so it must change nothing outside the database. */
export function write<T>(
  current: Current,
  name: OperationName,
  task: (change: Change) => Promise<T>,
  options: DoorOptions = {},
): Promise<T> {
  return enter(current, name, true, (work) => task({ ...work, audit: (event) => recordEvent(work, event) }), options);
}

async function enter<T>(
  current: Current,
  name: OperationName,
  writes: boolean,
  task: (work: Work) => Promise<T>,
  options: DoorOptions,
): Promise<T> {
  const { installation } = current;
  if (!can(current, name)) throw new Refusal("forbidden", `Your role may not ${operation(name).does}.`);
  if (writes && /^(records|bin)\./.test(name)) requireConfig(installation);

  for (let attempt = 1; ; attempt++) {
    try {
      const catalog = await installation.catalog({ recent: !writes && attempt === 1 });
      return await installation.db.transaction(
        async (tx) => {
          const readOnly = await prepare(tx, current, options);
          if (writes && readOnly && !operation(name).evenReadOnly) throw readOnly;
          return task({ current, catalog, tx, asUser: roleSwitch(tx, current.user?.databaseRole ?? null) });
        },
        { isolationLevel: "read committed" },
      );
    } catch (error) {
      if (attempt === attempts || !worthRetrying(error, attempt)) throw translated(error);
      await pause(Math.random() * 40 * attempt);
    }
  }
}

function worthRetrying(error: unknown, attempt: number): boolean {
  const code = databaseError(error)?.code;
  const missingTableOrColumn = code === "42P01" || code === "42703";
  return (
    error instanceof StructureChanged || code === "40P01" || code === "40001" || (missingTableOrColumn && attempt === 1)
  );
}

/** Pins what a value's text depends on, for this transaction only. Gives the refusal if Salvage is read-only. */
async function prepare(tx: Transaction, current: Current, { timeoutMs }: DoorOptions): Promise<Refusal | null> {
  const { user, tenant } = current;
  const grants = user?.databaseRole
    ? sql`(select coalesce(jsonb_agg(g), '[]')::text from (${grantsOf(user)}) g)`
    : sql`'[]'`;
  const { setting } = await oneRow<{ setting: unknown }>(
    tx,
    sql`select (select value from salvage.settings where name = 'readOnly') as setting,
      set_config('DateStyle', 'ISO, YMD', true) a, set_config('IntervalStyle', 'postgres', true) b,
      set_config('TimeZone', 'UTC', true) c, set_config('extra_float_digits', '3', true) d,
      set_config('bytea_output', 'hex', true) e, set_config('lc_monetary', 'C', true) f,
      set_config('xmloption', 'content', true) g, set_config('array_nulls', 'on', true) h,
      set_config('standard_conforming_strings', 'on', true) i, set_config('jit', 'off', true) j,
      set_config('lock_timeout', ${lockWait}, true) k,
      set_config('statement_timeout', coalesce(${timeoutMs?.toString() ?? null}, current_setting('statement_timeout')), true) l,
      set_config('salvage.user_id', ${user?.externalId ?? ""}, true) m,
      set_config('salvage.tenant_id', ${tenant?.externalId ?? ""}, true) n,
      length(set_config('salvage.grants', ${grants}, true)) o`,
  );
  const { on, message } = settingSchemas.readOnly.parse(setting ?? {});
  if (!on && !current.installation.forcedReadOnly) return null;
  return new Refusal("read-only", `Salvage is in read-only mode, so nothing was changed. ${on ? message : ""}`.trim());
}

function roleSwitch(tx: Transaction, role: string | null): Work["asUser"] {
  let depth = 0;
  return async (statements) => {
    if (role === null) return statements();
    // PostgreSQL reads this name as "no role", which would be Salvage's own.
    if (role === "none") throw new Refusal("forbidden", 'A user cannot be mapped to the database role "none".');
    if (depth++ === 0) await tx.execute(sql`select set_config('role', ${role}, true)`);
    let failedInDatabase = false;
    try {
      return await statements();
    } catch (error) {
      // The transaction takes no statement now, and its rollback resets the role.
      failedInDatabase = databaseError(error) !== null;
      throw error;
    } finally {
      if (--depth === 0)
        await tx.execute(sql`set local role none`).catch((error: unknown) => {
          if (!failedInDatabase) throw error;
        });
    }
  };
}
