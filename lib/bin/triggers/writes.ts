import { query, sql } from "@/db";
import type { Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { Rejection } from "@/lib/engine/rejection";

export type Written = Record<"inserted" | "updated" | "deleted", number>;

/** The rows that were written in each table, by Salvage, the owner's triggers and the database's cascades alike. */
export type Writes = Map<Resource, Written>;
export type WritesSoFar = () => Promise<Writes>;

export const nothingWritten: Written = { inserted: 0, updated: 0, deleted: 0 };

/**
 * Starts to count this transaction's writes, and gives a function for the counts so far. They come from the server's
 * own statistics, which is the only way to see where a trigger wrote. Writes that were rolled back count too.
 */
export async function countWrites(work: Work): Promise<WritesSoFar> {
  const atStart = await totals(work);
  return async () => {
    const writes: Writes = new Map();
    for (const [resource, now] of await totals(work)) {
      const written = difference(now, atStart.get(resource));
      if (Object.values(written).some((count) => count !== 0)) writes.set(resource, written);
    }
    return writes;
  };
}

export function difference(now: Written = nothingWritten, then: Written = nothingWritten): Written {
  return {
    inserted: now.inserted - then.inserted,
    updated: now.updated - then.updated,
    deleted: now.deleted - then.deleted,
  };
}

async function totals(work: Work): Promise<Writes> {
  const { counting, tables } = await work.row(query`select ${{
    counting: sql<boolean>`current_setting('track_counts')::boolean`,
    tables: sql<(Written & { oid: number })[]>`coalesce(json_agg(t), '[]')`,
  }} from (
        select coalesce(pg_partition_root(oid)::oid, oid)::bigint as oid,
          sum(inserted) as inserted, sum(updated) as updated, sum(deleted) as deleted
        from (
          select oid, pg_stat_get_xact_tuples_inserted(oid) as inserted, pg_stat_get_xact_tuples_updated(oid) as updated,
            pg_stat_get_xact_tuples_deleted(oid) as deleted
          from pg_class where oid >= 16384 and relkind = 'r' and relpersistence <> 't'
        ) parts where inserted + updated + deleted > 0 group by 1
      ) t`);
  const blind = "Salvage cannot see what the triggers of these tables do while PostgreSQL's track_counts is off.";
  if (!counting) throw new Rejection(`${blind} Switch it on.`);
  const byOid = new Map(tables.map((table) => [table.oid, table]));
  const written = work.catalog.resources.filter(({ oid }) => byOid.has(oid));
  return new Map(written.map((resource) => [resource, byOid.get(resource.oid) ?? nothingWritten]));
}
