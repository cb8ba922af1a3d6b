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
/** In a larger one, counting stops here. */
const mostCounted = 10_000;
const patienceMs = 500;

/** The kept rows that meet `narrowed`: exactly when that is cheap, and null when not even a bound was. */
export function countKept(work: Work, ref: Ref, narrowed: SQL | undefined): Promise<Total | null> {
  const source = sql`select from ${ref.from} where ${all(kept(ref), narrowed)}`;
  const large = ref.resource.estimatedRows > smallTable;
  const limit = large ? mostCounted : smallTable;

  return ifQuick(work, patienceMs, () =>
    work.asUser(async (): Promise<Total> => {
      // The planner knows a whole table's size well. For a search or a filter it only guesses.
      const early = large && !narrowed ? await estimate(work, source) : 0;
      if (early > smallTable) return { count: early, precision: "about" };
      const { count } = await oneRow<{ count: number }>(work.tx, sql`select ${boundedCount(source, limit)} as count`);
      if (count <= limit) return { count, precision: "exact" };
      const late = narrowed ? 0 : await estimate(work, source);
      return late > limit ? { count: late, precision: "about" } : { count: limit, precision: "at-least" };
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
