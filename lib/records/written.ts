import { all, sql, type SQL } from "@/db";
import { isVisible } from "@/lib/access/resources";
import { inTenant, kept, permitted, sameTenant, tenantText } from "@/lib/access/scopes";
import { hasKey, isState, keyText, linkingColumns, publicKey, refTo, sameValues, takesPart } from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import { withArticle } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { requireValid } from "@/lib/engine/callbacks";
import { belongingColumns } from "./columns";
import { leftInPlace } from "./left-in-place";
import { rowsAsUser } from "./reach";
import { valuesOf, type Snapshot } from "./snapshot";
import { onFields } from "./violations";

interface Written {
  which: (ref: Ref) => SQL;
  changed: Column[];
  /** For the config's `validate`: each row's values, in the order of the table's columns. It is only read if there is one. */
  values(): AsyncIterable<Sides> | Iterable<Sides>;
}

export type Sides = Pick<Snapshot, "texts"> & { was?: Snapshot["texts"] };

/** Only where the config has a `validate` are the rows' `texts` needed. */
export function checkCreated(
  work: Work,
  resource: Resource,
  created: Pick<Snapshot, "key" | "texts">[],
): Promise<void> {
  const keys = created.map(({ key }) => key);
  return checkWritten(work, resource, {
    which: (ref) => hasKey(ref, keys),
    changed: resource.columns,
    values: () => created,
  });
}

/**
 * What must hold of rows that were just written, whichever way they came: they are still the user's own, each link in
 * `changed` leads to a kept record that the user may read, in the same tenant, and the config accepts them. A refusal
 * undoes the write.
 */
export async function checkWritten(work: Work, resource: Resource, { which, changed, values }: Written): Promise<void> {
  const { current } = work;
  const ref = refTo(resource);
  const written = which(ref);
  const anyBreaks = (rule: SQL): Promise<boolean> =>
    work.asUser(() => work.exists(sql`select from ${ref.from} where ${all(written, sql`(${rule}) is not true`)}`));

  for (const relation of resource.parents) {
    if (linkingColumns(relation).some((column) => changed.includes(column)))
      await checkLink(work, ref, written, relation);
  }
  const { flag } = resource;
  if (flag && isState(flag) && changed.includes(flag.column) && (await anyBreaks(all(kept(ref)))))
    throw onFields([flag.column], `Only a discard sets ${flag.column.label} to "${flag.discarded}".`);
  const tenant = inTenant(current, ref);
  if (tenant && (await anyBreaks(tenant))) throw crossesTenants(resource);
  const own = permitted(current, ref, "write");
  if (own && (await anyBreaks(own))) {
    throw onFields(
      belongingColumns(resource.owner),
      `Only a manager can give ${withArticle(resource.noun.one)} to someone else.`,
    );
  }

  // This runs after the write, so that it sees each row among its related rows.
  if (!resource.config.validate) return;
  await work.asUser(async () => {
    for await (const row of values()) {
      const before = row.was ? valuesOf({ texts: row.was }, resource.columns) : null;
      await requireValid(work, resource, valuesOf(row, resource.columns), before);
    }
  });
}

export function crossesTenants(resource: Resource): Refusal {
  return onFields(belongingColumns(resource.tenant), `That would put the ${resource.noun.one} in another tenant.`);
}

async function checkLink(work: Work, child: Ref, written: SQL, relation: Relation): Promise<void> {
  if (!relation.parent.privileges.select) return;
  const { current } = work;
  const parent = refTo(relation.parent, "p");
  // A table that the user is never shown, such as a hidden list of countries, can still be referred to.
  const scope = isVisible(current, relation.parent) ? permitted(current, parent, "read") : inTenant(current, parent);
  const crosses =
    relation.parent.tenant && relation.child.tenant
      ? sql`not ${sameTenant(relation.parent, tenantText(parent), tenantText(child))}`
      : sql`false`;
  const linksSomewhere = relation.columns.map((column) => sql`${child.column(column)} is not null`);
  const statement = sql<{ found: boolean | null; key: string | null; crosses: boolean | null }>`
    select distinct target.* from ${child.from}
    left join lateral (
      select true as found, ${publicKey(relation.parent, keyText(parent))} as key, ${crosses} as crosses
      from ${parent.from} where ${all(sameValues(relation, child.column, parent.column), kept(parent), scope)} limit 1
    ) target on true
    where ${all(written, takesPart(relation, child), ...linksSomewhere)}`;
  const links = await rowsAsUser(work, statement);
  const { one } = relation.parent.noun;
  if (links.some((link) => !link.found))
    throw onFields(relation.columns, `There is no such ${one}, or it is in the bin.`);
  if (links.some((link) => link.crosses)) throw onFields(relation.columns, `That ${one} belongs to another tenant.`);
  const keys = links.flatMap((link) => link.key ?? []);
  if ((await leftInPlace(work, relation.parent, keys)).size > 0)
    throw onFields(relation.columns, `That ${one} goes with a record in the bin. Restore that first.`);
}
