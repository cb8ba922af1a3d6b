import { z } from "zod";
import { all, query, sql, type SQL } from "@/db";
import { batchCount, knownTable } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { decodeCursor, encodeCursor, liesBeyond, orderBy, pager, type Cursors, type Pager } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import type { ChangeFilter } from "@/lib/undo/filter";
import { catchUpOnChanges } from "./catch-up";
import { describeBatches, rowsCounted, type ChangeBatch } from "./describe";
import { countsMatching, isMatchingBatch, nearestBatches } from "./ranges";

export interface ChangesRequest {
  filter?: ChangeFilter;
  after?: string;
  before?: string;
  limit?: number;
  /** "largest" reads the counts of all that match, so it is meant for a stretch of time. */
  order?: "newest" | "largest";
}

export interface ChangesPage extends Cursors {
  batches: ChangeBatch[];
  /** Some of the latest outside changes are not sorted yet, and so not listed. */
  catchingUp: boolean;
}

/** A batch, and its time or size. */
type Placed = Record<"place" | "id", string>;

/** The batches that match, from Salvage and from outside it. */
export async function listChanges(current: Current, request: ChangesRequest = {}): Promise<ChangesPage> {
  const { filter = {}, after, before, limit = 50, order = "newest" } = request;
  const catchingUp = await catchUpOnChanges(current, "changes.read");
  const task = async (work: Work): Promise<ChangesPage> => {
    const paging = pager([], { after, before, size: limit, descending: true });
    const placed = await (order === "newest" ? byTime(work, filter, paging, limit) : bySize(work, filter, paging));
    const cursorOf = ({ place, id }: Placed): string => encodeCursor(JSON.stringify([place, id]));
    const { rows, previous, next } = paging.page(placed, cursorOf);
    const ids = rows.map(({ id }) => id);
    return { batches: await describeBatches(work, ids), previous, next, catchingUp };
  };
  return read(current, "changes.read", task, { timeoutMs: 20_000, onReplica: true });
}

async function byTime(work: Work, filter: ChangeFilter, paging: Pager, size: number): Promise<Placed[]> {
  const from = positionOf(paging, z.iso.datetime(), sql`timestamptz`);
  const nearest = await nearestBatches(work, filter, { descending: paging.descending, from, most: size + 1 });
  return nearest.map(({ at, id }) => ({ place: at, id }));
}

function bySize(work: Work, filter: ChangeFilter, paging: Pager): Promise<Placed[]> {
  const from = positionOf(paging, z.string().regex(/^\d{1,18}$/), sql`bigint`);
  const size = sql<string>`sum(${rowsCounted})::bigint`;
  // Naming every table lets the index by table and time serve the stretch of time.
  const ofAnyTable = sql`${batchCount.tableId} = any(array(select ${knownTable.id} from ${knownTable}))`;
  const sized = query`select ${{ size, id: batchCount.batchId }} from ${batchCount}
    where ${ofAnyTable} and ${countsMatching(work, filter)}
    group by 2 having ${all(from && liesBeyond([size, batchCount.batchId], from, paging))}
    ${orderBy([size, batchCount.batchId], paging)} offset 0`.named("sized");
  return work.rows(query`select ${{ place: sql<string>`${sized.size}::text`, id: sized.id }} from ${sized}
    where ${all(isMatchingBatch(work, filter, sized.id))} ${orderBy([sized.size, sized.id], paging)} ${paging.limit}`);
}

function positionOf({ cursor }: Pager, place: z.ZodType<string>, type: SQL): [SQL, SQL] | undefined {
  if (!cursor) return undefined;
  const shape = z.tuple([place, z.string().refine(isId)]);
  const [value, id] = decodeCursor(cursor, shape, "That is no page of the changes.");
  return [sql`${value}::text::${type}`, sql`${id}::text::bigint`];
}
