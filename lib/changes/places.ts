import { aliased, all, any, blank, idArray, integer, isoText, query, routine, sql, union } from "@/db";
import type { Fields, Query, SQL } from "@/db";
import { batch, event, journalled } from "@/db/handles";
import { seesEverything } from "@/lib/access/operations";
import { liesBeyond } from "@/lib/core/keyset";
import type { Work } from "@/lib/door/work";
import { isAction } from "@/lib/journal/events";
import { eventsUnderKey, isNotView } from "@/lib/journal/scope";
import { isRecord } from "@/lib/store/conditions";
import { instant, isDuring, isToldInTimeline, isWithin, type Life, type Span, type Subject } from "./life";

/** Where a change or an event lies in a timeline. */
export interface Place {
  at: string;
  /** Orders those of one time. It is even for an event and odd for a change, so that no two have the same. */
  turn: string;
  id: string;
  /** Null for an event. */
  batch: string | null;
  ofAnother: boolean;
}

/** The actions whose event and changes are one thing, told twice. What a discard's triggers change is another. */
export const toldTwice = ["restored", "undid", "ran an action"] as const;

/** An event has the time at which its transaction began. So many changes may slip in before that gets its lock. */
const mostInBetween = 50;

/** The next places of a timeline, going back from `from`. Each span gives its own nearest, straight from an index. */
export function nearestPlaces(
  work: Work,
  subject: Subject,
  life: Life,
  from: [at: string, turn: string] | undefined,
  most: number,
): Promise<Place[]> {
  const { current } = work;
  const { resource } = subject;
  function nearest(place: Fields<Place>, rows: SQL, where: SQL): Query<Place> {
    const { at, turn } = place;
    const start = from && [instant(from[0]), sql`${from[1]}::text::bigint`];
    // Only the comparison of the time alone can use an index that lacks the id.
    const beyond = start && all(liesBeyond([at, turn], start, { descending: true }), sql`${at} <= ${start[0]}`);
    return query`(select ${place} from ${rows} where ${all(where, beyond)}
      order by ${at} desc, ${turn} desc limit ${integer(most)})`;
  }

  const changes = shownSpans(work, subject, life).map((span) => {
    const { at, id, batchId } = journalled;
    const ofAnother = sql<boolean>`not ${any(...life.spans.map((each) => isWithin(resource, each)))}`;
    const place = { at, turn: sql<string>`${id} * 2 + 1`, id, batch: batchId, ofAnother };
    return nearest(place, journalled, all(isWithin(resource, span), isToldInTimeline(work)));
  });
  const events = [...new Set(life.spans.map(({ key }) => key))].map((key) => {
    const { at, id } = event;
    const isOwn = isEventOfLife(subject, life, key);
    const place = { at, turn: sql<string>`${id} * 2`, id, batch: blank.id, ofAnother: sql<boolean>`not ${isOwn}` };
    const isShown = seesEverything(current) && key === subject.key ? undefined : isOwn;
    const standsAlone = sql`not ${tellsOfChange(subject, key)}`;
    return nearest(place, event, all(eventsUnderKey(current, resource, key), isNotView, isShown, standsAlone));
  });

  // An event may name the record under two of its keys.
  const found = union([...changes, ...events]).named("found");
  const places = query`
    select distinct on (${found.at}, ${found.turn}) ${{ ...found.fields, at: isoText(found.at) }} from ${found}
    order by ${found.at} desc, ${found.turn} desc, ${found.ofAnother} limit ${integer(most)}`;
  return work.rows(routine(places));
}

function shownSpans({ current }: Work, { key }: Subject, { spans }: Life): Span[] {
  if (!seesEverything(current)) return spans;
  return [{ key, from: null, until: null }, ...spans.filter((span) => span.key !== key)];
}

function isEventOfLife({ resource }: Subject, life: Life, key: string): SQL<boolean> {
  const { spans, inBin, deletedBy, deletedOthers } = life;
  const deletes = (batches: string[]): SQL =>
    sql`(${isAction(event.action, "captured", "discarded")} and ${event.batchId} = any(${idArray(batches)})) is true`;
  const during = any(...spans.filter((span) => span.key === key).map((span) => isDuring(span, event.at)));
  // A hold is on an entry of the bin. If another record used the key meanwhile, it may have been on that one's.
  const aloneInBin = inBin
    .filter((span) => span.key === key)
    .map((span) =>
      all(isDuring(span, event.at), sql`not exists (select from ${journalled} where ${isWithin(resource, span)})`),
    );
  const isHold = all(isAction(event.action, "held", "released"), any(...aloneInBin));
  return any(isHold, deletes(deletedBy), all(during, sql`not ${deletes(deletedOthers)}`));
}

/** `event` goes with one of the record's changes, and has no place of its own. */
function tellsOfChange({ resource }: Subject, key: string): SQL {
  const change = aliased(journalled, "told");
  const next = query`select ${{ batchId: change.batchId }} from ${change}
    where ${isRecord(change, resource, sql`${key}`)} and ${change.at} >= ${event.at}
    order by ${change.at} limit ${integer(mostInBetween)}`.named("next");
  const began = sql`(select ${batch.began} from ${batch} where ${batch.id} = ${next.batchId})`;
  return sql`(case when ${event.valuesBatchId} is not null
      then exists (select from ${next} where ${next.batchId} = ${event.valuesBatchId})
    when ${isAction(event.action, ...toldTwice)} then exists (select from ${next} where ${began} = ${event.at})
    else false end)`;
}
