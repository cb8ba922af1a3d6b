import { aliased, sql, type SQL } from "@/db";
import { batch } from "@/db/handles";

/** `batch` deleted, or updated, 100 rows or more outside Salvage, and ten times as many as recent batches usually did. */
export function isUnusuallyLarge(size: "capturedRows" | "capturedUpdates"): SQL<boolean> {
  const recent = aliased(batch, "recent");
  const usual = sql`select case when count(size) >= 10 then percentile_disc(0.5) within group (order by size) end
    from (select ${recent[size]} from ${recent} order by ${recent.id} desc limit 1000) sizes(size)`;
  return sql`(${batch[size]} >= 100 and ${batch[size]} / 10 >= coalesce((${usual}), 0))`;
}
