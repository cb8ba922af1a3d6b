import { eq } from "drizzle-orm";
import { all, integer, isoText, jsonRows, query, sql, type Fields, type SQL } from "@/db";
import { event, eventKey, eventValue, journalled, knownTable } from "@/db/handles";
import type { EventAction } from "@/db/schema";
import { seesEverything } from "@/lib/access/operations";
import { unless } from "@/lib/access/other-tenants";
import { findResource } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { keysetById, orderBy, type Cursors } from "@/lib/core/keyset";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { isAction } from "@/lib/journal/events";
import type { ActivityFilter } from "@/lib/journal/filter";
import { activityScope, historyScope, isNotView, spansTenants } from "@/lib/journal/scope";
import { valuesInJson } from "@/lib/journal/values";
import { recordOf } from "@/lib/records/record";
import { storedKey } from "@/lib/records/stored-key";
import { ofTable } from "@/lib/store/conditions";
import { longestInDiff } from "./differences";
import { describeEvents, type ActivityEvent, type StoredEvent } from "./describe";

interface ActivityRequest {
  filter?: ActivityFilter;
  /** Event ids, as `next` and `previous` give them. */
  after?: string;
  before?: string;
  limit?: number;
}

export type ActivityPage = { events: ActivityEvent[] } & Cursors;

/** Events that `current` may see, newest first. */
export function listActivity(current: Current, request: ActivityRequest = {}): Promise<ActivityPage> {
  const { filter = {}, after, before, limit = 50 } = request;
  const task = async (work: Work): Promise<ActivityPage> => {
    const { where, record } = await eventsMatching(work, filter);
    const paging = keysetById(event.id, { after, before, size: limit });
    const nearest = sql`where ${all(where, paging.beyond)} ${paging.orderBy} ${paging.limit}`;
    const fetched = await storedEvents(work, nearest, record, paging);
    const { rows, previous, next } = paging.page(fetched, ({ id }) => id);
    return { events: await describeEvents(work, rows, record?.resource), previous, next };
  };
  return read(current, "activity.read", task, { timeoutMs: 10_000, onReplica: true });
}

interface OneRecord {
  resource: Resource;
  key: string;
}

/** The events that these clauses choose from `event`, in order of their ids. */
export function storedEvents(
  work: Work,
  clauses: SQL,
  record?: OneRecord,
  order?: { descending: boolean },
): Promise<StoredEvent[]> {
  const listed = query`select ${event.fields} from ${event} ${clauses}`.named("listed");
  return work.rows(query`
    select ${storedEvent(work, listed.fields, record)}
    from ${listed} left join ${knownTable} on ${knownTable.id} = ${listed.tableId}
    ${orderBy([listed.id], order)}`);
}

/** The condition on `event` for a filter, within the user's scope. */
export async function eventsMatching(work: Work, filter: ActivityFilter): Promise<{ where: SQL; record?: OneRecord }> {
  const { current } = work;
  const resource = filter.resource ? findResource(current, work.catalog, filter.resource) : undefined;
  const key = resource && filter.record !== undefined ? await readableKey(work, resource, filter.record) : undefined;
  if (key === null) return { where: sql`false` };
  const record = resource && key !== undefined ? { resource, key } : undefined;
  const where = all(
    record ? historyScope(current, record.resource, record.key) : activityScope(work),
    resource && !record ? sql`${event.tableId} = ${integer(resource.id)}` : undefined,
    filter.actor ? eq(event.actor, filter.actor) : undefined,
    filter.action ? sql`${event.action} = ${filter.action}` : isNotView,
    filter.from ? sql`${event.at} >= ${filter.from}::text::timestamptz` : undefined,
    filter.to ? sql`${event.at} < ${filter.to}::text::timestamptz` : undefined,
  );
  return { where, record };
}

const alwaysOffered: EventAction[] = ["created", "updated", "discarded", "restored", "purged"];

/** The actors and actions of recent events, for the filters to offer. */
export function activityChoices(current: Current): Promise<{ actors: string[]; actions: string[] }> {
  return read(current, "activity.read", async (work) => {
    const latest = query`
      select ${{ actor: event.actor, action: event.action }} from ${event}
      where ${activityScope(work)} order by ${event.id} desc limit 5000`;
    const recent = latest.named("recent");
    const pairs = await work.rows(query`select distinct ${recent.fields} from ${recent}`);
    const distinct = (values: string[]): string[] => [...new Set(values)].sort();
    return {
      actors: distinct(pairs.map(({ actor }) => actor)),
      actions: distinct([...alwaysOffered, ...pairs.map(({ action }) => action)]),
    };
  });
}

/** Events outlive their record, and an admin of all tenants may still read them. Anyone else needs the record. */
async function readableKey(work: Work, resource: Resource, key: string): Promise<string | null> {
  const exact = seesEverything(work.current) ? key : (await recordOf(work, resource, key)).key;
  return storedKey(work, resource, exact);
}

function storedEvent(work: Work, listed: typeof event.fields, record: OneRecord | undefined): Fields<StoredEvent> {
  const { id, action, actor, reason, details, requestId, ipAddress, userAgent, tableId, naming } = listed;
  const itsKeys = sql`${eventKey} where ${eventKey.eventId} = ${id}`;
  const keyCount = sql`select sum(cardinality(${eventKey.keys})) from ${itsKeys}`;
  const records = sql<number>`coalesce((${details}->>'records')::float8, (${keyCount})::float8, 0)`;
  const firstKey = sql<
    string | null
  >`(select ${eventKey.firstKey} from ${itsKeys} and ${eventKey.tableId} = ${tableId} limit 1)`;
  const ofRecord = (rows: typeof eventValue | typeof journalled): SQL =>
    all(eq(rows.tableId, tableId), record && sql`${ofTable(rows, record.resource)} and ${rows.key} = ${record.key}`);
  // An import's event tells what it changed in records that were there, and not all that it put into new ones.
  const isTold = sql`case when ${isAction(action, "created")} then ${journalled.kind} = 'insert' else ${journalled.written} is not null end`;
  const values = query`select ${valuesInJson(journalled, longestInDiff)} from ${journalled}
    where ${journalled.batchId} = ${listed.valuesBatchId} and ${ofRecord(journalled)} and ${isTold}
      and ${record ? sql`true` : sql`(${records} > 1 or ${journalled.key} = ${firstKey})`}
      and (${record ? sql`true` : sql`${records} = 1 or ${isAction(action, "updated")}`})
    limit 1`;
  const titles = query`select ${{ key: eventValue.key, label: eventValue.label }} from ${eventValue}
    where ${eventValue.eventId} = ${id} and ${ofRecord(eventValue)} limit 1`;
  return {
    ...{ id, action, actor, reason, details, requestId, ipAddress, userAgent, tableId, naming },
    at: isoText(listed.at),
    batch: listed.batchId,
    table: knownTable.name,
    records: unless(spansTenants(work, listed), records, sql`1`),
    firstKey,
    valuesBatch: listed.valuesBatchId,
    titles: jsonRows(titles),
    values: jsonRows(values),
  };
}
