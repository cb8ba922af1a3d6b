import { sql, type SQL } from "drizzle-orm";
import { oneRow, type Executor } from "@/db/client";
import { integer, jsonb } from "@/db/sql";
import type { Resource } from "@/lib/catalog/types";
import { actorOf, type Current } from "@/lib/core/current";
import type { EventAction } from "./actions";

export type Values = Record<string, string | null>;

export interface RecordChange {
  key: string;
  label?: string | null;
  before?: Values;
  after?: Values;
}

export interface AuditEvent {
  action: EventAction;
  resource?: Resource;
  reason?: string | null;
  batch?: string;
  /** Counts and names. Never a row's values, which a purge could not erase from here. */
  details?: Record<string, unknown>;
  /** Records of `resource` with their values. A masked column's values are not stored. */
  changes?: RecordChange[];
  /** For a bulk action: a query for the `table_id` and `key` of every record that it touched. */
  records?: SQL;
}

const keysPerRun = 1000;
const bullets = "••••••••";

/** Writes an event. Operations reach it as the door's `audit`; a sign-in, which passes no door, calls it directly. */
export async function recordEvent(
  { tx, current }: { tx: Executor; current: Current },
  event: AuditEvent,
): Promise<string> {
  const { resource } = event;
  const { id } = await oneRow<{ id: string }>(
    tx,
    sql`insert into salvage.events
        (action, actor_id, actor, tenant_id, request_id, ip_address, user_agent, reason, table_id, batch_id, details)
      values (${event.action}, ${current.user?.id ?? null}, ${actorOf(current)}, ${current.tenant?.id ?? null},
        ${current.requestId}, ${current.ipAddress}, ${current.userAgent}, ${event.reason || null},
        ${resource?.id ?? null}, ${event.batch ?? null}::text::bigint, ${jsonb(event.details ?? {})})
      returning id::text`,
  );
  await addRecords(tx, id, event);
  return id;
}

/** Ties records to an event. One whose records come in many parts, such as an import, calls this for each. */
export async function addRecords(
  tx: Executor,
  id: string,
  { resource, changes = [], records }: Pick<AuditEvent, "resource" | "changes" | "records">,
): Promise<void> {
  if (resource && changes.length > 0) {
    const safe = changes.map((each) => ({
      ...each,
      before: masked(resource, each.before),
      after: masked(resource, each.after),
    }));
    await tx.execute(sql`insert into salvage.event_values (event_id, table_id, key, label, before, after)
      select ${id}::text::bigint, ${integer(resource.id)}, key, label, before, after
      from jsonb_to_recordset(${jsonb(safe)}) c(key text, label text, before jsonb, after jsonb)`);
  }
  const changed = sql`select table_id, key from salvage.event_values where event_id = ${id}::text::bigint`;
  if (records || changes.length > 0)
    await recordKeys(tx, sql`select ${id}::text::bigint as event_id, table_id, key from (${records ?? changed}) e`);
}

/** Lets each record's history find its event. `records` is a query for `event_id`, `table_id` and `key`. */
export async function recordKeys(tx: Executor, records: SQL): Promise<void> {
  await tx.execute(sql`
    insert into salvage.event_keys (event_id, table_id, first_key, last_key, keys)
    select event_id, table_id, min(key), max(key), array_agg(key)
    from (
      select event_id, table_id, key collate "C" as key, (row_number() over () - 1) / ${integer(keysPerRun)} as run
      from (select * from (${records}) r where key is not null order by event_id, table_id, key collate "C") sorted
    ) numbered
    group by event_id, table_id, run`);
}

/** A query for the ids of a record's events. */
export function eventsOf(resource: Resource, key: string): SQL {
  const table = integer(resource.id);
  return sql`
    select event_id from salvage.event_keys where first_key = last_key and table_id = ${table} and first_key = ${key}
    union all
    select event_id from salvage.event_keys
    where first_key <> last_key and table_id = ${table} and first_key <= ${key} and last_key >= ${key} and ${key} = any(keys)`;
}

/** Many encodings have no bullet. */
function masked(resource: Resource, values: Values | undefined): Values | undefined {
  const masks = new Map(
    resource.columns
      .filter((column) => column.masked)
      .map(({ name, encoding }) => [name, encoding === "UTF8" ? bullets : "********"]),
  );
  return values && Object.fromEntries(Object.entries(values).map(([name, value]) => [name, masks.get(name) ?? value]));
}
