import { all, any, isAmong, sql, type SQL } from "@/db";
import { event, knownTenant } from "@/db/handles";
import { can } from "@/lib/access/operations";
import { visibleResources } from "@/lib/access/resources";
import type { Catalog, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { eventsOf, isAction } from "./events";

export const isNotView = sql<boolean>`not ${isAction(event.action, "viewed")}`;

/**
 * The events on a user's activity page: all for an admin, their tenant's for a manager, and their own for anyone else.
 * A database role's policies cannot be applied to events, so such a user sees only their own too.
 */
export function activityScope({ current, catalog }: { current: Current; catalog: Catalog }): SQL<boolean> {
  const own = sql`${event.actorId} = ${current.user?.id ?? null}::uuid`;
  const ofTenant = current.tenant ? sql`${event.tenantId} = ${current.tenant.id}::uuid` : undefined;
  if (current.user?.databaseRole || !can(current, "reach.others")) return all(own, unlessViews(current));
  if (can(current, "reach.everyTenant")) return all(ofTenant);

  const visible = visibleResources(current, catalog).map(({ id }) => id);
  return all(
    any(own, ofTenant ?? sql`not exists (select from ${knownTenant})`),
    sql`${event.tableId} is null or ${isAmong(event.tableId, visible)}`,
    unlessViews(current),
  );
}

/** The events in the history of a record that the user may read. */
export function historyScope(current: Current, resource: Resource, key: string): SQL<boolean> {
  const ofRecord = sql<boolean>`${event.id} in (${eventsOf(resource, key)})`;
  if (can(current, "reach.everyTenant") && !current.user?.databaseRole) return ofRecord;
  // A key can be used again. What happened under it before then belongs to another record, perhaps another tenant's.
  const creation = sql`
    select coalesce(max(${event.id}), 0) from ${event} where ${ofRecord} and ${isAction(event.action, "created")}`;
  const notAnothers = resource.tenant
    ? sql`${event.tenantId} is null or ${event.tenantId} = ${current.tenant?.id ?? null}::uuid`
    : undefined;
  return all(ofRecord, sql`${event.id} >= (${creation})`, notAnothers, unlessViews(current));
}

function unlessViews(current: Current): SQL | undefined {
  return can(current, "reach.internals") ? undefined : isNotView;
}
