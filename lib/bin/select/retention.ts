import { any, integer, jsonb, jsonObject, query, sql, type SQL } from "@/db";
import { entry, knownTenant, shape } from "@/db/handles";
import { itemTenant } from "@/lib/access/scopes";
import { isRespellable, type Resource } from "@/lib/catalog";
import { settingSchemas, settingValue } from "@/lib/config/settings";
import type { Work } from "@/lib/door/work";
import { ofTable, ofTables, type ItemColumns } from "@/lib/store/conditions";

type Dated = ItemColumns<"tableId" | "batchId" | "state" | "shapeId" | "discardedAt" | "tenant"> &
  Partial<ItemColumns<"retainedAs">>;

/**
 * When an entry is due: by its resource's retention, or else its tenant's, or else the default, which `days`
 * replaces. Null for an archive, and for a date that cannot be a real discard's.
 */
export function dueAt(work: Pick<Work, "catalog">, days?: number, of: Dated = entry): SQL {
  const { catalog } = work;
  const ofResources = catalog.resources.map(({ id, config }) => [id, config.retentionDays] as const);
  const own = [...ofResources, ...catalog.goneRetentions].flatMap(([id, retentionDays]) =>
    retentionDays === undefined ? [] : [sql`when ${integer(id)} then ${integer(retentionDays)}`],
  );
  const dated = retainedAs(of);
  const byResource = own.length > 0 ? sql`case ${dated.tableId} ${sql.join(own, sql` `)} end` : sql`null`;
  const retention = sql`coalesce(${byResource}, ${ofTenant(itemTenant(catalog.resources, dated))}, ${overall(days)})`;
  const since = dated.discardedAt;
  return sql`(case when ${since} > 'epoch' and ${since} <= clock_timestamp() and not ${isArchive(work, of)}
    then ${since} + ${retention} * interval '1 day' end)`;
}

/** What an entry's due date goes by. One that was split off another is due when that one would have been. */
export function retainedAs(of: Dated = entry): ItemColumns<"tableId" | "tenant" | "discardedAt"> {
  const { retainedAs: former } = of;
  if (!former) return of;
  return {
    tableId: sql`coalesce((${former}->>'tableId')::int, ${of.tableId})`,
    tenant: sql`(case when ${former} is null then ${of.tenant} else ${former}->>'tenant' end)`,
    discardedAt: sql`greatest((${former}->>'discardedAt')::timestamptz, ${of.discardedAt})`,
  };
}

/** For the `retainedAs` of an entry that is split off `entry`. */
export function retentionToPassOn(work: Pick<Work, "catalog">): SQL {
  const { tableId, tenant, discardedAt } = retainedAs();
  return jsonObject({
    tableId,
    tenant,
    discardedAt: sql`case when ${isArchive(work)} then 'infinity' else ${discardedAt} end`,
  });
}

/**
 * The owner's app flagged the entry in a column that may only mean "archived" or "inactive". Nothing purges it unasked
 * until its resource has a retention of its own.
 */
export function isArchive({ catalog }: Pick<Work, "catalog">, of: Dated = entry): SQL {
  const archiving = catalog.resources.filter(
    ({ flag, config }) => flag?.archives && config.retentionDays === undefined,
  );
  if (archiving.length === 0) return sql`false`;
  const byTheApp = any(sql`${of.batchId} is null`, wasReadOtherwise(archiving, of));
  return sql`(${byTheApp} and ${of.state} = 'flagged' and ${ofTables(of, archiving)})`;
}

/** The column had another meaning at the discard, so nobody can tell whether a migration or the app gave it today's value. */
function wasReadOtherwise(resources: Resource[], of: Dated): SQL | undefined {
  const differing = resources.flatMap(({ id, flag }) => {
    if (!flag || !isRespellable(flag)) return [];
    const today = jsonb({ epoch: flag.epoch, discarded: flag.discarded });
    return sql`${ofTable(shape, { id })} and (${shape.columns}->0->'flag') - 'kept' is distinct from ${today}`;
  });
  if (differing.length === 0) return undefined;
  return sql`(${of.shapeId} in (select ${shape.id} from ${shape} where ${any(...differing)})) is true`;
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
