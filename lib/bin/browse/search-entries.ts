import { all, any, idArray, identifier, integer, query, sql, type Rows, type SQL } from "@/db";
import { estimateRows } from "@/db/client";
import { entry, item } from "@/db/handles";
import { liesBeyond, type Keyset } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import type { Item } from "@/lib/store/conditions";
import { ranks, searchFor, type Search } from "../select/contains";
import { entryMatches, ofNamedTable, type BinFilter } from "../select/filter";
import { describeEntries, type PlacedEntry } from "./describe-entries";
import { describeMatch } from "./describe-match";
import { positionOf, valuesOf, type Position } from "./position";
import { shownRowsById } from "./shown-rows";

// A search goes through the bin in its order, a stretch of entries at a time. So the newest hits come quickly, and it
// can stop between two stretches and go on from there.

export const searchTimeoutMs = 60_000;

export interface Searching {
  filter: BinFilter & { contains: string };
  scope: SQL;
  paging: Keyset;
  /** It ends with this many hits. */
  wanted: number;
  /** No further stretch is begun after this long. */
  patienceMs?: number;
  /** It only looks at the newest entries, as for each key that is typed. */
  briefly?: boolean;
}

export interface Searched {
  found: PlacedEntry[];
  /** The last entry that it looked at, if it gave up before the end. */
  stoppedAt?: Position;
}

const firstStretches = [1000, 30_000];
const longStretch = 1_500_000;

export async function searchEntries(work: Work, searching: Searching): Promise<Searched> {
  const { filter, paging, wanted, patienceMs = 3000, briefly } = searching;
  const { contains, resource: _, ...rest } = filter;
  const deadline = Date.now() + patienceMs;
  const search = await searchFor(work, contains);
  const eligible = all(searching.scope, entryMatches(work, rest));
  const hits: Hit[] = [];
  let stoppedAt: Position | undefined;
  let from = paging.cursor ? positionOf(paging.cursor) : undefined;

  for (let turn = 0; ; turn++) {
    const length = firstStretches[turn] ?? (await lengthOfLongStretch(work));
    const stretch = await nextStretch(work, paging, eligible, from, length);
    hits.push(...(await hitsIn(work, search, searching, stretch, wanted - hits.length)));
    from = stretch.end;
    if (!from || hits.length >= wanted) break;
    if (Date.now() >= deadline || (briefly && turn === firstStretches.length - 1)) stoppedAt = from;
    if (stoppedAt) break;
  }
  return { found: await describeHits(work, search, paging, hits), stoppedAt };
}

/** Undefined where all the rest fits in one, which spares putting it in order. */
async function lengthOfLongStretch(work: Work): Promise<number | undefined> {
  return (await estimateRows(work.tx, sql`select from ${item}`)) > longStretch ? longStretch : undefined;
}

interface Stretch {
  /** The condition on `entry`. */
  entries: SQL;
  /** Holds for all the items of those entries, and for few others, in a form that an index serves. */
  items(items: Rows<Item>): SQL;
  /** Undefined for the last stretch. */
  end: Position | undefined;
}

async function nextStretch(
  work: Work,
  { descending, orderBy }: Keyset,
  eligible: SQL,
  from: Position | undefined,
  length: number | undefined,
): Promise<Stretch> {
  const remaining = all(eligible, from && beyond(entry, from, descending));
  const position = query`select ${{ at: sql<string>`${entry.discardedAt}::text`, id: entry.id }} from ${entry}`;
  const [last, following] =
    length === undefined
      ? []
      : await work.rows(query`select ${position.named("found").fields}
          from (${position} where ${remaining} ${orderBy} offset ${integer(length - 1)} limit 2) found`);
  const end: Position | undefined = last && following && [last.at, last.id];
  const past = length !== undefined && length < longStretch ? beyond : farBeyond;
  const within = (entries: Rows<Item>): SQL =>
    all(from && past(entries, from, descending), following && past(entries, [following.at, following.id], !descending));

  const entries = all(eligible, within(entry));
  const bounds = {
    lowest: sql<string | null>`min(${entry.id} + 0)`,
    highest: sql<string | null>`max(${entry.id} + 0)`,
  };
  // Without the + 0, the planner would look for each bound by walking the bin's primary key.
  const { lowest, highest } = await work.row(
    query`select ${bounds} from ${entry} where ${entries} and ${entry.related} is not null`,
  );
  const items = (among: Rows<Item>): SQL =>
    any(
      all(sql`${among.entryId} is null`, within(among)),
      lowest === null ? undefined : sql`${among.entryId} between ${lowest}::bigint and ${highest}::bigint`,
    );
  return { entries, items, end };
}

function beyond({ discardedAt, id }: Rows<Item>, position: Position, descending: boolean): SQL {
  return liesBeyond([discardedAt, id], valuesOf(position), { descending });
}

/**
 * The same, for a stretch that is best read in parallel. The planner judges a comparison of pairs by their first values,
 * and so takes a million entries of one discard for one.
 */
function farBeyond({ discardedAt, id }: Rows<Item>, position: Position, descending: boolean): SQL {
  const [at, last] = valuesOf(position);
  const past = sql.raw(descending ? "<" : ">");
  return sql`(${discardedAt} ${past} ${at} or (${discardedAt} = ${at} and ${id} ${past} ${last}))`;
}

interface Hit {
  entry: string;
  /** The item that matches best, and how. */
  row: string;
  rank: number;
  count: number;
}

/** A rank and an id are packed into one number, whose minimum is much quicker to find than that of a pair. */
const aboveIds = sql`1000000000000000000`;

async function hitsIn(
  work: Work,
  search: Search,
  searching: Searching,
  stretch: Stretch,
  most: number,
): Promise<Hit[]> {
  const among = (items: Rows<Item>): SQL =>
    all(stretch.items(items), ofNamedTable(work, items, searching.filter.resource));
  const match = (await search.rowsAndReasons(among)).named("match");
  // An entry's own record may match twice, by its title and by its row.
  const hit = query`select ${{
    entry: match.entry,
    best: sql`min(${match.rank} * ${aboveIds} + ${match.id})`,
    related: sql`(count(*) filter (where ${match.id} <> ${match.entry}))::int`,
    own: sql`bool_or(${match.id} = ${match.entry} and ${match.rank} < ${integer(ranks.reason)})`,
  }} from ${match} group by 1`.named("hit");
  // The OFFSET has each hit look up its entry. Left to itself, the planner may go through all the hits for each entry.
  const itsEntry = sql`select * from ${entry} where ${entry.id} = ${hit.entry} offset 0`;
  return work.rows(query`
    with found as materialized (select * from ${hit})
    select ${{
      entry: hit.entry,
      row: sql<string>`${hit.best} % ${aboveIds}`,
      rank: sql<number>`(${hit.best} / ${aboveIds})::int`,
      count: sql<number>`${hit.related} + ${hit.own}::int`,
    }} from found hit cross join lateral (${itsEntry}) ${identifier(entry.alias)}
    where ${stretch.entries} ${searching.paging.orderBy} limit ${integer(most)}`);
}

async function describeHits(work: Work, { words }: Search, paging: Keyset, hits: Hit[]): Promise<PlacedEntry[]> {
  if (hits.length === 0) return [];
  const byEntry = new Map(hits.map((hit) => [hit.entry, hit]));
  const entries = await describeEntries(work, sql`${entry.id} = any(${idArray([...byEntry.keys()])})`, paging);
  const rows = await shownRowsById(
    work,
    hits.map(({ row }) => row),
  );
  return entries.map((each) => {
    const { row: id, rank, count } = byEntry.get(each.id) as Hit;
    const row = rows.get(id);
    const where = rank === ranks.reason ? "reason" : id === each.id ? "record" : "related";
    return row
      ? { ...each, match: { in: where, count, ...describeMatch(work.catalog, row, where === "reason" ? [] : words) } }
      : each;
  });
}
