import { all, any, oidArray, query, sql, type SQL } from "@/db";
import type { LastSeen } from "@/db/schema";
import { can } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import { itemTenant } from "@/lib/access/scopes";
import { ancestorsOf, type Column, type Resource } from "@/lib/catalog";
import { wasSecret } from "@/lib/catalog/last-seen";
import type { Work } from "@/lib/door/work";
import { ofTables, type ItemColumns } from "@/lib/store/conditions";
import type { Group } from "@/lib/store/groups";
import { isLeftInOwnTenant } from "./told";

// What a user may read inside an entry that is within their scope.

type Items = ItemColumns<"tableId" | "key" | "state" | "tenant">;

export interface Readable {
  /** The tables whose rows they may read in the table itself, where policies still apply. */
  inPlace: Resource[];
  /** The item's own title and values are theirs to read. */
  stored(items: Items): SQL;
  /** That, or its row is still in one of the tables `inPlace`, and of their tenant. */
  listed(items: Items): SQL;
}

export async function readableOf(work: Work): Promise<Readable> {
  const { current, catalog } = work;
  const { resources } = catalog;
  const { open, filtered } = current.user?.databaseRole ? await tablesOfRole(work) : { open: resources, filtered: [] };
  const visible = (some: Resource[]): Resource[] => some.filter((resource) => isVisible(current, resource));
  const inPlace = visible([...open, ...filtered]);
  const tenanted = resources.filter(({ tenant }) => tenant);
  const confined = tenanted.length > 0 && (current.tenant !== null || !can(current, "reach.everyTenant"));

  const inTenant = (items: Items): SQL =>
    sql`not ${ofTables(items, tenanted)} or ${itemTenant(tenanted, items)} = ${current.tenant?.externalId ?? null}`;
  const stored = (items: Items): SQL =>
    any(
      all(ofTables(items, visible(open)), confined ? inTenant(items) : undefined),
      can(current, "reach.everyTable") ? sql`not ${ofTables(items, resources)}` : undefined,
    );
  const mayBeLeft = (): Resource[] => inPlace.filter((each) => each.tenant && !each.flag && holdsRowsInPlace(each));
  const listed = (items: Items): SQL =>
    any(
      stored(items),
      all(
        sql`${items.state} in ('flagged', 'left') and ${ofTables(items, inPlace)}`,
        confined ? any(inTenant(items), isLeftInOwnTenant(current, mayBeLeft(), items)) : undefined,
      ),
    );
  return { inPlace, stored, listed };
}

/** Its rows can be flagged, or left in place under one that is. */
export function holdsRowsInPlace(resource: Resource): boolean {
  const canBeRead = resource.key.length > 0 && resource.privileges.select;
  return canBeRead && [resource, ...ancestorsOf(resource)].some(({ flag }) => flag);
}

export type ShownColumn = Pick<Column, "name" | "kind" | "masked" | "hidden">;

/** How each of a shape's values is shown. Today's column decides, and for one that is gone, what was last seen of it. */
export function shownColumns(
  { resource, tableName, stored, placed }: Pick<Group, "resource" | "tableName" | "stored" | "placed">,
  lastSeen: LastSeen,
): ShownColumn[] {
  return stored.map(({ name, type }, index) => {
    const kind = /json/.test(type) ? "json" : "text";
    const gone = { name, kind, masked: wasSecret({ name: tableName, lastSeen }, name, kind), hidden: false } as const;
    const column = placed[index] ?? gone;
    return resource?.hidden ? { ...column, hidden: true } : column;
  });
}

/** The tables that the user's database role may read whole, and those that policies filter for it. */
export async function tablesOfRole(work: Work): Promise<Record<"open" | "filtered", Resource[]>> {
  const { resources } = work.catalog;
  const readable = query`select ${{ oid: sql<number>`oid`, filtered: sql<boolean>`row_security_active(oid)` }}
    from pg_class where oid = any(${oidArray(resources)})
      and has_schema_privilege(relnamespace, 'usage') and has_table_privilege(oid, 'select')`;
  const filtered = new Map((await work.asUser(() => work.rows(readable))).map((row) => [row.oid, row.filtered]));
  return {
    open: resources.filter(({ oid }) => filtered.get(oid) === false),
    filtered: resources.filter(({ oid }) => filtered.get(oid) === true),
  };
}
