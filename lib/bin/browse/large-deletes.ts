import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import type { Capture } from "@/db/schema";
import { isoText } from "@/db/sql";
import { collectSome } from "@/lib/capture/sort";
import { roleOf, type Current } from "@/lib/core/current";
import { admit, maintain, read } from "@/lib/door/door";
import { entryScope, firstOfBatch } from "../select/selection";

export interface LargeDelete {
  batch: string;
  at: string;
  actor: string;
  captured: Capture;
  /** The table of one of its entries. */
  table: string;
  /** Null for someone who may see only a part of it. */
  rows: number | null;
}

/** Outside deletes of the past week that are still in the bin: 100 rows or more, and ten times the usual size. */
export async function largeDeletes(current: Current): Promise<LargeDelete[]> {
  admit(current, "bin.read", { acts: false });
  await maintain(current, collectSome);
  return read(current, "bin.read", async (work) => {
    const seesAll = roleOf(current) === "admin" && !current.tenant && !current.user?.databaseRole;
    const usual = sql`select case when count(captured_rows) >= 10 then percentile_disc(0.5) within group (order by captured_rows) end
      from (select captured_rows from salvage.batches order by id desc limit 1000) recent`;
    return rows<LargeDelete>(
      work.tx,
      sql`select b.id::text as batch, ${isoText(sql`b.created_at`)} as at, b.actor, b.captured, t.name as table,
          ${seesAll ? sql`b.captured_rows` : sql`null`} as rows
        from salvage.batches b
        cross join lateral (select e.table_id ${firstOfBatch(await entryScope(work, "read"), 1)}) e
        join salvage.tables t on t.id = e.table_id
        where b.captured_rows >= 100 and b.created_at > now() - interval '7 days' and b.captured_rows / 10 >= coalesce((${usual}), 0)
        order by b.created_at desc limit 3`,
    );
  });
}
