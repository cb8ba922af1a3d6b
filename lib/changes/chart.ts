import { all, idArray, integer, opaque, query, sql, type Query, type SQL } from "@/db";
import { batchCount, journalHour } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { hourOf } from "@/lib/journal/counts";
import { ofTable } from "@/lib/store/conditions";
import { findChangedTable, instantOf, type ChangeFilter } from "@/lib/undo/filter";
import { rowScope } from "@/lib/undo/scope";
import type { TableCounts } from "@/lib/undo/types";
import { asksOfBatches, countsMatching, nearestBatches } from "./ranges";

/** Its two times are the filter that lists its batches. */
export type Bar = TableCounts & Record<"since" | "until", string>;

export interface Chart {
  bars: Bar[];
  /** Set if there were more batches than this, and only the newest were counted. */
  onlyNewest: number | null;
}

const minute = 60;
const hour = 60 * minute;
const day = 24 * hour;
const widths = [1, 10, minute, 5 * minute, hour, 3 * hour, 6 * hour, 12 * hour];
const mostBars = 60;
const mostBatches = 1000;

/** Seconds since 1970. */
type Axis = Record<"start" | "end" | "width", number>;
type Amounts = Query<TableCounts & { at: string }>;

/** How many rows were changed over the filter's stretch of time, or else over the week before its end. */
export function chartOfChanges(current: Current, filter: ChangeFilter): Promise<Chart> {
  const task = async (work: Work): Promise<Chart> => {
    const axis = await axisFor(work, filter);
    if (axis.end <= axis.start) return { bars: [], onlyNewest: null };
    if (axis.width >= hour && !asksOfBatches(work, filter))
      return { bars: await barsOf(work, axis, byHour(work, filter)), onlyNewest: null };

    const within = { ...filter, since: filter.since ?? isoOf(axis.start) };
    const newest = await nearestBatches(work, within, { descending: true, most: mostBatches + 1 });
    const { at, inserted, updated, deleted } = batchCount;
    const counted = idArray(newest.slice(0, mostBatches).map(({ id }) => id));
    const counts = query`select ${{ at, inserted, updated, deleted }} from ${batchCount}
      where ${batchCount.batchId} = any(${counted}) and ${opaque(countsMatching(work, within))}`;
    return { bars: await barsOf(work, axis, counts), onlyNewest: newest.length > mostBatches ? mostBatches : null };
  };
  return read(current, "changes.read", task, { timeoutMs: 10_000 });
}

async function axisFor(work: Work, { since, until }: ChangeFilter): Promise<Axis> {
  const last = until === undefined ? sql`now()` : instantOf(work, until);
  const first = since === undefined ? sql`${last} - interval '7 days'` : instantOf(work, since);
  const seconds = (value: SQL): SQL<number> => sql`extract(epoch from ${value})::float8`;
  const offset = seconds(sql`(${last} at time zone ${work.current.timeZone}::text) - (${last} at time zone 'UTC')`);
  const found = await work.row(query`select ${{ from: seconds(first), end: seconds(last), offset }}`);
  const from = Math.max(found.from, 0);
  const length = found.end - from;
  const width = widths.find((each) => length / each <= mostBars) ?? Math.ceil(length / mostBars / day) * day;
  // Bars start with the user's day, as nearly as sums of whole hours allow.
  const shift = Math.floor(found.offset / hour) * hour;
  return { start: length > 0 ? Math.floor((from + shift) / width) * width - shift : found.end, end: found.end, width };
}

function byHour(work: Work, { table, since, until }: ChangeFilter): Amounts {
  const { hour: at, inserted, updated, deleted } = journalHour;
  const where = all(
    rowScope(work, journalHour),
    table === undefined ? undefined : ofTable(journalHour, findChangedTable(work, table)),
    since === undefined ? undefined : sql`${at} >= ${hourOf(instantOf(work, since))}`,
    until === undefined ? undefined : sql`${at} < ${instantOf(work, until)}`,
  );
  return query`select ${{ at, inserted, updated, deleted }} from ${journalHour} where ${where}`;
}

async function barsOf(work: Work, { start, end, width }: Axis, given: Amounts): Promise<Bar[]> {
  const amounts = given.named("amounts");
  const total = (value: SQL): SQL<number> => sql`sum(${value})::float8`;
  const sums = await work.rows(
    query`select ${{
      place: sql<number>`floor((extract(epoch from ${amounts.at}) - ${integer(start)}) / ${integer(width)})::float8`,
      inserted: total(amounts.inserted),
      updated: total(amounts.updated),
      deleted: total(amounts.deleted),
    }} from ${amounts} group by 1`,
  );
  return Array.from({ length: Math.ceil((end - start) / width) }, (_, index) => {
    const { inserted = 0, updated = 0, deleted = 0 } = sums.find(({ place }) => place === index) ?? {};
    const since = start + index * width;
    return { since: isoOf(since), until: isoOf(since + width), inserted, updated, deleted };
  });
}

function isoOf(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(".000", "");
}
