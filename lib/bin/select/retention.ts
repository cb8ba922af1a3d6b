import { integer, query, sql, type SQL } from "@/db";
import { entry, knownTenant } from "@/db/handles";
import { itemTenant } from "@/lib/access/scopes";
import type { Resource } from "@/lib/catalog";
import { settingSchemas, settingValue } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";

/**
 * When `entry` is due: by its resource's retention, or else its tenant's, or else the default, which `days`
 * replaces. Null for a date that cannot be a real discard's.
 */
export function dueAt({ catalog }: Work, days?: number): SQL {
  const own = catalog.resources.flatMap(({ id, config: { retentionDays } }) =>
    retentionDays === undefined ? [] : [sql`when ${integer(id)} then ${integer(retentionDays)}`],
  );
  const byResource = own.length > 0 ? sql`case ${entry.tableId} ${sql.join(own, sql` `)} end` : sql`null`;
  const retention = sql`coalesce(${byResource}, ${ofTenant(itemTenant(catalog.resources, entry))}, ${overall(days)})`;
  return sql`(case when ${entry.discardedAt} > 'epoch' and ${entry.discardedAt} <= clock_timestamp()
    then ${entry.discardedAt} + ${retention} * interval '1 day' end)`;
}

/** How many days a record of `resource` that is discarded now stays restorable. */
export async function retentionOf(work: Work, resource: Resource): Promise<number> {
  if (resource.config.retentionDays !== undefined) return resource.config.retentionDays;
  const tenant = sql`${resource.tenant ? (work.current.tenant?.externalId ?? null) : null}::text`;
  return (await work.row(query`select ${{ days: sql<number>`coalesce(${ofTenant(tenant)}, ${overall()})` }}`)).days;
}

function ofTenant(externalId: SQL): SQL {
  const byTenant = sql`select jsonb_object_agg(${knownTenant.externalId}, ${knownTenant.settings}->'retentionDays')
    from ${knownTenant}`;
  return sql`((${byTenant})->>${externalId})::int`;
}

function overall(days?: number): SQL {
  if (days !== undefined) return integer(days);
  return sql`coalesce((${settingValue("retention")}->>'days')::int, ${integer(settingSchemas.retention.parse({}).days)})`;
}
