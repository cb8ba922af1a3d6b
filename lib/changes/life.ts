import { all, any, integer, isoText, query, routine, sql, type SQL } from "@/db";
import { item, journalled } from "@/db/handles";
import { findResource } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { beginsSpan } from "@/lib/journal/changes";
import { notFound, recordOf, type RecordDetail } from "@/lib/records/record";
import { storedKey } from "@/lib/records/stored-key";
import { isRecord, wentAt } from "@/lib/store/conditions";
import { rowScope } from "@/lib/undo/scope";

// A key can be used again, and a record can change its key. So a record's life is traced backwards from today, as the
// spans of time in which it held a key. Times are `isoText`, which sorts as text does.

/** A record that the user may read. */
export interface Subject {
  resource: Resource;
  /** As Salvage's own tables hold it. */
  key: string;
  record: RecordDetail;
}

export interface Span {
  key: string;
  /** Inclusive. Null where nothing says that it had a beginning. */
  from: string | null;
  until: string | null;
}

export interface Life {
  /** The latest is first. */
  spans: Span[];
  /** The times between those spans in which it lay in the bin. */
  inBin: Span[];
  /** The batches that deleted it. Their events have the batch's time, by which the record had gone. */
  deletedBy: string[];
  /** The batches that deleted another record from under one of its keys. */
  deletedOthers: string[];
}

/** Far enough back to hold so many changes from before this time. The last span then ends the trace, not the life. */
interface Extent {
  before: string | null;
  changes: number;
}

export async function findSubject(work: Work, name: string, given: string): Promise<Subject> {
  const resource = findResource(work.current, work.catalog, name);
  const record = await recordOf(work, resource, given);
  const key = await storedKey(work, resource, record.key);
  if (key === null) throw notFound(resource);
  return { resource, key, record };
}

export async function traceLife(work: Work, { resource, key, record }: Subject, extent: Extent): Promise<Life> {
  const life: Life = { spans: [], inBin: [], deletedBy: [], deletedOthers: [] };
  let held: Omit<Span, "from"> | null = { key, until: null };
  let spansWithin = 0;
  // Each span has at least the change that began it.
  while (held && spansWithin <= extent.changes) {
    const isOwnCopy = record.cells === null && life.spans.length === 0;
    const [copies, horizon]: [Copy[], string | null] = await Promise.all([
      lastCopies(work, resource, held),
      horizonOf(work, resource, held, extent),
    ]);
    const own = isOwnCopy ? copies.shift() : undefined;
    const [other] = copies;
    if (own?.batch) life.deletedBy.push(own.batch);
    if (other?.batch) life.deletedOthers.push(other.batch);

    const floor = latest(other?.after, horizon);
    const arrival: Arrival | undefined = await lastArrival(work, resource, { ...held, from: floor });
    const from = arrival?.at ?? floor;
    life.spans.push({ ...held, from });
    if (from === null || extent.before === null || from < extent.before) spansWithin++;
    if (arrival?.kind === "insert") life.deletedOthers.push(arrival.batch);
    if (arrival?.deletedBy) life.deletedBy.push(arrival.deletedBy);
    if (arrival?.kind === "return") life.inBin.push({ key: held.key, from: arrival.gone, until: arrival.at });
    held = arrival ? heldBefore(held.key, arrival) : null;
  }
  return life;
}

/** The condition on `journalled` for the changes within a span. */
export function isWithin(resource: Resource, span: Span): SQL {
  return all(isRecord(journalled, resource, sql`${span.key}`), isDuring(span, journalled.at));
}

export function isDuring({ from, until }: Omit<Span, "key">, at: SQL): SQL {
  return all(
    from === null ? undefined : sql`${at} >= ${instant(from)}`,
    until === null ? undefined : sql`${at} < ${instant(until)}`,
  );
}

/**
 * On a table that is not watched a key may pass to another tenant's record unseen, so the stored tenant must fit too.
 * An edit that was made before there was a journal has none, if its author worked in all tenants.
 */
export function isToldInTimeline(work: Work): SQL {
  return any(rowScope(work, journalled), sql`${journalled.tenant} is null`);
}

export function instant(text: string): SQL<string> {
  return sql`${text}::text::timestamptz`;
}

function latest(...times: (string | null | undefined)[]): string | null {
  return times.reduce<string | null>((found, time) => (time && (found === null || time > found) ? time : found), null);
}

const justAfter = (at: SQL): SQL<string> => isoText(sql`(${at} + interval '1 microsecond')`);

interface Copy {
  batch: string | null;
  after: string;
}

/** The last two copies that went to the bin from under this key. */
function lastCopies(work: Work, resource: Resource, { key, until }: Omit<Span, "from">): Promise<Copy[]> {
  const copies = query`select ${{ batch: item.batchId, after: justAfter(wentAt(item)) }} from ${item}
    where ${isRecord(item, resource, sql`${key}`)} and ${item.state} = 'moved'
      and ${isDuring({ from: null, until }, wentAt(item))}
    order by ${wentAt(item)} desc limit 2`;
  return work.rows(routine(copies));
}

/** The time of the last change that is wanted. No index finds an insert among a record's updates, so the search stops there. */
async function horizonOf(
  work: Work,
  resource: Resource,
  held: Omit<Span, "from">,
  extent: Extent,
): Promise<string | null> {
  const wanted = all(
    isWithin(resource, { ...held, from: null }),
    isDuring({ from: null, until: extent.before }, journalled.at),
  );
  const last = sql`select ${journalled.at} from ${journalled} where ${wanted} and ${isToldInTimeline(work)}
    order by ${journalled.at} desc offset ${integer(extent.changes)} limit 1`;
  const [found] = await work.rows(routine(query`select ${{ at: isoText(sql`last.at`) }} from (${last}) last`));
  return found?.at ?? null;
}

/** The change by which a record came to hold a key. */
interface Arrival {
  at: string;
  batch: string;
  kind: string;
  formerKey: string | null;
  /** For a return: just after it had gone. */
  gone: string | null;
  deletedBy: string | null;
}

async function lastArrival(work: Work, resource: Resource, span: Span): Promise<Arrival | undefined> {
  const { kind, formerKey, deletedBy } = journalled;
  const times = { at: isoText(journalled.at), gone: justAfter(journalled.wentAt) };
  const arrivals = query`
    select ${{ ...times, batch: journalled.batchId, kind, formerKey, deletedBy }} from ${journalled}
    where ${isWithin(resource, span)} and ${beginsSpan}
    order by ${journalled.at} desc limit 1`;
  return (await work.rows(routine(arrivals)))[0];
}

function heldBefore(key: string, { kind, at, formerKey, gone }: Arrival): Omit<Span, "from"> | null {
  if (kind === "return") return { key, until: gone !== null && gone < at ? gone : at };
  return formerKey === null ? null : { key: formerKey, until: at };
}
