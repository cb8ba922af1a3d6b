import { all, any, integer, isoText, query, sql, union, type Query, type SQL } from "@/db";
import { batch, item, journalled } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { may } from "@/lib/access/permissions";
import { addLinks } from "@/lib/activity/differences";
import { readReach } from "@/lib/capture/watches";
import { bookkeepingColumns, type Column } from "@/lib/catalog";
import { startOfText } from "@/lib/catalog/encoding";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { changedIn, readShapes, textIn } from "@/lib/journal/values";
import { cellOf } from "@/lib/records/cells";
import { shownColumns } from "@/lib/records/columns";
import { describeColumn } from "@/lib/records/describe";
import type { Cell, Field } from "@/lib/records/types";
import { byAge, isRecord, wentAt } from "@/lib/store/conditions";
import { groupsOf, inGroup } from "@/lib/store/groups";
import { storedText } from "@/lib/store/values";
import { batchScope } from "@/lib/undo/scope";
import { catchUpOnChanges } from "./catch-up";
import { findSubject, instant, isToldInTimeline, isWithin, traceLife, type Life, type Subject } from "./life";

/** One change of a timeline. */
export interface Point {
  batch: string;
  change: string;
}

export interface PastRecord {
  /** The time of the batch. Rewinding is the undo of the record's changes since then. */
  at: string;
  /** `before` is the value then, and `after` today's. A masked field is never said to differ. */
  values: { field: Field; before: Cell; after: Cell; differs: boolean }[];
  /** Why the journal may lack some changes since then, so that these values are not certain. */
  gap: "unwatched" | "cut" | "catching up" | null;
  rewindable: boolean;
}

const longestShown = 5000;
/** How far back the start of a batch is looked for, among the changes of one record. */
const mostInOneBatch = 10_000;

/** A record as it was before the batch of one of its changes, worked out backwards from what it holds today. */
export async function readPastRecord(current: Current, name: string, key: string, point: Point): Promise<PastRecord> {
  const catchingUp = await catchUpOnChanges(current, "records.read");
  const task = async (work: Work): Promise<PastRecord> => {
    const subject = await findSubject(work, name, key);
    const { resource, record } = subject;
    const { life, since, at } = await lifeSince(work, subject, point);
    // The journal does not follow these, so nothing is known of their past.
    const columns = shownColumns(resource).filter(
      (column) => !column.generated && !column.ignoreChanges && !bookkeepingColumns(resource).includes(column),
    );
    const open = columns.filter(({ masked }) => !masked);
    const today = await todaysTexts(work, subject, open);
    const overwritten = await overwrittenSince(work, subject, life, since, open);
    const values = columns.map((column) => {
      const now = today.get(column) ?? null;
      const then = overwritten.has(column) ? (overwritten.get(column) ?? null) : now;
      const before = cellOf(then, longestShown);
      const after = cellOf(now, longestShown);
      const differs = before.text !== after.text || (overwritten.has(column) && before.cut === true);
      return { field: describeColumn(current, resource, column), before, after, differs };
    });
    await addLinks(work, [{ resource, differences: values }]);

    const gap = (await gapSince(work, subject, at)) ?? (catchingUp ? "catching up" : null);
    const mayRewind = can(current, "changes.undo") && may(current, resource, "edit") && batchScope(work) === undefined;
    return { at, values, gap, rewindable: mayRewind && gap === null && (record.writable || record.discarded) };
  };
  return read(current, "records.read", task, { timeoutMs: 20_000 });
}

/** `since` is when the point's batch first changed the record, and `at` is the batch's own time. */
async function lifeSince(
  work: Work,
  subject: Subject,
  point: Point,
): Promise<{ life: Life; since: string; at: string }> {
  const { resource } = subject;
  const notFound = new Refusal("not-found", `That is not a change of this ${resource.noun.one}.`);
  if (!isId(point.batch) || !isId(point.change)) throw notFound;
  const ofBatch = sql`${journalled.batchId} = ${point.batch}::bigint`;
  const isPoint = sql`${ofBatch} and ${journalled.id} = ${point.change}::bigint and ${isToldInTimeline(work)}`;
  const [found] = await work.rows(query`select ${{ changedAt: isoText(journalled.at), at: isoText(batch.createdAt) }}
    from ${journalled} join ${batch} on ${batch.id} = ${journalled.batchId} where ${isPoint}`);
  if (!found) throw notFound;

  const life = await traceLife(work, subject, { before: found.changedAt, changes: mostInOneBatch });
  const isOfLife = any(...life.spans.map((span) => isWithin(resource, span)));
  const { since, isTheirs } = await work.row(
    query`select ${{
      since: isoText(sql`min(${journalled.at})`),
      isTheirs: sql<boolean | null>`bool_or(${isPoint})`,
    }} from ${journalled} where ${ofBatch} and ${isOfLife}`,
  );
  if (!isTheirs) throw notFound;
  return { life, since, at: found.at };
}

type Texts = Map<Column, string | null>;

/** From the record's row, or else from its copy in the bin. */
async function todaysTexts(work: Work, { resource, key, record }: Subject, columns: Column[]): Promise<Texts> {
  const { cells } = record;
  const shown = shownColumns(resource);
  if (cells) return new Map(columns.map((column) => [column, cells[shown.indexOf(column)]?.text ?? null]));
  const isLatest = sql`${item.id} = (select max(${byAge(item)}) from ${item}
    where ${isRecord(item, resource, sql`${key}`)} and ${item.state} = 'moved')`;
  return earliest(work, columns, await storedIn(work, isLatest, columns));
}

/** What each column held before the first change of it since then. */
async function overwrittenSince(
  work: Work,
  subject: Subject,
  life: Life,
  since: string,
  columns: Column[],
): Promise<Texts> {
  const { resource } = subject;
  const later = all(
    any(...life.spans.map((span) => isWithin(resource, span))),
    sql`${journalled.at} >= ${instant(since)} and ${journalled.kind} = 'update'`,
  );
  const used = await work.rows(query`select distinct ${{ id: journalled.shapeId }} from ${journalled} where ${later}`);
  const ids = used.map(({ id }) => id);
  const fromChanges = (await readShapes(work.tx, work.catalog, ids)).flatMap((shape) =>
    columns.map((column, place): Found => {
      const text = textIn(shape, journalled.before, column);
      return query`(select ${{ place: integer(place), at: journalled.at, text }} from ${journalled}
        where ${later} and ${journalled.shapeId} = ${integer(shape.id)} and ${changedIn(shape, journalled, column)}
        order by ${journalled.at}, ${journalled.id} limit 1)`;
    }),
  );
  // On a table that is not watched, only the bin knows of a link that a discard has cut.
  const isCut = sql`${isRecord(item, resource, sql`${subject.key}`)} and ${item.state} = 'cut'
    and ${wentAt(item)} >= ${instant(since)}`;
  return earliest(work, columns, [...fromChanges, ...(await storedIn(work, isCut, columns))]);
}

/** A text that the column in this place held until then. */
type Found = Query<{ place: number; at: string; text: string | null }>;

async function storedIn(work: Work, which: SQL, columns: Column[]): Promise<Found[]> {
  return (await groupsOf(work, item, which)).flatMap((group) =>
    columns.flatMap((column, place) => {
      if (!group.placed.includes(column)) return [];
      return query`select ${{ place: integer(place), at: wentAt(item), text: storedText(group, item, column) }}
        from ${item} where ${which} and ${inGroup(group, item)}`;
    }),
  );
}

async function earliest(work: Work, columns: Column[], queries: Found[]): Promise<Texts> {
  if (queries.length === 0) return new Map();
  const found = union(queries).named("found");
  const text = sql<string | null>`${startOfText(found.text, longestShown + 1)}`;
  const rows = await work.rows(query`select distinct on (${found.place}) ${{ place: found.place, text }}
    from ${found} order by ${found.place}, ${found.at}`);
  return new Map(rows.map((row) => [columns[row.place] as Column, row.text]));
}

async function gapSince(work: Work, { resource }: Subject, at: string): Promise<PastRecord["gap"]> {
  const { watchedSince = null, cutAt = null } = (await readReach(work.tx)).get(resource.id) ?? {};
  if (watchedSince === null || watchedSince > at) return "unwatched";
  return cutAt !== null && cutAt >= at ? "cut" : null;
}
