import { all, any, isAmong, sql, type SQL } from "@/db";
import { event, knownTenant } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { sharedResources } from "@/lib/access/other-tenants";
import { visibleResources } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { eventsOf, isAction } from "./events";

type Reader = { current: Current; catalog: Catalog };

export const isNotView = sql<boolean>`not ${isAction(event.action, "viewed")}`;

/** The owner's app does not say in which tenant it deleted a shared record, and the person whom it names may be any's. */
export const isUnplaced = sql<boolean>`${event.tenantId} is null and ${event.details}->>'reportedByApp' = 'true'`;

/**
 * The events on a user's activity page: all for an admin, their tenant's for a manager, and their own for anyone else.
 * A database role's policies cannot be applied to events, so such a user sees only their own too.
 */
export function activityScope({ current, catalog }: Reader): SQL<boolean> {
  const own = sql`${event.actorId} = ${current.user?.id ?? null}::uuid`;
  const ofTenant = current.tenant ? sql`${event.tenantId} = ${current.tenant.id}::uuid` : undefined;
  if (current.user?.databaseRole || !can(current, "reach.others")) return all(own, unlessViews(current));
  if (can(current, "reach.everyTenant")) return all(ofTenant);

  const visible = visibleResources(current, catalog).map(({ id }) => id);
  return all(
    any(own, ofTenant ?? sql`not exists (select from ${knownTenant})`),
    // These name tables and columns of which the reader may know nothing.
    sql`not ${isAction(event.action, "changed the settings of", "changed access to", "changed access", "accepted proposals")}`,
    sql`${event.tableId} is null or ${isAmong(event.tableId, visible)}`,
    unlessViews(current),
  );
}

/** The events in the history of a record that the user may read. */
export function historyScope(current: Current, resource: Resource, key: string): SQL<boolean> {
  const told = eventsUnderKey(current, resource, key);
  if (seesEveryHistory(current)) return told;
  // A key can be used again. What happened under it before then belongs to another record, perhaps another tenant's.
  const creation = sql`select coalesce(max(${event.id}), 0) from ${event}
    where ${event.id} in (${eventsOf(resource, key)}) and ${isAction(event.action, "created")}`;
  return all(told, sql`${event.id} >= (${creation})`);
}

/** The same for every record that has had this key. The caller must tell them apart. */
export function eventsUnderKey(current: Current, resource: Resource, key: string): SQL<boolean> {
  const ofKey = sql<boolean>`${event.id} in (${eventsOf(resource, key)})`;
  if (seesEveryHistory(current)) return ofKey;
  const ofOwnTenant = sql`${event.tenantId} is null or ${event.tenantId} = ${current.tenant?.id ?? null}::uuid`;
  const confined = !can(current, "reach.everyTenant");
  return all(
    ofKey,
    resource.tenant || confined ? ofOwnTenant : undefined,
    confined && current.tenant && !resource.tenant ? sql`(${isUnplaced}) is not true` : undefined,
    unlessViews(current),
  );
}

function seesEveryHistory(current: Current): boolean {
  return can(current, "reach.everyTenant") && !current.user?.databaseRole;
}

/** An event outside any tenant, whose count of records may include those of other tenants than the user's. */
export function spansTenants(
  { current, catalog }: Reader,
  { tenantId, tableId }: typeof event.fields,
): SQL | undefined {
  if (!current.tenant || can(current, "reach.everyTenant")) return undefined;
  const shared = sharedResources(catalog).map(({ id }) => id);
  return sql`${tenantId} is null and ${isAmong(tableId, shared)} is not true`;
}

function unlessViews(current: Current): SQL | undefined {
  return can(current, "reach.internals") ? undefined : isNotView;
}
