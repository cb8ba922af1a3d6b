import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer, isoText } from "@/db/sql";
import { sameTenant, tenantText } from "@/lib/access/scopes";
import { matchesKey, publicKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import type { Resource } from "@/lib/catalog/types";
import type { EventType } from "@/lib/journal/actions";
import type { Work } from "./work";

export interface Announcement {
  type: EventType;
  /** The id of its event in the audit trail. */
  event: string;
  /** A query for the `table_id` and `key` of each record. All of the event's, unless given. */
  records?: SQL;
}

const keysPerMessage = 1000;

/**
 * Writes a message for each endpoint that wants to hear of this, and queues its job, in the change's own transaction.
 * The records must still be in their table or in the bin, where their tenant is found.
 */
export async function announce(work: Work, { type, event, records }: Announcement): Promise<void> {
  const changed =
    records ??
    sql`select table_id, unnest(keys) as key from salvage.event_keys where event_id = ${event}::text::bigint`;
  const wanting = sql`salvage.endpoints p where ${type} = any(p.events)`;
  const tables = await rows<{ id: number; ofTenants: boolean }>(
    work.tx,
    sql`select distinct table_id as id, exists (select from ${wanting} and p.tenant_id is not null) as "ofTenants"
      from (${changed}) r where exists (select from ${wanting})`,
  );

  for (const { id, ofTenants } of tables) {
    const resource = work.catalog.byId.get(id);
    if (!resource || resource.hidden) continue;
    await work.tx.execute(sql`
      with records as materialized (
        select ${publicKey(resource, sql`r.key`)} as key, ${ofTenants ? tenantOf(resource, sql`r.key`) : sql`null::text`} as tenant
        from (${changed}) r where r.table_id = ${integer(id)} and r.key is not null
      ), heard as (
        select p.id, p.tenant_id, t.external_id, r.key,
          (row_number() over (partition by p.id) - 1) / ${integer(keysPerMessage)} as page
        from (select * from ${wanting} for key share) p left join salvage.tenants t on t.id = p.tenant_id
        join records r on p.tenant_id is null or ${all(concernsTenant(resource))}
      ), written as (
        insert into salvage.deliveries (endpoint_id, type, body)
        select h.id, ${`record.${type}`}::text, json_build_object(
          'type', ${`record.${type}`}::text,
          'timestamp', ${isoText(sql`e.at`)},
          'data', json_build_object(
            'resource', ${resource.name}::text, 'keys', json_agg(h.key), 'tenant', h.external_id, 'event', e.id::text,
            'batch', e.batch_id::text, 'actor', e.actor, 'reason', e.reason))::text
        from heard h join salvage.events e on e.id = ${event}::text::bigint
        group by h.id, h.external_id, h.page, e.id
        returning id, endpoint_id
      )
      select count(salvage_jobs.add_job('deliver', job_key => 'deliver ' || w.id, payload =>
        json_build_object('delivery', w.id, 'tenantId', p.tenant_id, 'requestId', ${work.current.requestId}::text)))
      from written w join salvage.endpoints p on p.id = w.endpoint_id`);
  }
}

/** A tenant's endpoint hears of what its manager may read: its own rows, and shared ones. */
function concernsTenant(resource: Resource): SQL | undefined {
  if (resource.adminOnly) return sql`false`;
  return resource.tenant ? sameTenant(resource, sql`r.tenant`, sql`t.external_id`) : undefined;
}

function tenantOf(resource: Resource, key: SQL): SQL {
  if (!resource.tenant) return sql`null::text`;
  const ref = refTo(resource, "live");
  return sql`coalesce(
    (select ${tenantText(ref)} collate "C" from ${ref.from} where ${matchesKey(ref, key)} limit 1),
    (select i.tenant collate "C" from salvage.items i
      where i.table_id = ${integer(resource.id)} and i.key = ${key} and i.tenant is not null order by i.id desc limit 1))`;
}
