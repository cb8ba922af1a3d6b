import { sql, type SQL } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { integer } from "@/db/sql";
import { itemTenant } from "@/lib/access/scopes";
import type { Resource } from "@/lib/catalog/types";
import { settingSchemas } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";

/**
 * When the entry `e` is due: by its resource's retention, or else its tenant's, or else the default, which `days`
 * replaces. Null for a date that cannot be a real discard's.
 */
export function dueAt({ catalog }: Work, days?: number): SQL {
  const own = catalog.resources.flatMap(({ id, config: { retentionDays } }) =>
    retentionDays === undefined ? [] : [sql`when ${integer(id)} then ${integer(retentionDays)}`],
  );
  const byResource = own.length > 0 ? sql`case e.table_id ${sql.join(own, sql` `)} end` : sql`null`;
  return sql`(case when e.discarded_at > 'epoch' and e.discarded_at <= clock_timestamp()
    then e.discarded_at + coalesce(${byResource}, ${ofTenant(itemTenant(catalog.resources))}, ${overall(days)}) * interval '1 day' end)`;
}

/** How many days a record of `resource` that is discarded now stays restorable. */
export async function retentionOf({ tx, current }: Work, resource: Resource): Promise<number> {
  if (resource.config.retentionDays !== undefined) return resource.config.retentionDays;
  const tenant = sql`${resource.tenant ? (current.tenant?.externalId ?? null) : null}::text`;
  return (await oneRow<{ days: number }>(tx, sql`select coalesce(${ofTenant(tenant)}, ${overall()}) as days`)).days;
}

function ofTenant(externalId: SQL): SQL {
  return sql`((select jsonb_object_agg(external_id, settings->'retentionDays') from salvage.tenants)->>${externalId})::int`;
}

function overall(days?: number): SQL {
  if (days !== undefined) return integer(days);
  const fallback = integer(settingSchemas.retention.parse({}).days);
  return sql`coalesce((select (value->>'days')::int from salvage.settings where name = 'retention'), ${fallback})`;
}
