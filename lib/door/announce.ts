import { all, blank, integer, isoText, query, sql, type SQL } from "@/db";
import { endpoint, event, eventKey, item, knownTenant } from "@/db/handles";
import { toldToTenant, type ActorAndReason } from "@/lib/access/other-tenants";
import { standingAllows, tenantManager } from "@/lib/access/permissions";
import { sameTenant, tenantText } from "@/lib/access/scopes";
import { matchesKey, publicKey, refTo, type Resource } from "@/lib/catalog";
import { messageTypes, type EventType } from "@/lib/journal/event-types";
import type { RecordKeys } from "@/lib/journal/events";
import { isUnplaced } from "@/lib/journal/scope";
import { post } from "./outbox";
import type { Work } from "./work";

export interface Announcement {
  type: EventType;
  /** The id of its event in the audit trail. */
  event: string;
  /** All of the event's, unless given. */
  records?: RecordKeys;
}

const keysPerMessage = 1000;

/**
 * Writes a message for each endpoint that wants to hear of this, and queues its job, in the change's own transaction.
 * The records must still be in their table or in the bin, where their tenant is found.
 */
export async function announce(work: Work, { type, event: eventId, records }: Announcement): Promise<void> {
  const id = sql`${eventId}::text::bigint`;
  const ofEvent: RecordKeys = query`select ${{ tableId: eventKey.tableId, key: sql<string>`unnest(${eventKey.keys})` }}
    from ${eventKey} where ${eventKey.eventId} = ${id}`;
  const changed = (records ?? ofEvent).named("changed");
  const listening = sql`${endpoint} where ${type} = any(${endpoint.events}) and ${endpoint.switchedOffAt} is null`;
  const anyTenant = sql<boolean>`exists (select from ${listening} and ${endpoint.tenantId} is not null)`;
  const tables = await work.rows(query`select distinct ${{ tableId: changed.tableId, byTenant: anyTenant }}
    from ${changed} where exists (select from ${listening})`);

  // The lock keeps an endpoint from being removed before its message is written, which would fail the change.
  const listener = query`select ${endpoint.fields} from ${listening} for key share`.named("listener");
  const name = sql<string>`${messageTypes[type]}::text`;
  for (const { tableId, byTenant } of tables) {
    const resource = work.catalog.byId.get(tableId);
    if (!resource || resource.hidden) continue;
    const { key } = changed;
    const { actor, reason } = toldOfEvent(sql`heard.tenant_id`, resource);
    const body = sql<string>`json_build_object(
      'type', ${name}, 'timestamp', ${isoText(event.at)},
      'data', json_build_object(
        'resource', ${resource.name}::text, 'keys', json_agg(heard.key), 'tenant', heard.tenant, 'event', ${event.id}::text,
        'batch', ${event.batchId}::text, 'actor', ${actor}, 'reason', ${reason}))::text`;
    // MATERIALIZED keeps a record's tenant from being looked up again for each endpoint.
    const messages = query`
      with records as materialized (
        select ${publicKey(resource, key)} as key, ${byTenant ? tenantOf(resource, key) : blank.text} as tenant
        from ${changed} where ${changed.tableId} = ${integer(tableId)} and ${key} is not null
      ), heard as (
        select ${listener.id} as endpoint, ${knownTenant.externalId} as tenant, ${listener.tenantId} as tenant_id, records.key,
          (row_number() over (partition by ${listener.id}) - 1) / ${integer(keysPerMessage)} as page
        from ${listener} left join ${knownTenant} on ${knownTenant.id} = ${listener.tenantId}
        join records on ${listener.tenantId} is null or ${concerns(resource, sql`records.tenant`, knownTenant.externalId)}
      )
      select ${{ endpointId: sql<string>`heard.endpoint`, type: name, body }}
      from heard join ${event} on ${event.id} = ${id}
      group by heard.endpoint, heard.tenant, heard.tenant_id, heard.page, ${event.id}`;
    await post(work, messages);
  }
}

/**
 * Who caused `event` and why, for an endpoint of this tenant. It hears of a shared record whoever changed it, but not
 * of another tenant's people.
 */
export function toldOfEvent(tenantId: SQL, resource: Resource | undefined): ActorAndReason {
  return toldToTenant(event, {
    elsewhere: sql`${event.tenantId} <> ${tenantId}`,
    unplaced: resource?.tenant ? undefined : sql`${tenantId} is not null and ${isUnplaced}`,
    role: sql`${event.details}->>'role'`,
  });
}

/** A tenant's endpoint hears of what its manager may read: its own rows, and shared ones. */
function concerns(resource: Resource, recordsTenant: SQL, endpointsTenant: SQL): SQL {
  if (!standingAllows(tenantManager, resource, "read")) return sql`false`;
  return all(resource.tenant ? sameTenant(resource, recordsTenant, endpointsTenant) : undefined);
}

function tenantOf(resource: Resource, key: SQL): SQL {
  if (!resource.tenant) return blank.text;
  const ref = refTo(resource, "live");
  return sql`coalesce(
    (select ${tenantText(ref)} collate "C" from ${ref.from} where ${matchesKey(ref, key)} limit 1),
    (select ${item.tenant} collate "C" from ${item}
      where ${item.tableId} = ${integer(resource.id)} and ${item.key} = ${key} and ${item.tenant} is not null
      order by ${item.id} desc limit 1))`;
}
