import { all, any, integer, sql, type SQL } from "@/db";
import { knownTenant } from "@/db/handles";
import {
  collated,
  couldBe,
  equal,
  fromText,
  hasManySpellings,
  isFlagged,
  isUnflagged,
  joins,
  keyIn,
  refTo,
  textOf,
  typed,
} from "@/lib/catalog";
import type { Column, Flag, Ref, Relation, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { grantsOf } from "./grants";
import { can } from "./operations";
import { may } from "./permissions";

export type Access = "read" | "write";
type Changing = "edit" | "discard";

/** The kept records that `current` may read. A query for a user starts here, at `writable` or at `permitted`. */
export function readable(current: Current, ref: Ref): SQL {
  return all(kept(ref), permitted(current, ref, "read"));
}

/**
 * `readable` as conditions that no row meets twice, for a query that must be quick on millions of rows. No index
 * serves an OR of ownership and grants in a list's order, but one serves each of them alone.
 */
export function readableParts(current: Current, ref: Ref): SQL[] {
  const ways = !may(current, ref.resource, "read") || ref.resource.key.length === 0 ? [] : waysIn(current, ref, "read");
  if (ways.length === 0) return [readable(current, ref)];
  const notEarlier = (index: number): SQL[] => ways.slice(0, index).map((way) => sql`(${way}) is not true`);
  return ways.map((way, index) => all(kept(ref), inTenant(current, ref), way, ...notEarlier(index)));
}

/** The kept records that `current` may edit, or discard. */
export function writable(current: Current, ref: Ref, to: Changing = "edit"): SQL {
  return all(kept(ref), changeable(current, ref, to));
}

/** The same among kept and discarded rows. Undefined when that is all of them. */
export function changeable(current: Current, ref: Ref, to: Changing): SQL | undefined {
  return may(current, ref.resource, to) ? permitted(current, ref, "write") : sql`false`;
}

/**
 * The rows, kept or discarded, that `current` may read, or that are theirs to change in whichever ways the access
 * rules leave them. Undefined when that is all of them.
 */
export function permitted(current: Current, ref: Ref, access: Access): SQL | undefined {
  if (!may(current, ref.resource, "read")) return sql`false`;
  if (access === "write" && !can(current, "records.update")) return sql`false`;
  const tenant = inTenant(current, ref);
  const ways = waysIn(current, ref, access);
  const ownedOrGranted = ways.length > 0 ? any(...ways) : undefined;
  return tenant || ownedOrGranted ? all(tenant, ownedOrGranted) : undefined;
}

/** The rows that a message may name, in a statement that runs as Salvage's own database role. */
export function nameable(current: Current, ref: Ref): SQL {
  const { resource } = ref;
  const role = current.user?.databaseRole;
  if (resource.hidden || resource.key.length === 0 || (role && resource.hasPolicies)) return sql`false`;
  const granted = role ? sql`has_table_privilege(${role}::name, ${integer(resource.oid)}::oid, 'select')` : undefined;
  return all(granted, permitted(current, ref, "read"));
}

export function kept(ref: Ref): SQL | undefined {
  const { flag } = ref.resource;
  return flag ? isUnflagged(flag, ref.column(flag.column)) : undefined;
}

/** Flagged rows. A moved row is not in its table. */
export function discarded(ref: Ref, flag: Flag | null = ref.resource.flag): SQL<boolean> {
  return flag ? isFlagged(flag, ref.column(flag.column)) : sql`false`;
}

export function inTenant(current: Current, ref: Ref): SQL | undefined {
  const { tenant } = ref.resource;
  if (!tenant) return undefined;
  if (!current.tenant) return can(current, "reach.everyTenant") ? undefined : sql`false`;
  if ("column" in tenant) return holds(ref, tenant.column, current.tenant.externalId);
  return through(tenant.through, ref, (parent) => inTenant(current, parent));
}

export function ownedBy(current: Current, ref: Ref): SQL {
  const { owner } = ref.resource;
  if (!owner) return sql`false`;
  if ("column" in owner) return holds(ref, owner.column, current.user?.externalId ?? null);
  return through(owner.through, ref, (parent) => ownedBy(current, parent));
}

export function grantedTo(current: Current, ref: Ref, access: Access): SQL {
  const { user } = current;
  if (!user) return sql`false`;
  // A user's database role cannot read our tables, so the door hands their grants over in a setting.
  const grants = user.databaseRole
    ? sql`jsonb_to_recordset(current_setting('salvage.grants')::jsonb) g("tableId" int, key text, access text)`
    : sql`(${grantsOf(user, ref.resource.id)}) g`;
  const enough = access === "write" ? sql`g.access = 'write'` : sql`true`;
  return keyIn(ref, sql`select g.key from ${grants} where g."tableId" = ${integer(ref.resource.id)} and ${enough}`);
}

/** The external id of the row's tenant, as text. */
export function tenantText(ref: Ref): SQL<string | null> {
  const { tenant } = ref.resource;
  if (!tenant) return sql`null::text`;
  if ("column" in tenant) return textOf(ref.column(tenant.column), tenant.column);
  const parent = refTo(tenant.through.parent, `${ref.alias}_`);
  return sql`(select ${tenantText(parent)} from ${parent.from} where ${joins(tenant.through, ref, parent)} limit 1)`;
}

/** Two texts, as `tenantText` gives them, name the same tenant of the resource. */
export function sameTenant(resource: Resource, left: SQL, right: SQL): SQL {
  const column = looseTenantColumn(resource);
  if (!column) return sql`(${left}) collate "C" = (${right}) collate "C"`;
  const value = (text: SQL): SQL => collated(fromText(text, column), column);
  return equal(column, value(left), value(right));
}

/** The tenant of an item of the bin, which is of one of these resources, spelled as that tenant's external id is. */
export function itemTenant(
  resources: Resource[],
  { tableId, tenant }: Record<"tableId" | "tenant", SQL>,
): SQL<string | null> {
  const respelled = resources.filter(looseTenantColumn).map(
    (resource) => sql`when ${integer(resource.id)} then (select min(${knownTenant.externalId}) from ${knownTenant}
      where ${sameTenant(resource, tenant, knownTenant.externalId)})`,
  );
  if (respelled.length === 0) return sql`${tenant}`;
  return sql`coalesce(case ${tableId} ${sql.join(respelled, sql` `)} end, ${tenant})`;
}

/** The column, of this resource or of a parent, that `tenantText` reads. */
export function tenantColumn({ tenant }: Resource): Column | null {
  return tenant && ("column" in tenant ? tenant.column : tenantColumn(tenant.through.parent));
}

/** That column, if one tenant can be spelled in several ways there. */
function looseTenantColumn(resource: Resource): Column | null {
  const column = tenantColumn(resource);
  return column?.kind === "text" && hasManySpellings(column) ? column : null;
}

/** Ownership, then each kind of grant. None when the user needs neither. */
function waysIn(current: Current, ref: Ref, access: Access): SQL[] {
  const { owner } = ref.resource;
  if (!owner || can(current, "reach.others")) return [];
  if ("column" in owner) return [ownedBy(current, ref), grantedTo(current, ref, access)];
  // A grant on a parent reaches the rows that are owned through it.
  const parent = refTo(owner.through.parent, `${ref.alias}_`);
  const inherited = waysIn(current, parent, access).map((way) => through(owner.through, ref, () => way));
  return [...inherited, grantedTo(current, ref, access)];
}

function holds(ref: Ref, column: Column, externalId: string | null): SQL {
  if (externalId === null || !couldBe(externalId, column)) return sql`false`;
  return equal(column, ref.column(column), typed(externalId, column));
}

function through(relation: Relation, child: Ref, condition: (parent: Ref) => SQL | undefined): SQL {
  const parent = refTo(relation.parent, `${child.alias}_`);
  return sql`exists (select from ${parent.from} where ${all(joins(relation, child, parent), condition(parent))})`;
}
