import { all, countOf, identifier, integer, query, sql, type SQL } from "@/db";
import { estimateRows } from "@/db/client";
import { batch, entry } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { keyset, type Keyset } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import { nudge } from "@/lib/door/queue";
import type { Work } from "@/lib/door/work";
import { refreshEntries } from "../select/choose";
import { appActor, entryMatches, type BinFilter } from "../select/filter";
import { entryScope } from "../select/scope";
import { toldOfBatch } from "../select/told";
import { catchUp } from "../upkeep/catch-up";
import { describeEntries, firstOfBatch, withoutPosition } from "./describe-entries";
import { cursorOf, positionOf, valuesOf } from "./position";
import { searchEntries, searchTimeoutMs, type Searched, type Searching } from "./search-entries";
import type { BinPage, Entry } from "./types";

interface BinQuery extends Pick<Searching, "patienceMs" | "briefly"> {
  filter?: BinFilter;
  after?: string | null;
  before?: string | null;
  /** 50 unless given, and at most 1,000. */
  limit?: number;
}

const countedExactly = 5000;
const mostPasses = 3;

/** One page of the bin, newest first. */
export async function listEntries(current: Current, asked: BinQuery = {}): Promise<BinPage> {
  const { filter = {}, after, before, limit = 50, briefly } = asked;
  const size = Math.min(Math.max(Math.trunc(limit) || 1, 1), 1000);
  const { behind, unverified, leftOut, catalog } = await catchUp(current, filter.resource);

  const task = async (work: Work): Promise<BinPage> => {
    const request = { after: before ? null : after, before, size, descending: true };
    const paging = keyset([entry.discardedAt, entry.id], request, (cursor) => valuesOf(positionOf(cursor)));
    const scope = await entryScope(work, "read");
    const { contains } = filter;
    const source =
      contains === undefined
        ? listing(work, paging, all(scope, entryMatches(work, filter)))
        : searching(work, { ...asked, filter: { ...filter, contains }, scope, paging, wanted: size + 1 });

    let loaded = await source.load();
    let passes = 0;
    for (; passes < mostPasses && (await anyOutdated(work, loaded.found, unverified)); passes++)
      loaded = await source.load();
    if (passes === mostPasses) work.wantedUpkeep.push(({ tx }) => nudge(tx, "reconcile"));

    const { rows, ...cursors } = paging.page(loaded.found, (each) => cursorOf(each.position));
    if (loaded.stoppedAt) cursors[before ? "previous" : "next"] = cursorOf(loaded.stoppedAt);
    return {
      entries: rows.map(withoutPosition),
      ...cursors,
      total: await source.total(loaded),
      stoppedEarly: loaded.stoppedAt !== undefined,
      catchingUp: behind || passes === mostPasses,
      leftOut: leftOut.map(({ record, reason }) => ({ table: record, reason })),
    };
  };
  const timeoutMs = filter.contains === undefined ? 15_000 : briefly ? 2000 : searchTimeoutMs;
  return read(current, "bin.read", task, { timeoutMs, catalog });
}

interface Source {
  load(): Promise<Searched>;
  total(loaded: Searched): Promise<BinPage["total"]>;
}

function listing(work: Work, paging: Keyset, matching: SQL): Source {
  return {
    load: async () => ({ found: await describeEntries(work, all(matching, paging.beyond), paging) }),
    total: () => totalOf(work, matching),
  };
}

/** To count the hits would be to search the whole bin, so the total is what this page found. */
function searching(work: Work, search: Searching): Source {
  const { paging, wanted } = search;
  return {
    load: () => searchEntries(work, search),
    total: async ({ found, stoppedAt }) => ({
      count: found.length,
      exact: !paging.cursor && !stoppedAt && found.length < wanted,
    }),
  };
}

/** Those who have entries in the bin that the user may see, for its filter. */
export function listActors(current: Current): Promise<string[]> {
  return read(current, "bin.read", async (work) => {
    const scope = await entryScope(work, "read");
    // The order makes the last part an index lookup, where the planner might scan the bin for an early find.
    const found = await work.rows(query`
      select distinct ${{ actor: toldOfBatch(work).actor }}
      from (select * from ${batch} order by ${batch.id} desc limit 1000) ${identifier(batch.alias)}
      cross join lateral ${firstOfBatch(scope, 1)}
      union (select ${appActor} from ${entry} where ${entry.batchId} is null and ${scope} order by ${entry.batchId} limit 1)
      order by 1`);
    return found.map(({ actor }) => actor);
  });
}

/** Checks the page's own entries in the tables that were too large to compare whole. */
async function anyOutdated(work: Work, found: Entry[], tables: Set<string>): Promise<boolean> {
  const ids = found.filter(({ strategy, table }) => strategy === "flag" && tables.has(table)).map(({ id }) => id);
  return ids.length > 0 && refreshEntries(work, ids);
}

async function totalOf(work: Work, matching: SQL): Promise<BinPage["total"]> {
  const entries = sql`select from ${entry} where ${matching}`;
  // The order has the count follow the index of entries, and so skip the related rows.
  const newest = sql`${entries} order by ${entry.discardedAt} desc limit ${integer(countedExactly + 1)}`;
  const { count } = await work.row(countOf(newest));
  if (count <= countedExactly) return { count, exact: true };
  return { count: Math.max(count, Math.round(await estimateRows(work.tx, entries))), exact: false };
}
