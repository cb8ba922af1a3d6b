import { sql, type SQL } from "drizzle-orm";
import { all, any, textArray } from "@/db/sql";
import { visibleResources } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog/types";
import { roleOf, type Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import { eventsOf } from "./events";

export const viewed = "viewed";

/**
 * The events, as `e`, on a user's activity page: all for an admin, their tenant's for a manager, and their own for
 * anyone else. A database role's policies cannot be applied to events, so such a user sees only their own too.
 */
export function activityScope({ current, catalog }: Work): SQL {
  const role = roleOf(current);
  const own = sql`e.actor_id = ${current.user?.id ?? null}::uuid`;
  const ofTenant = current.tenant ? sql`e.tenant_id = ${current.tenant.id}::uuid` : undefined;
  if (current.user?.databaseRole || role === "support" || role === "viewer") return all(own, unlessViews(current));
  if (role === "admin") return all(ofTenant);

  const visible = textArray(visibleResources(current, catalog).map(({ id }) => String(id)));
  const withoutTenants = sql`not exists (select from salvage.tenants)`;
  return all(
    any(own, ofTenant ?? withoutTenants),
    sql`e.table_id is null or e.table_id = any(${visible}::int[])`,
    unlessViews(current),
  );
}

/** The events, as `e`, in the history of a record that the user may read. */
export function historyScope(current: Current, resource: Resource, key: string): SQL {
  const events = sql`e.id in (${eventsOf(resource, key)})`;
  if (roleOf(current) === "admin" && !current.user?.databaseRole) return events;
  // A key can be used again. What happened under it before then belongs to another record, perhaps another tenant's.
  const sinceCreation = sql`e.id >= (select coalesce(max(e.id), 0) from salvage.events e where ${events} and e.action = 'created')`;
  const notAnothers = resource.tenant
    ? sql`e.tenant_id is null or e.tenant_id = ${current.tenant?.id ?? null}::uuid`
    : undefined;
  return all(events, sinceCreation, notAnothers, unlessViews(current));
}

function unlessViews(current: Current): SQL | undefined {
  return roleOf(current) === "admin" ? undefined : sql`e.action <> ${viewed}`;
}
