import { all, integer, list, query, sql, union, type Query, type SQL } from "@/db";
import { batch, batchCount } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import { itemTenant } from "@/lib/access/scopes";
import { liesBeyond, orderBy } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import { ofTable } from "@/lib/store/conditions";
import { batchesMatching, findChangedTable, instantOf, type ChangeFilter } from "@/lib/undo/filter";
import { batchScope, rowScope } from "@/lib/undo/scope";

// Left to itself, the planner walks all batches from the newest until enough of them match. For a quiet table or a small
// tenant that is the whole journal. So their batches are read from the ranges of an index that hold nothing else.

interface Walk {
  descending: boolean;
  /** The time and id of the batch beyond which to start. */
  from?: [at: SQL, id: SQL];
  most: number;
}

/** The first batches that match, in order of time. */
export function nearestBatches(work: Work, filter: ChangeFilter, walk: Walk): Query<{ at: string; id: string }> {
  const { from, most } = walk;
  const limit = sql`limit ${integer(most)}`;
  const first = (at: SQL<string>, id: SQL<string>, rows: SQL, where: SQL): Query<{ at: string; id: string }> => {
    // Only the comparison of the time alone can use an index that lacks the id.
    const beyond = from && all(liesBeyond([at, id], from, walk), liesAtOrBeyond(at, from[0], walk));
    return query`select ${{ at, id }} from ${rows} where ${all(where, beyond)}
      group by 1, 2 ${orderBy([at, id], walk)} ${limit}`;
  };
  const inRange = (range: SQL): Query<{ at: string; id: string }> => {
    const where = all(range, countsMatching(work, filter), isMatchingBatch(work, filter, batchCount.batchId));
    return first(batchCount.at, batchCount.batchId, batchCount, where);
  };

  const startsAtBatches = filter.key !== undefined || batchScope(work) !== undefined;
  if (startsAtBatches || (filter.table === undefined && !isConfined(work)))
    return first(batch.createdAt, batch.id, batch, batchesMatching(work, filter));
  if (filter.table !== undefined) return inRange(ofTenant(work, filter.table));

  const shared = visibleResources(work.current, work.catalog).filter(({ tenant }) => !tenant);
  const sharedIds = sql`array[${list(shared.map(({ id }) => integer(id)))}]::int[]`;
  const ofShared = inRange(sql`${batchCount.tableId} = shared.id`).named("of_shared");
  const ofOwn = inRange(ofTenant(work)).named("of_own");
  const both = union([
    query`select ${ofOwn.fields} from ${ofOwn}`,
    query`select ${ofShared.fields} from unnest(${sharedIds}) shared(id), lateral ${ofShared}`,
  ]).named("both_ranges");
  return query`select distinct ${both.fields} from ${both} ${orderBy([both.at, both.id], walk)} ${limit}`;
}

/** The condition on `batchCount` for the filter's table and times, within the user's scope. */
export function countsMatching(work: Work, { table, since, until }: ChangeFilter): SQL {
  return all(
    rowScope(work, batchCount),
    table === undefined ? undefined : ofTable(batchCount, findChangedTable(work, table)),
    since === undefined ? undefined : sql`${batchCount.at} >= ${instantOf(work, since)}`,
    until === undefined ? undefined : sql`${batchCount.at} < ${instantOf(work, until)}`,
  );
}

/** What `countsMatching` leaves to ask of the batch with this id. It is asked of one batch at a time, and never joined. */
export function isMatchingBatch(work: Work, filter: ChangeFilter, id: SQL): SQL | undefined {
  if (!asksOfBatches(work, filter)) return undefined;
  return sql`(select true from ${batch} where ${batch.id} = (select ${id}) and ${batchesMatching(work, filter)})`;
}

/** The filter or the user's scope asks more than counts can tell. */
export function asksOfBatches(work: Work, { key, actor, application }: ChangeFilter): boolean {
  return [key, actor, application, batchScope(work)].some((condition) => condition !== undefined);
}

function isConfined({ current, catalog }: Work): boolean {
  const inOneTenant = current.tenant !== null || !can(current, "reach.everyTenant");
  return inOneTenant && catalog.resources.some(({ tenant }) => tenant);
}

/** `rowScope` says as much, but inside an OR, where no index serves it. */
function ofTenant(work: Work, table?: string): SQL {
  const { current, catalog } = work;
  const among = table === undefined ? catalog.resources : [findChangedTable(work, table)];
  const tenanted = among.filter(({ tenant }) => tenant);
  if (tenanted.length === 0 || !isConfined(work)) return sql`true`;
  return sql`${itemTenant(tenanted, batchCount)} = ${current.tenant?.externalId ?? null}`;
}

function liesAtOrBeyond(at: SQL, start: SQL, { descending }: Walk): SQL {
  return descending ? sql`${at} <= ${start}` : sql`${at} >= ${start}`;
}
