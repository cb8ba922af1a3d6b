import { sql, type SQL } from "drizzle-orm";
import { run } from "@/db/client";
import { identifier } from "@/db/sql";
import type { Work } from "./work";

/** A temporary table that goes with its transaction. Sets of rows live in these, and never in Node.js. */
export interface OldScratch {
  name: SQL;
  /** How many rows were put in. */
  count: number;
}

let made = 0;

/** Makes a table with the columns and rows of `query`. */
export async function scratch(work: Work, query: SQL): Promise<OldScratch> {
  const name = identifier("pg_temp", `salvage_${++made}`);
  const count = await run(work.tx, sql`create temporary table ${name} on commit drop as ${query}`);
  // Nobody else can see a session's temporary tables, so this reaches only the user's database role.
  if (work.current.user?.databaseRole) await work.tx.execute(sql`grant all on ${name} to public`);
  if (count > 0) await analyze(work, name);
  return { name, count };
}

/** Adds the rows of `query`, and says how many. */
export async function fill(work: Work, table: OldScratch, query: SQL, { asUser = false } = {}): Promise<number> {
  const insert = (): Promise<number> => run(work.tx, sql`insert into ${table.name} ${query}`);
  const added = await (asUser ? work.asUser(insert) : insert());
  table.count += added;
  if (added > 0) await analyze(work, table.name);
  return added;
}

/** Keeps the planner's figures for the bin true after a bulk change, since autovacuum comes too late for an Undo. */
export async function noteGrowth(work: Work, rows: number, table: SQL = sql`salvage.items`): Promise<void> {
  if (rows >= 1000) await analyze(work, table);
}

/** Autovacuum never sees a temporary table. A small sample is enough to choose a join. */
async function analyze(work: Work, table: SQL): Promise<void> {
  await work.tx.execute(sql`set local default_statistics_target = 5; analyze (skip_locked) ${table}`);
}
