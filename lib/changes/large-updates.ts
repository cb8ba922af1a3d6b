import { all, query, sql } from "@/db";
import { batch, batchCount } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { isUnusuallyLarge } from "@/lib/journal/unusual";
import { changesUndone } from "@/lib/undo/marks";
import { batchScope, rowScope } from "@/lib/undo/scope";
import { describeBatches, type ChangeBatch } from "./describe";

/** Unusually large outside updates of the past week, among those sorted. One that is nine tenths undone is left out. */
export function largeUpdates(current: Current): Promise<ChangeBatch[]> {
  return read(current, "changes.read", async (work) => {
    const updatedTheirs = sql`(select bool_or(${batchCount.updated} > 0) from ${batchCount}
      where ${batchCount.batchId} = ${batch.id} and ${rowScope(work, batchCount)})`;
    const isRecent = sql`${batch.createdAt} > now() - interval '7 days'`;
    const notUndone = sql`${await changesUndone(work)} < 0.9 * ${batch.capturedUpdates}`;
    const found = await work.rows(query`select ${{ id: batch.id }} from ${batch}
      where ${all(isUnusuallyLarge("capturedUpdates"), isRecent, batchScope(work), updatedTheirs, notUndone)}
      order by ${batch.createdAt} desc limit 3`);
    const ids = found.map(({ id }) => id);
    return describeBatches(work, ids);
  });
}
