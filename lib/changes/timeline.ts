import { z } from "zod";
import { any, idArray, isoText, query, routine, sql, textArray } from "@/db";
import { batch, event, journalled } from "@/db/handles";
import type { ChangeKind } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { storedEvents } from "@/lib/activity/activity";
import { describeEvents, type ActivityEvent } from "@/lib/activity/describe";
import { addLinks, differencesOf, longestInDiff, type Difference } from "@/lib/activity/differences";
import { anyWaiting } from "@/lib/capture/inbox";
import type { Current } from "@/lib/core/current";
import { isId } from "@/lib/core/input";
import { decodeCursor, encodeCursor } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { isAction } from "@/lib/journal/events";
import { eventsUnderKey, isNotView } from "@/lib/journal/scope";
import { readShapes, valuesInJson } from "@/lib/journal/values";
import { failAsUnknownKey, type RecordDetail } from "@/lib/records/record";
import { isRecord } from "@/lib/store/conditions";
import { batchesMatching } from "@/lib/undo/filter";
import { toldOfChanges } from "@/lib/undo/scope";
import { catchUpOnChanges } from "./catch-up";
import type { Origin } from "./describe";
import { findSubject, traceLife, type Life, type Subject } from "./life";
import { nearestPlaces, toldTwice, type Place } from "./places";

export interface TimelineChange extends Origin {
  id: string;
  batch: string;
  kind: ChangeKind;
  /** One of the owner's triggers wrote it. */
  derived: boolean;
  differences: Difference[];
  /** The user may open its batch. */
  listed: boolean;
}

/** A change, an event, or a change with the event that tells of it. */
export type Moment = {
  at: string;
  /** It happened to another record, which had this key then. Only an admin of all tenants is shown those. */
  ofAnother: boolean;
} & ({ change: TimelineChange; event: ActivityEvent | null } | { change: null; event: ActivityEvent });

export interface Timeline {
  /** Newest first. */
  moments: Moment[];
  next: string | null;
  catchingUp: boolean;
}

const timeoutMs = 10_000;
const position = z.tuple([z.iso.datetime({ precision: 6 }), z.string().refine(isId)]);

/** Every change of one record, whoever made it, merged with its events. It is for whoever may read the record. */
export async function readTimeline(
  current: Current,
  name: string,
  key: string,
  { after, limit = 50 }: { after?: string; limit?: number } = {},
): Promise<Timeline> {
  const catchingUp = await catchUpOnChanges(current, "records.read");
  const from = after ? decodeCursor(after, position, "That is no page of this timeline.") : undefined;
  const task = async (work: Work): Promise<Timeline> => ({
    ...(await timelineOf(work, await findSubject(work, name, key), limit, from)),
    catchingUp,
  });
  return read(current, "records.read", task, { timeoutMs });
}

/** A record with the start of its timeline, from one transaction as a rule. The timeline can fail by itself. */
export async function readRecordAndTimeline(
  current: Current,
  name: string,
  key: string,
  { limit, counted }: { limit: number; counted: boolean },
): Promise<{ record: RecordDetail; timeline: Promise<Timeline> }> {
  let record: RecordDetail | undefined;
  const task = async (work: Work): Promise<Timeline | "after sorting"> => {
    record = undefined;
    const subject = await findSubject(work, name, key);
    record = subject.record;
    if (counted) work.count(subject.resource, "read");
    const { waiting, told } = await glanceAt(work, subject);
    if (waiting) return "after sorting";
    return { ...(told ? await timelineOf(work, subject, limit) : { moments: [], next: null }), catchingUp: false };
  };
  const reading = read(current, "records.read", task, { timeoutMs });
  const failure = await reading.catch((error: unknown) => error);
  if (!record) failAsUnknownKey(failure);
  const timeline = reading.then((found) =>
    found === "after sorting" ? readTimeline(current, name, key, { limit }) : found,
  );
  return { record, timeline };
}

/** Whether any captures wait to be sorted, and whether anything is told of the record, as of most there is not. */
function glanceAt(work: Work, { resource, key }: Subject): Promise<Record<"waiting" | "told", boolean>> {
  // With EXISTS the planner might scan the journal for an early find.
  const lastChange = sql`select ${journalled.at} from ${journalled} where ${isRecord(journalled, resource, sql`${key}`)}
    order by ${journalled.at} desc limit 1`;
  const events = sql`select count(*) from ${event} where ${eventsUnderKey(work.current, resource, key)} and ${isNotView}`;
  const told = any(sql`(${lastChange}) is not null`, sql`(${events}) > 0`);
  return work.row(routine(query`select ${{ waiting: anyWaiting, told }}`));
}

async function timelineOf(
  work: Work,
  subject: Subject,
  limit: number,
  from?: z.output<typeof position>,
): Promise<Omit<Timeline, "catchingUp">> {
  const life = await traceLife(work, subject, { before: from?.[0] ?? null, changes: limit });
  const places = await nearestPlaces(work, subject, life, from, limit + 1);
  const last = places.length > limit ? places[limit - 1] : undefined;
  const moments = places.length > 0 ? await describeMoments(work, subject, life, places.slice(0, limit)) : [];
  return { moments, next: last ? encodeCursor(JSON.stringify([last.at, last.turn])) : null };
}

async function describeMoments(work: Work, subject: Subject, life: Life, places: Place[]): Promise<Moment[]> {
  const changes = await describeChanges(
    work,
    places.filter(({ batch }) => batch !== null),
  );
  const alone = places.flatMap(({ id, batch }) => (batch === null ? id : []));
  const isWanted = any(
    sql`${event.id} = any(${idArray(alone)})`,
    sql`${event.valuesBatchId} = any(${idArray(changes.map(({ change }) => change.batch))})`,
    sql`${event.at} = any(${textArray(changes.map(({ began }) => began))}::timestamptz[]) and ${isAction(event.action, ...toldTwice)}`,
  );
  const stored = [];
  for (const key of new Set(life.spans.map((span) => span.key))) {
    const where = sql`where ${eventsUnderKey(work.current, subject.resource, key)} and ${isWanted}`;
    stored.push(...(await storedEvents(work, where, subject)));
  }
  const events = await describeEvents(work, stored, subject.resource);

  return places.flatMap(({ at, id, batch, ofAnother }): Moment[] => {
    if (batch === null) {
      const found = events.find((each) => each.id === id);
      return found ? [{ at, ofAnother, change: null, event: found }] : [];
    }
    const { change, began } = changes.find((each) => each.change.id === id) ?? {};
    if (!change) return [];
    const ofSameTransaction = (each: ActivityEvent): boolean =>
      each.at === began && toldTwice.some((action) => action === each.action);
    // A restore that gives a row a new value has an event for each.
    const told = events.find((each) => each.valuesBatch === batch) ?? events.find(ofSameTransaction);
    return [{ at, ofAnother, change, event: told ?? null }];
  });
}

async function describeChanges(
  work: Work,
  places: Place[],
): Promise<{ change: TimelineChange; began: string | null }[]> {
  if (places.length === 0) return [];
  const { current, catalog } = work;
  const listed = can(current, "changes.read")
    ? sql<boolean>`${batchesMatching(work, {})} is true`
    : sql<boolean>`false`;
  const wanted = sql`unnest(${idArray(places.flatMap(({ batch }) => batch ?? []))}, ${idArray(places.map(({ id }) => id))})`;
  const found = await work.rows(query`select ${{
    id: journalled.id,
    batch: journalled.batchId,
    derived: sql<boolean>`${journalled.derived} is true`,
    ...toldOfChanges(work),
    action: batch.action,
    listed,
    began: isoText(batch.began),
    ...valuesInJson(journalled, longestInDiff),
  }} from ${wanted} wanted(batch, id) join ${batch} on ${batch.id} = wanted.batch
    join ${journalled} on ${journalled.batchId} = wanted.batch and ${journalled.id} = wanted.id`);

  const shapeIds = found.map(({ shapeId }) => shapeId);
  const shapes = await readShapes(work.tx, catalog, shapeIds);
  const described = found.map(({ shapeId, before, after, written, began, ...about }) => {
    const shape = shapes.find(({ id }) => id === shapeId);
    const values = { shapeId, before, after, written, kind: about.kind };
    return { change: { ...about, differences: shape ? differencesOf(current, shape, values) : [] }, began };
  });
  const differences = described.flatMap(({ change }) => change.differences);
  await addLinks(work, [{ resource: shapes[0]?.resource ?? null, differences }]);
  return described;
}
