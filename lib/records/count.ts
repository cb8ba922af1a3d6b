import { integer, sql, unionAll, type SQL } from "@/db";
import { estimateRows } from "@/db/client";
import type { Ref } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { ifQuick } from "./reach";
import type { Total } from "./types";

/** A table up to this size is always counted. */
const smallTable = 100_000;
/** In a larger one, counting stops here: later for a filter than for the list that every visit starts with. */
const mostCounted = { filtered: 10_000, unfiltered: 1000 };
const patienceMs = 500;

/** The rows that meet one of `parts`: exactly when that is cheap, and null when not even a bound was. */
export function totalOf(work: Work, ref: Ref, parts: SQL[], { filtered = false }): Promise<Total | null> {
  const sources = parts.map((part) => sql`select from ${ref.from} where ${part}`);
  const { estimatedRows } = ref.resource;
  const limit = estimatedRows <= smallTable ? smallTable : mostCounted[filtered ? "filtered" : "unfiltered"];

  return ifQuick(work, patienceMs, () =>
    work.asUser(async (): Promise<Total> => {
      // Each has its own limit, without which PostgreSQL plans it for all its rows.
      const counts = sources.map((source) => boundedCount(source, limit));
      const { count } = await work.row(sql<{ count: number }>`select ${sql.join(counts, sql` + `)} as count`);
      if (count <= limit) return { count, precision: "exact" };
      // The planner knows a table's size, and the shares of its largest owners and tenants. Of the rest it only guesses.
      const estimated = filtered ? 0 : await estimateRows(work.tx, unionAll(sources));
      const trusted = estimated > Math.max(limit, estimatedRows / 50);
      return trusted ? { count: estimated, precision: "about" } : { count: limit, precision: "at-least" };
    }),
  );
}

/** Gives `limit` + 1 for anything more than `limit`. */
export function boundedCount(source: SQL, limit: number): SQL {
  return sql`(select count(*)::int from (${source} limit ${integer(limit + 1)}) counted)`;
}
