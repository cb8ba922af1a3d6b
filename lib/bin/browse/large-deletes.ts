import { isoText, query, sql } from "@/db";
import { batch, entry, knownTable } from "@/db/handles";
import type { Capture } from "@/db/schema";
import { seesEverything } from "@/lib/access/operations";
import { sortFewCaptures } from "@/lib/capture/sort";
import type { Current } from "@/lib/core/current";
import { admit, maintain, read } from "@/lib/door/door";
import { isUnusuallyLarge } from "@/lib/journal/unusual";
import { entryScope } from "../select/scope";
import { toldOfBatch } from "../select/told";
import { firstOfBatch } from "./describe-entries";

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

/** Unusually large outside deletes of the past week that are still in the bin. */
export async function largeDeletes(current: Current): Promise<LargeDelete[]> {
  admit(current, "bin.read", { acts: false });
  await maintain(current, sortFewCaptures);
  return read(current, "bin.read", async (work) => {
    const { actor, captured } = toldOfBatch(work);
    const about = { batch: batch.id, at: isoText(batch.createdAt), actor, table: knownTable.name };
    const rows = seesEverything(current) ? batch.capturedRows : sql<null>`null`;
    return work.rows(query`select ${{ ...about, captured: sql<Capture>`${captured}`, rows }}
      from ${batch} cross join lateral ${firstOfBatch(await entryScope(work, "read"), 1)}
      join ${knownTable} on ${knownTable.id} = ${entry.tableId}
      where ${isUnusuallyLarge("capturedRows")} and ${batch.createdAt} > now() - interval '7 days'
      order by ${batch.createdAt} desc limit 3`);
  });
}
