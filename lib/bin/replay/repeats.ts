import { sql } from "drizzle-orm";
import { oneRow } from "@/db/client";
import { all } from "@/db/sql";
import type { Relation, Resource } from "@/lib/catalog/types";
import { inGroup, live, storedRefers, storedText, type LiveGroup } from "@/lib/store/groups";
import { repeatingOn } from "./remedies";
import type { Setup } from "./setup";

/**
 * Whether an INSERT trigger may have added to a total in this table for the second time. A row that went in the same
 * batch as the trigger's own is compared with its copy afterwards, but nothing says what any other should hold.
 */
export async function mayHaveRepeated(setup: Setup, resource: Resource): Promise<boolean> {
  const sources = new Set(repeatingOn(setup, resource).map((trigger) => trigger.resource));
  if (!setup.groups.some((group) => group.resource === resource)) return sources.size > 0;

  for (const child of live(setup.groups, "moved").filter((group) => sources.has(group.resource))) {
    const links = child.resource.parents.filter(
      ({ parent, columns }) => parent === resource && columns.every((column) => child.placed.includes(column)),
    );
    for (const relation of links) if (await refersBeyondBatch(setup, child, relation)) return true;
  }
  return false;
}

async function refersBeyondBatch(
  { work, taken, groups }: Setup,
  child: LiveGroup,
  relation: Relation,
): Promise<boolean> {
  const hasLink = relation.columns.map((column) => sql`${storedText(child, "t", column)} is not null`);
  const wentWithoutParent = live(groups, "moved")
    .filter(({ resource }) => resource === relation.parent)
    .map(
      (parent) => sql`not exists (select from ${taken.name} p
        where ${all(inGroup(parent, "p"), sql`p.batch_id = t.batch_id`, storedRefers(relation, child, parent))})`,
    );
  const conditions = all(inGroup(child, "t"), sql`t.waits_for is null`, ...hasLink, ...wentWithoutParent);
  // With a LIMIT, the planner might read all the parents once for each row.
  const { count } = await oneRow<{ count: number }>(
    work.tx,
    sql`select count(*)::int from ${taken.name} t where ${conditions}`,
  );
  return count > 0;
}
