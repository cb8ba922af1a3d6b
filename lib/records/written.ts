import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all } from "@/db/sql";
import { isVisible } from "@/lib/access/resources";
import { inTenant, kept, permitted, sameTenant, tenantText } from "@/lib/access/scopes";
import { hasKey, keyText, publicKey } from "@/lib/catalog/keys";
import { refTo, sameValues, takesPart, type Ref } from "@/lib/catalog/ref";
import type { Column, Relation, Resource } from "@/lib/catalog/types";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import { belongingColumns } from "./columns";
import { leftInPlace } from "./left-in-place";
import type { Values } from "./types";
import { onFields } from "./violations";

/**
 * What must hold of rows that were just written, whichever way they came: they are still the user's own, and each
 * link in `changed` leads to a kept record that the user may read, in the same tenant. A refusal undoes the write.
 */
export async function checkWritten(work: Work, resource: Resource, keys: string[], changed: Column[]): Promise<void> {
  const { current } = work;
  const ref = refTo(resource);
  const written = hasKey(ref, keys);
  const anyRow = async (broken: SQL): Promise<boolean> => {
    const query = sql`select from ${ref.from} where ${all(written, broken)} limit 1`;
    return (await work.asUser(() => rows(work.tx, query))).length > 0;
  };

  for (const relation of resource.parents) {
    if (relation.columns.some((column) => changed.includes(column))) await checkLink(work, ref, written, relation);
  }
  const [tenant, own] = [inTenant(current, ref), permitted(current, ref, "write")];
  if (tenant && (await anyRow(sql`(${tenant}) is not true`))) throw crossesTenants(resource);
  if (own && (await anyRow(sql`(${own}) is not true`))) {
    throw onFields(belongingColumns(resource.owner), `Only a manager can give a ${resource.noun.one} to someone else.`);
  }
}

/** Runs the config's `validate` on rows that were just written, so that it sees them among their related rows. */
export async function validate(
  work: Work,
  resource: Resource,
  written: { record: Values; before: Values | null }[],
): Promise<void> {
  const check = resource.config.validate;
  if (!check) return;
  await work.asUser(async () => {
    for (const row of written) {
      const problem = await check({ current: work.current, tx: work.tx, ...row });
      const [message] = typeof problem === "string" ? [problem] : Object.values(problem ?? {});
      if (message) throw new Refusal("invalid", message, typeof problem === "string" ? {} : { fields: problem });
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
  const links = await work.asUser(() =>
    rows<{ found: boolean | null; key: string | null; crosses: boolean | null }>(
      work.tx,
      sql`select distinct target.* from ${child.from}
        left join lateral (
          select true as found, ${publicKey(relation.parent, keyText(parent))} as key, ${crosses} as crosses
          from ${parent.from} where ${all(sameValues(relation, child.column, parent.column), kept(parent), scope)} limit 1
        ) target on true
        where ${all(written, takesPart(relation, child), ...relation.columns.map((column) => sql`${child.column(column)} is not null`))}`,
    ),
  );
  const { one } = relation.parent.noun;
  if (links.some((link) => !link.found))
    throw onFields(relation.columns, `There is no such ${one}, or it is in the bin.`);
  if (links.some((link) => link.crosses)) throw onFields(relation.columns, `That ${one} belongs to another tenant.`);
  if (
    (
      await leftInPlace(
        work,
        relation.parent,
        links.flatMap((link) => link.key ?? []),
      )
    ).size > 0
  ) {
    throw onFields(relation.columns, `That ${one} goes with a record in the bin. Restore that first.`);
  }
}
