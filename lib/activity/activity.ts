import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, isoText } from "@/db/sql";
import { findResource } from "@/lib/access/resources";
import { startOfText } from "@/lib/catalog/encoding";
import type { Resource } from "@/lib/catalog/types";
import { roleOf, type Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { activityScope, historyScope, viewed } from "@/lib/journal/scope";
import { recordOf, storedKey } from "@/lib/records/record";
import { describeEvents, longestInDiff, type ActivityEvent, type StoredEvent } from "./describe";

export interface ActivityFilter {
  resource?: string;
  /** With `resource`: one record's history. */
  record?: string;
  actor?: string;
  /** Without one: everything but views. */
  action?: string;
  /** Instants: from inclusive, to exclusive. */
  from?: string;
  to?: string;
}

export interface ActivityRequest {
  filter?: ActivityFilter;
  /** Event ids, as `next` and `previous` give them. */
  after?: string;
  before?: string;
  limit?: number;
}

export interface ActivityPage {
  events: ActivityEvent[];
  next: string | null;
  previous: string | null;
}

/** Events that `current` may see, newest first. */
export function listActivity(
  current: Current,
  { filter = {}, after, before, limit = 50 }: ActivityRequest = {},
): Promise<ActivityPage> {
  const task = async (work: Work): Promise<ActivityPage> => {
    const { where, record } = await eventsMatching(work, filter);
    const backward = !isId(after) && isId(before);
    const beyond = isId(after)
      ? sql`e.id < ${after}::text::bigint`
      : backward
        ? sql`e.id > ${before}::text::bigint`
        : undefined;
    const order = sql.raw(backward ? "e.id" : "e.id desc");
    const found = await rows<StoredEvent>(
      work.tx,
      sql`select ${columns(record)} from (select * from salvage.events e where ${all(where, beyond)} order by ${order} limit ${integer(limit + 1)}) e
        left join salvage.tables t on t.id = e.table_id order by ${order}`,
    );
    const shown = backward ? found.slice(0, limit).reverse() : found.slice(0, limit);
    const [hasPrevious, hasNext] = backward ? [found.length > limit, true] : [isId(after), found.length > limit];
    return {
      events: await describeEvents(work, shown, record?.resource),
      previous: (hasPrevious && shown[0]?.id) || null,
      next: (hasNext && shown.at(-1)?.id) || null,
    };
  };
  return read(current, "activity.read", task, { timeoutMs: 10_000 });
}

interface OneRecord {
  resource: Resource;
  key: string;
}

/** The condition on `e` for a filter, within the user's scope. */
export async function eventsMatching(work: Work, filter: ActivityFilter): Promise<{ where: SQL; record?: OneRecord }> {
  const { current } = work;
  const resource = filter.resource ? findResource(current, work.catalog, filter.resource) : undefined;
  const record = resource && filter.record !== undefined ? await readable(work, resource, filter.record) : undefined;
  const where = all(
    record ? historyScope(current, record.resource, record.key) : activityScope(work),
    resource && !record ? sql`e.table_id = ${integer(resource.id)}` : undefined,
    filter.actor ? sql`e.actor = ${filter.actor}` : undefined,
    filter.action ? sql`e.action = ${filter.action}` : sql`e.action <> ${viewed}`,
    filter.from ? sql`e.at >= ${filter.from}::text::timestamptz` : undefined,
    filter.to ? sql`e.at < ${filter.to}::text::timestamptz` : undefined,
  );
  return { where, record };
}

/** The actors and actions of recent events, for the filters to offer. */
export function activityChoices(current: Current): Promise<{ actors: string[]; actions: string[] }> {
  return read(current, "activity.read", async (work) => {
    const recent = await rows<{ actor: string; action: string }>(
      work.tx,
      sql`select distinct actor, action from (select * from salvage.events e where ${activityScope(work)} order by e.id desc limit 5000) e`,
    );
    const distinct = (values: string[]): string[] => [...new Set(values)].sort();
    return {
      actors: distinct(recent.map(({ actor }) => actor)),
      actions: distinct([
        "created",
        "updated",
        "discarded",
        "restored",
        "purged",
        ...recent.map(({ action }) => action),
      ]),
    };
  });
}

/** Events outlive their record, and an admin of all tenants may still read them. Anyone else needs the record. */
async function readable(work: Work, resource: Resource, key: string): Promise<OneRecord> {
  const { current } = work;
  const unlimited = roleOf(current) === "admin" && !current.tenant && !current.user?.databaseRole;
  const exact = unlimited ? key : (await recordOf(work, resource, key)).key;
  return { resource, key: await storedKey(work, resource, exact) };
}

function isId(text: string | undefined): text is string {
  return /^\d{1,18}$/.test(text ?? "");
}

function columns(record: OneRecord | undefined): SQL {
  const values = sql`from salvage.event_values v
    where ${all(sql`v.event_id = e.id`, record && sql`v.table_id = ${integer(record.resource.id)} and v.key = ${record.key}`)}`;
  const cut = (side: SQL): SQL =>
    sql`(select json_object_agg(key, ${startOfText(sql`value`, longestInDiff + 1)}) from jsonb_each_text(${side}))`;
  return sql`e.id::text, ${isoText(sql`e.at`)} as at, e.action, e.actor, e.reason, e.details, e.batch_id::text as batch,
    e.request_id as "requestId", e.ip_address as "ipAddress", e.user_agent as "userAgent", e.table_id as "tableId", t.name as table,
    coalesce((e.details->>'records')::float8, (select sum(cardinality(keys)) from salvage.event_keys where event_id = e.id)::float8, 0) as records,
    (select first_key from salvage.event_keys where event_id = e.id and table_id = e.table_id limit 1) as "firstKey",
    (select coalesce(json_agg(c), '[]') from (
      select v.table_id as "tableId", v.key, v.label, ${cut(sql`v.before`)} as before, ${cut(sql`v.after`)} as after ${values} limit 3) c) as changes`;
}
