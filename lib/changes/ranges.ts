import { all, integer, isoText, opaque, query, sql, union, type Fields, type Query, type SQL } from "@/db";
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

type Timed = Record<"at" | "id", string>;

const changesToSpare = 200;

/** The first batches that match, in order of time. */
export async function nearestBatches(work: Work, filter: ChangeFilter, walk: Walk): Promise<Timed[]> {
  const find = (newestOfKey?: number): Promise<Timed[]> => {
    const near = nearestQuery(work, filter, walk, newestOfKey).named("near");
    return work.rows(
      query`select ${{ at: isoText(near.at), id: near.id }} from ${near} ${orderBy([near.at, near.id], walk)}`,
    );
  };
  // A record may have a million changes, and its newest few usually fill the page.
  const likely = filter.key !== undefined && walk.descending ? await find(walk.most + changesToSpare) : [];
  return likely.length === walk.most ? likely : find();
}

function nearestQuery(work: Work, filter: ChangeFilter, walk: Walk, newestOfKey?: number): Query<Timed> {
  const { from } = walk;
  // Only the comparison of the time alone can use an index that lacks the id.
  const isBeyond = ({ at, id }: Fields<Timed>): SQL | undefined =>
    from && all(liesBeyond([at, id], from, walk), liesAtOrBeyond(at, from[0], walk));
  const nearest = ({ at, id }: Fields<Timed>): SQL => sql`${orderBy([at, id], walk)} limit ${integer(walk.most)}`;

  const startsAtBatches = filter.key !== undefined || batchScope(work) !== undefined;
  if (startsAtBatches || (filter.table === undefined && !isConfined(work))) {
    const timed = { at: batch.createdAt, id: batch.id };
    return query`select ${timed} from ${batch}
      where ${all(batchesMatching(work, filter, newestOfKey), isBeyond(timed))} ${nearest(timed)}`;
  }

  const timed = { at: batchCount.at, id: batchCount.batchId };
  const where = all(countsMatching(work, filter), isMatchingBatch(work, filter, timed.id), isBeyond(timed));
  const inRange = (range: SQL): Query<Timed> =>
    query`(select ${timed} from ${batchCount} where ${range} and ${where} group by 1, 2 ${nearest(timed)})`;
  if (filter.table !== undefined) return inRange(ofTenant(work, filter.table));

  const tables = can(work.current, "reach.everyTable")
    ? work.catalog.resources
    : visibleResources(work.current, work.catalog);
  const ofShared = tables.filter(({ tenant }) => !tenant).map((table) => inRange(ofTable(batchCount, table)));
  const found = union([inRange(ofTenant(work)), ...ofShared]).named("ranges");
  return query`select distinct ${found.fields} from ${found} ${nearest(found)}`;
}

/** The condition on `batchCount` for the filter's table and times, within the user's scope. */
export function countsMatching(work: Work, { table, since, until }: ChangeFilter): SQL {
  return all(
    // The planner takes it to be far rarer than it is, and would then sort a range where it could stop early.
    opaque(rowScope(work, batchCount)),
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
