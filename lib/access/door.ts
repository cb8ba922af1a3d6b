import { setTimeout as pause } from "node:timers/promises";
import { sql } from "drizzle-orm";
import { oneRow, type Transaction } from "@/db/client";
import { databaseError } from "@/db/errors";
import { audit } from "@/lib/audit/audit";
import type { AuditEvent } from "@/lib/audit/record";
import type { Count } from "@/lib/audit/tally";
import { settingSchemas } from "@/lib/config/settings";
import type { Current } from "@/lib/context/current";
import { requireConfig } from "@/lib/context/installation";
import { Refusal } from "@/lib/context/refusal";
import { can, operation, type OperationName } from "./operations";
import { grantsOf } from "./scopes";
import { translated } from "./translate";
import { workIn, type Work } from "./work";
import { isUtc } from "./zone";

export type { Work };

export interface Change extends Work {
  /** Commits with the change. Gives the event's id. */
  audit(event: AuditEvent): Promise<string>;
}

export interface DoorOptions {
  /** Gives up on any statement that takes longer. */
  timeoutMs?: number;
}

/** Thrown by an operation that finds a table or its rows changed under it. The door runs it again. */
export class StartAgain extends Refusal {
  constructor() {
    super("busy", "These records kept changing while Salvage worked on them, so nothing was changed. Try again.");
  }
}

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
  const change = (work: Work): Change => Object.assign(work, { audit: (event: AuditEvent) => audit(work, event) });
  return enter(current, name, true, (work) => task(change(work)), options);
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
      const counts: Count[] = [];
      const result = await installation.db.transaction(
        async (tx) => {
          const { readOnly, ownZone } = await prepare(tx, current, options);
          if (writes && readOnly && !operation(name).evenReadOnly) throw readOnly;
          const session = { ownZone, readOnly: readOnly !== null || current.readOnly };
          const result = await task(workIn(tx, current, catalog, session, counts));
          // The owner's deferred triggers run at the commit.
          if (writes && !isUtc(ownZone)) await tx.execute(sql`select set_config('TimeZone', ${ownZone}, true)`);
          return result;
        },
        { isolationLevel: "read committed" },
      );
      counts.forEach(installation.tally.add);
      return result;
    } catch (error) {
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

/** Pins what a value's text depends on, for this transaction only. Gives the refusal if Salvage is read-only. */
async function prepare(
  tx: Transaction,
  current: Current,
  { timeoutMs }: DoorOptions,
): Promise<{ readOnly: Refusal | null; ownZone: string }> {
  const { user, tenant } = current;
  const grants = user?.databaseRole
    ? sql`(select coalesce(jsonb_agg(g), '[]')::text from (${grantsOf(user)}) g)`
    : sql`'[]'`;
  const { setting, ownZone } = await oneRow<{ setting: unknown; ownZone: string }>(
    tx,
    sql`select (select value from salvage.settings where name = 'readOnly') as setting,
      set_config('salvage.own_zone', current_setting('TimeZone'), true) as "ownZone",
      set_config('DateStyle', 'ISO, YMD', true) a, set_config('IntervalStyle', 'postgres', true) b,
      set_config('TimeZone', 'UTC', true) c, set_config('extra_float_digits', '3', true) d,
      set_config('bytea_output', 'hex', true) e, set_config('lc_monetary', 'C', true) f,
      set_config('xmloption', 'content', true) g, set_config('array_nulls', 'on', true) h,
      set_config('standard_conforming_strings', 'on', true) i, set_config('jit', 'off', true) j,
      set_config('lock_timeout', ${lockWait}, true) k,
      set_config('statement_timeout', coalesce(${timeoutMs?.toString() ?? null}, current_setting('statement_timeout')), true) l,
      set_config('salvage.user_id', ${user?.externalId ?? ""}, true) m,
      set_config('salvage.tenant_id', ${tenant?.externalId ?? ""}, true) n,
      set_config('work_mem', '32MB', true) p,
      length(set_config('salvage.grants', ${grants}, true)) o`,
  );
  const { on, message } = settingSchemas.readOnly.parse(setting ?? {});
  if (!on && !current.installation.forcedReadOnly) return { readOnly: null, ownZone };
  const refusal = `Salvage is in read-only mode, so nothing was changed. ${on ? message : ""}`.trim();
  return { readOnly: new Refusal("read-only", refusal), ownZone };
}
