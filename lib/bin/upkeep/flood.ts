import { integer, query, sql, type SQL } from "@/db";
import { systemColumn, type Ref, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { takeIn } from "./take-in";

/** Whoever reads the bin has to step over every item that is not yet committed, so no transaction adds more. */
export const itemsAtOnce = 5000;

/** Some of a table's blocks, which every table can be read by, whatever its key and its indexes. */
export interface Stretch {
  first: number;
  blocks: number;
}

export const firstStretch: Stretch = { first: 0, blocks: 32 };

/**
 * Takes in flagged rows from one stretch of a table, and gives the stretch to go on with, or null at the table's end.
 * A row that moves meanwhile may be missed, so the whole table must be compared afterwards.
 */
export async function takeInStretch(work: Work, resource: Resource, stretch: Stretch): Promise<Stretch | null> {
  const { first, blocks } = stretch;
  const start = (block: number): SQL => sql`${`(${Math.min(block, 2 ** 32 - 1)},0)`}::text::tid`;
  const within = (row: Ref): SQL => {
    const place = systemColumn(row, "ctid");
    return sql`${place} >= ${start(first)} and ${place} < ${start(first + blocks)}`;
  };
  const count = await takeIn(work, resource, within, itemsAtOnce);
  if (count === itemsAtOnce) return { first, blocks: Math.ceil(blocks / 2) };
  if (first + blocks >= (await blocksOf(work, resource))) return null;
  return { first: first + blocks, blocks: count < itemsAtOnce / 2 ? blocks * 2 : blocks };
}

/** Of a partitioned table, those of its largest partition. */
async function blocksOf(work: Work, { oid }: Resource): Promise<number> {
  const table = sql`${integer(oid)}::oid`;
  const bytes = sql`greatest(pg_relation_size(${table}), (select max(pg_relation_size(relid)) from pg_partition_tree(${table})))`;
  const blocks = sql<number>`(coalesce(${bytes}, 0) / current_setting('block_size')::int)::float8`;
  return (await work.row(query`select ${{ blocks }}`)).blocks;
}
