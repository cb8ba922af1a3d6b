import { identifier, integer, list, query, sql, union, type Query, type SQL } from "@/db";
import { item, knownTable } from "@/db/handles";
import { discarded } from "@/lib/access/scopes";
import { keyText, refTo, type Catalog, type Ref, type Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { copiesIn, ofTable, ofTables } from "@/lib/store/conditions";
import { resourcesOf } from "@/lib/store/groups";
import { markOf } from "@/lib/store/marks";
import type { LeftOut } from "./left-out";
import { reconcileLock } from "./reconcile";
import { flagResources, hasFlaggedItem } from "./take-in";

/** How a table's discard column compares with the bin. */
export interface Probed {
  resource: Resource;
  /** It has few enough flagged rows for all to be compared. Otherwise only the newest were. */
  few: boolean;
  differs: boolean;
  /** An earlier page left some of its rows to the job. */
  behind: boolean;
  /** The job is taking them in at this moment, so it was not compared. */
  inHand: boolean;
}

export const newestToProbe = 20;
const rowsToCompare = 4000;
const alwaysProbed = { tables: 12, unindexedRows: 50_000 };

/** By table id: the server's count of writes to it when it last agreed with the bin. */
const agreed = new WeakMap<Catalog, Map<number, { writes: string; few: boolean }>>();

/**
 * Compares every flag table with the bin. Where there are many, or one is large and has no index on its discard column,
 * that would cost more than the page. So it skips those that the server's statistics, which lag by up to ten seconds,
 * show no writes to. `shown` is never skipped.
 * With `leftOut`, each table has a statement of its own, and fails alone.
 */
export async function probeTables(work: Work, shown?: string, leftOut?: LeftOut): Promise<Probed[]> {
  const resources = flagResources(work);
  if (resources.length === 0) return [];
  const known = agreed.get(work.catalog) ?? new Map<number, { writes: string; few: boolean }>();
  agreed.set(work.catalog, known);

  const { id, behind, relation } = knownTable;
  const writes = sql<string>`pg_stat_get_tuples_inserted(${relation}) + pg_stat_get_tuples_updated(${relation})
    + pg_stat_get_tuples_deleted(${relation})`;
  const large = sql<boolean | null>`(
    select reltuples > ${integer(alwaysProbed.unindexedRows)} from pg_class where oid = ${relation})`;
  const inHand = sql<boolean>`case when ${behind} then not pg_try_advisory_xact_lock(${reconcileLock(id)}) else false end`;
  const counted = await work.rows(query`select ${{ id, behind, writes, large, inHand }} from ${knownTable}
    where ${ofTables({ tableId: id }, resources)} order by ${id}`);
  const tables = counted.map((row) => ({ ...row, resource: work.catalog.byId.get(row.id) as Resource }));
  const mayHaveChanged = ({ id, writes, resource }: (typeof tables)[number]): boolean =>
    known.get(id)?.writes !== writes || resource.name === shown || resource.kind === "partitioned";
  const isCostly = ({ large, resource }: (typeof tables)[number]): boolean =>
    tables.length > alwaysProbed.tables || (large === true && !resource.flag?.column.indexed);
  const due = tables.filter((table) => !table.inHand && (!isCostly(table) || mayHaveChanged(table)));
  const limit = Math.max(50, Math.ceil(rowsToCompare / resources.length));
  const results = new Map((await probeAll(work, resourcesOf(due), limit, leftOut)).map((row) => [row.id, row]));

  const failed = due.filter(({ id }) => !results.has(id));
  for (const { id } of failed) known.delete(id);

  return tables
    .filter((table) => !failed.includes(table))
    .map(({ id, writes, behind, inHand, resource }) => {
      if (inHand) return { resource, few: false, differs: false, behind, inHand };
      const { few, differs } = results.get(id) ?? { few: known.get(id)?.few ?? false, differs: false };
      if (differs) known.delete(id);
      else known.set(id, { writes, few });
      return { resource, few, differs, behind, inHand };
    });
}

type Result = Pick<Probed, "few" | "differs"> & { id: number };

async function probeAll(work: Work, resources: Resource[], limit: number, leftOut?: LeftOut): Promise<Result[]> {
  const ask = (some: Resource[]): Promise<Result[]> => work.rows(union(some.map((each) => probe(each, limit))));
  if (!leftOut) return resources.length > 0 ? ask(resources) : [];
  const results: Result[] = [];
  for (const resource of resources)
    results.push(...((await leftOut.attempt(work, resource, () => ask([resource]))) ?? []));
  return results;
}

export function newestKeys(resource: Resource, count: number): SQL {
  const ref = refTo(resource, "newest");
  const newest = sql`select ${list(resource.key.map(ref.column))} from ${ref.from}
    where ${discarded(ref)} ${newestFirst(ref)} limit ${integer(count)}`;
  // Without an index every flagged row is sorted, so the keys become text only afterwards.
  return sql`select ${keyText(ref)} as key from (${newest}) ${identifier(ref.alias)}`;
}

/** A query for those of the newest flagged rows that are not in the bin. */
export function newestMissing(resource: Resource, count: number): SQL {
  return sql`select from (${newestKeys(resource, count)}) newest where not ${hasFlaggedItem(resource, sql`newest.key`)}`;
}

/** Undefined where the discard column does not say when. */
function newestFirst(ref: Ref): SQL | undefined {
  const { flag } = ref.resource;
  return flag && flag.discarded === undefined ? sql`order by ${ref.column(flag.column)} desc` : undefined;
}

function probe(resource: Resource, limit: number): Query<Result> {
  const row = refTo(resource);
  const { flag } = resource;
  const digest = (flagged: SQL): SQL => sql`(
    select count(*), sum(hashtext(key) # coalesce(timestamp_hash(mark at time zone 'UTC'), 0))
    from (${flagged} limit ${integer(limit + 1)}) flagged(key, mark))`;
  // Without these orders, the planner expects a scan of the whole table or bin to meet the limit early, and it may not.
  const inTable = sql`select ${keyText(row)}, ${markOf(row)} from ${row.from}
    where ${discarded(row)} ${flag?.column.indexed ? sql`order by ${row.column(flag.column)} desc` : undefined}`;
  const inBin = sql`select ${item.key}, ${item.mark} from ${item}
    where ${ofTable(item, resource)} and ${item.state} = 'flagged' order by ${item.key}`;
  const most = integer(limit);
  // A flagged row that was deleted keeps its entry for as long as it has a copy, so the two counts may never agree.
  const few = sql<boolean>`(in_table.count <= ${most}
    and (in_bin.count <= ${most} or not exists (select from ${item} where ${copiesIn(resource)})))`;
  const differs = sql<boolean>`case
    when ${few} then row(in_table.count, in_table.sum) is distinct from row(in_bin.count, in_bin.sum)
    else exists (${newestMissing(resource, newestToProbe)}) end`;
  return query`select ${{ id: integer(resource.id), few, differs }} from ${digest(inTable)} in_table
    left join lateral (select * from ${digest(inBin)} whole where in_table.count <= ${most} offset 0) in_bin on true`;
}
