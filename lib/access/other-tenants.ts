import { any, literal, sql, type Fields, type SQL } from "@/db";
import type { Catalog, Ref, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { can } from "./operations";
import { may } from "./permissions";
import { inTenant } from "./scopes";

// A shared record is every tenant's, but what one tenant does with it, and which of its rows refer to it, is its own.

/** Stands in for an actor whom the reader may not know. */
export const anotherTenant = "Another tenant";

export function sharedResources({ resources }: Catalog): Resource[] {
  return resources.filter(({ tenant, adminOnly }) => !tenant && !adminOnly);
}

/** The id is that of a tenant, and not of the user's. Undefined for someone who sees all tenants. */
export function isOtherTenant(current: Current, tenantId: SQL): SQL<boolean> | undefined {
  if (can(current, "reach.everyTenant")) return undefined;
  return sql`(${tenantId} is not null and ${tenantId} is distinct from ${current.tenant?.id ?? null}::uuid)`;
}

/** The rows that a count may include, whoever owns them. Undefined when that is all of them. */
export function countable(current: Current, ref: Ref): SQL | undefined {
  if (can(current, "reach.everyTenant")) return undefined;
  return may(current, ref.resource, "read") ? inTenant(current, ref) : sql`false`;
}

export type ActorAndReason = Fields<{ actor: string; reason: string | null }>;

interface Withheld {
  /** It was done in another tenant. Undefined for a reader who sees all tenants. */
  elsewhere: SQL | undefined;
  /** The owner's app reported the person and the reason, and does not say in which tenant they worked. */
  unplaced: SQL | undefined;
  /** The database role that made the change, which stands in for such a person. */
  role: SQL;
}

/** Who changed a shared record and why, as one tenant may know it. */
export function toldToTenant(
  { actor, reason }: ActorAndReason,
  { elsewhere, unplaced, role }: Withheld,
): ActorAndReason {
  return {
    actor: unless(elsewhere, unless(unplaced, actor, role), literal(anotherTenant)),
    reason: unless(elsewhere && any(elsewhere, unplaced), reason),
  };
}

/** `value`, or `instead` where the condition holds. */
export function unless<Value>(hidden: SQL | undefined, value: SQL<Value>, instead: SQL = sql`null`): SQL<Value> {
  return hidden ? sql`(case when ${hidden} then ${instead} else ${value} end)` : value;
}
