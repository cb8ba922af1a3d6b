import { setTimeout as pause } from "node:timers/promises";
import { query, routine, sql, type SQL } from "@/db";
import { oneRow, type Database, type Transaction } from "@/db/client";

/** How far the primary has got, and what makes a server a copy of it. */
export interface Position {
  lsn: string;
  /** The cluster, its timeline and the database. */
  source: string;
  role: string;
}

const lagMs = 250;

const sourceOn = (timeline: SQL): SQL<string> =>
  sql`concat_ws(' ', (pg_control_system()).system_identifier, ${timeline}, current_database())`;
const role = sql<string>`current_user::text`;

// What is flushed holds every commit that has been answered, unless commits are answered before their flush.
const committed = sql<string>`(case current_setting('synchronous_commit')
  when 'off' then pg_current_wal_insert_lsn() else pg_current_wal_flush_lsn() end)::text`;
const timelineOfPrimary = sql`('x' || left(pg_walfile_name(pg_current_wal_lsn()), 8))::bit(32)::int`;

export function positionOf(primary: Database): Promise<Position> {
  return oneRow(primary, routine(query`select ${{ lsn: committed, source: sourceOn(timelineOfPrimary), role }}`));
}

/** Waits a moment for the replica to reach a position. Gives what is wrong with it, if it does not. */
export async function faultOfReplica(tx: Transaction, wanted: Position): Promise<string | undefined> {
  const state = query`select ${{
    standby: sql<boolean>`pg_is_in_recovery()`,
    source: sourceOn(
      sql`greatest((pg_control_checkpoint()).timeline_id, (pg_control_recovery()).min_recovery_end_timeline)`,
    ),
    role,
    replayed: sql<boolean>`pg_last_wal_replay_lsn() >= ${wanted.lsn}::text::pg_lsn`,
  }}`;
  const until = performance.now() + lagMs;
  for (let waitMs = 1; ; waitMs = Math.min(waitMs * 2, 32)) {
    const found = await oneRow(tx, routine(state));
    if (!found.standby) return "it is no standby";
    if (found.source !== wanted.source) return "it does not follow this database";
    // Privileges and row-level security go by the role, so another one could see more.
    if (found.role !== wanted.role) return `it is reached as "${found.role}", and the primary as "${wanted.role}"`;
    if (found.replayed) return undefined;
    if (performance.now() > until) return `it lags by more than ${lagMs} ms`;
    await pause(waitMs);
  }
}
