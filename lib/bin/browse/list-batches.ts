import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, isoText } from "@/db/sql";
import type { Resource } from "@/lib/catalog/types";
import { nounOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import type { BinFilter, Entry } from "@/lib/engine/outcome";
import { entryScope, firstOfBatch, isId, matchesFilter } from "../select/selection";
import { catchUp } from "../upkeep/reconcile";

export interface Batch {
  id: string;
  at: string;
  actor: string;
  reason: string | null;
  captured: Entry["captured"];
  /** Its entries that are still in the bin, by resource. */
  entries: { noun: Resource["noun"]; count: number }[];
  /** It has more entries than were counted. */
  more: boolean;
  /** The first few of them. */
  labels: string[];
}

export interface BatchPage {
  batches: Batch[];
  next: string | null;
}

const pageSize = 50;
const mostCounted = 100_000;

type Found = Pick<Batch, "id" | "at" | "actor" | "reason" | "captured"> & {
  counts: { table: number; name: string; count: number }[];
  firsts: { table: number; label: string | null }[];
};

/** The batches with an entry that meets the filter, newest first. Each is described whole, as its Undo would take it. */
export async function listBatches(
  current: Current,
  { filter, after }: { filter: BinFilter; after?: string },
): Promise<BatchPage> {
  await catchUp(current);
  return read(
    current,
    "bin.read",
    async (work) => {
      const scope = await entryScope(work, "read");
      const older = after && isId(after) ? sql`b.id < ${after}::text::bigint` : undefined;
      const found = await rows<Found>(
        work.tx,
        sql`select b.id::text, ${isoText(sql`b.created_at`)} as at, b.actor, b.reason, b.captured,
            (select json_agg(c) from (
              select t.id as table, t.name, count(*) from (select e.table_id ${firstOfBatch(scope, mostCounted + 1)}) e
              join salvage.tables t on t.id = e.table_id group by t.id order by count(*) desc) c) as counts,
            (select json_agg(f) from (select e.table_id as table, e.label ${firstOfBatch(scope, 3)}) f) as firsts
          from (
            select * from salvage.batches b
            where ${all(older, sql`(select true ${firstOfBatch(all(scope, matchesFilter(work, filter)), 1)})`)}
            order by b.id desc limit ${integer(pageSize + 1)}
          ) b
          order by b.id desc`,
      );
      const batches = found.slice(0, pageSize).map(({ counts, firsts, ...batch }) => ({
        ...batch,
        entries: counts.map(({ table, name, count }) => ({
          noun: work.catalog.byId.get(table)?.noun ?? nounOf(name),
          count: Math.min(count, mostCounted),
        })),
        more: counts.reduce((total, { count }) => total + count, 0) > mostCounted,
        labels: firsts.flatMap(({ label }) => label || []),
      }));
      return { batches, next: found.length > pageSize ? (batches.at(-1)?.id ?? null) : null };
    },
    { timeoutMs: 10_000 },
  );
}
