import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { all, integer } from "@/db/sql";
import type { Work } from "@/lib/access/door";
import { kept } from "@/lib/access/scopes";
import type { Ref } from "@/lib/catalog/ref";
import { ifQuick } from "./reach";
import type { Total } from "./types";

/** A table up to this size is always counted. */
const smallTable = 100_000;
/** In a larger one, counting stops here: later for a filter than for the list that every visit starts with. */
const mostCounted = { filtered: 10_000, unfiltered: 1000 };
const patienceMs = 500;

interface Narrowing {
  scope: SQL | undefined;
  criteria: SQL | undefined;
}

/** The kept rows that meet both conditions: exactly when that is cheap, and null when not even a bound was. */
export function countKept(work: Work, ref: Ref, { scope, criteria }: Narrowing): Promise<Total | null> {
  const source = sql`select from ${ref.from} where ${all(kept(ref), scope, criteria)}`;
  const { estimatedRows } = ref.resource;
  const limit = estimatedRows <= smallTable ? smallTable : mostCounted[criteria ? "filtered" : "unfiltered"];

  return ifQuick(work, patienceMs, () =>
    work.asUser(async (): Promise<Total> => {
      const { count } = await oneRow<{ count: number }>(work.tx, sql`select ${boundedCount(source, limit)} as count`);
      if (count <= limit) return { count, precision: "exact" };
      // The planner knows a table's size, and the shares of its largest owners and tenants. Of the rest it only guesses.
      const estimated = criteria ? 0 : await estimate(work, source);
      const trusted = estimated > Math.max(limit, estimatedRows / 50);
      return trusted ? { count: estimated, precision: "about" } : { count: limit, precision: "at-least" };
    }),
  );
}

/** Gives `limit` + 1 for anything more than `limit`. */
export function boundedCount(source: SQL, limit: number): SQL {
  return sql`(select count(*)::int from (${source} limit ${integer(limit + 1)}) counted)`;
}

async function estimate({ tx }: Work, source: SQL): Promise<number> {
  const row = await oneRow<{ "QUERY PLAN": [{ Plan: { "Plan Rows": number } }] }>(
    tx,
    sql`explain (format json) ${source}`,
  );
  return row["QUERY PLAN"][0].Plan["Plan Rows"];
}
