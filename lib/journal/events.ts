import { insertInto, integer, jsonb, list, literal, query, sql, textArray, type Query, type SQL } from "@/db";
import { oneRow, run, type Executor } from "@/db/client";
import { event, eventKey, eventValue } from "@/db/handles";
import { events, type AdministrativeAction, type EventAction, type RecordAction } from "@/db/schema";
import type { Resource } from "@/lib/catalog";
import { actorOf, type Acting } from "@/lib/core/current";
import { namingOf } from "./naming";

export interface NamedKey {
  key: string;
  label?: string | null;
}

/** A query for some records. A row of a table without a key has none. */
export type RecordKeys = Query<{ tableId: number; key: string | null }>;

/** The records that an event is about. */
interface Touched {
  resource?: Resource;
  /** Records of `resource`, whose titles the event keeps. Of a bulk action, only the first few. */
  named?: NamedKey[];
  /** For a bulk action: every record that it touched. */
  records?: RecordKeys;
  /** All of those are records of `resource`. */
  confined?: boolean;
}

interface Told extends Touched {
  reason?: string | null;
  batch?: string;
  /** The batch that holds the values of a new record, an edit or an import. */
  valuesBatch?: string;
  /** How many `records` there are, for the statistics. */
  count?: number;
  /** Counts and names. Never a row's values, which a purge could not erase from here. */
  details?: Record<string, unknown>;
}

/** It belongs to the actor's tenant. */
export interface RecordEvent extends Told {
  action: RecordAction;
}

interface AdministrativeEvent extends Told {
  action: AdministrativeAction;
  /** The tenant of its subject, whose managers will see it. Null for the installation as a whole. */
  tenantId: string | null;
}

export type AuditEvent = RecordEvent | AdministrativeEvent;

const keysPerRun = 1000;

/** Writes an event. Operations reach it as the door's `audit`; a sign-in, which passes no door, calls it directly. */
export async function recordEvent({ tx, current }: Acting, given: AuditEvent): Promise<string> {
  const { requestId, ipAddress, userAgent } = current;
  const tenantId = "tenantId" in given ? given.tenantId : current.tenant?.id;
  const who = { actorId: current.user?.id, actor: actorOf(current), tenantId };
  const what = { action: given.action, reason: given.reason || null, details: given.details ?? {} };
  const about = { tableId: given.resource?.id, naming: given.resource && namingOf(given.resource) };
  const insert = tx.insert(events).values({
    ...who,
    ...what,
    ...about,
    requestId,
    ipAddress,
    userAgent,
    batchId: given.batch,
    valuesBatchId: given.valuesBatch,
  });
  const { id } = await oneRow(tx, query`${insert.getSQL()} returning ${{ id: event.id }}`);
  await addRecords(tx, id, given);
  return id;
}

/** The statement that writes many events at once, for batches that were made outside Salvage. */
export function insertEvents(
  given: Query<Partial<Record<keyof typeof event.fields, unknown>>>,
): Query<Record<"id" | "requestId", string>> {
  return query`${insertInto(event, given)} returning ${{ id: event.id, requestId: event.requestId }}`;
}

/** Ties records to an event. One whose records come in many parts, such as an import, calls this for each. */
export async function addRecords(tx: Executor, id: string, about: Touched): Promise<void> {
  const { resource, named = [], records, confined } = about;
  const eventId = sql<string>`${id}::bigint`;
  if (resource && named.length > 0) {
    const given = query`select ${{ eventId, tableId: integer(resource.id), key: sql`key`, label: sql`label` }}
      from jsonb_to_recordset(${jsonb(named)}) given(key text, label text)`;
    await run(tx, insertInto(eventValue, given));
  }
  if (!records && named.length === 0) return;
  const { tableId, key } = eventValue;
  const changed: RecordKeys = query`select ${{ tableId, key }} from ${eventValue} where ${eventValue.eventId} = ${eventId}`;
  const touched = (records ?? changed).named("touched");
  const keys = query`select ${{ eventId, tableId: touched.tableId, key: touched.key }} from ${touched}`;
  await recordKeys(tx, keys, resource && confined ? { eventId, tableId: integer(resource.id) } : undefined);
}

/** Lets each record's history find its event. Where all have `shared` in common, the keys alone are sorted, which is faster. */
export async function recordKeys(
  tx: Executor,
  records: Query<{ eventId: string; tableId: number; key: string | null }>,
  shared?: Record<"eventId" | "tableId", SQL>,
): Promise<void> {
  const owners = shared ?? { eventId: sql`"eventId"`, tableId: sql`"tableId"` };
  const others = shared ? undefined : sql`, "eventId", "tableId"`;
  // The keys of all of an event's tables are sorted together. Each table's runs still do not overlap.
  const sorted = sql`select key collate "C" as key ${others} from (${records}) records
    order by ${shared ? undefined : sql`"eventId",`} 1`;
  const bounds = { firstKey: sql`min(key)`, lastKey: sql`max(key)`, keys: sql`array_agg(key)` };
  const runs = query`select ${{ ...owners, ...bounds }}
    from (select *, (row_number() over () - 1) / ${integer(keysPerRun)} as run from (${sorted}) sorted) numbered
    where key is not null group by run ${others}`;
  await run(tx, insertInto(eventKey, runs));
}

/** `action` is one of these. */
export function isAction(action: SQL, ...actions: EventAction[]): SQL<boolean> {
  return sql`${action} in (${list(actions.map(literal))})`;
}

export function recordsWith(resource: Resource, keys: string[]): RecordKeys {
  return query`select ${{ tableId: integer(resource.id), key: sql<string>`key` }} from unnest(${textArray(keys)}) key`;
}

/** A query for the ids of a record's events. */
export function eventsOf(resource: Resource, key: string): SQL {
  const { eventId, firstKey, lastKey } = eventKey;
  const ofTable = sql`select ${eventId} from ${eventKey} where ${eventKey.tableId} = ${integer(resource.id)}`;
  return sql`${ofTable} and ${firstKey} = ${lastKey} and ${firstKey} = ${key} union all
    ${ofTable} and ${firstKey} <> ${lastKey} and ${firstKey} <= ${key} and ${lastKey} >= ${key} and ${key} = any(${eventKey.keys})`;
}

/** Erases the titles of records that are gone for good. `isTheirs` asks that of an event with this time. */
export async function eraseTitles(
  tx: Executor,
  records: SQL & Record<"tableId" | "key", SQL>,
  isTheirs: (at: SQL) => SQL,
): Promise<void> {
  await run(
    tx,
    sql`delete from ${eventValue} using ${records}
    where ${eventValue.tableId} = ${records.tableId} and ${eventValue.key} = ${records.key}
      and ${isTheirs(sql`(select ${event.at} from ${event} where ${event.id} = ${eventValue.eventId})`)}`,
  );
}

/** Deletes the events whose ids a query gives. Their tables refuse every other DELETE. */
export async function deleteEvents(tx: Executor, ids: SQL): Promise<void> {
  await run(tx, sql`set local salvage.expiring = 'events'`);
  await run(tx, sql`delete from ${eventValue} where ${eventValue.eventId} in (${ids})`);
  await run(tx, sql`delete from ${eventKey} where ${eventKey.eventId} in (${ids})`);
  await run(tx, sql`delete from ${event} where ${event.id} in (${ids})`);
}
