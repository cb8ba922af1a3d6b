import { aliased, all, countRows, query, sql } from "@/db";
import type { Relation, Resource } from "@/lib/catalog";
import { copiesOfTable, holdsColumns, resourcesOf, withTable, type GroupWithTable } from "@/lib/store/groups";
import { hasLink, storedRefers } from "@/lib/store/values";
import { isReturning } from "../put-back/working-copy";
import { wasSplitOff } from "./former-parents";
import { repeatingOn } from "./remedies";
import { rowsToInsert, type Setup } from "./setup";

/**
 * Whether an INSERT trigger may have added to a total in this table for the second time. A row that went in the same
 * batch as the trigger's own is compared with its copy afterwards, but nothing says what any other should hold.
 */
export async function mayHaveRepeated(setup: Setup, resource: Resource): Promise<boolean> {
  const sources = new Set(resourcesOf(repeatingOn(setup, resource)).filter((each) => rowsToInsert(setup, each) > 0));
  if (!setup.groups.some((group) => group.resource === resource)) return sources.size > 0;

  for (const child of withTable(setup.groups, "moved").filter((group) => sources.has(group.resource))) {
    const links = child.resource.parents.filter(
      (each) => each.parent === resource && holdsColumns(child, each.columns),
    );
    for (const relation of links) if (await refersBeyondBatch(setup, child, relation)) return true;
  }
  return false;
}

async function refersBeyondBatch(setup: Setup, children: GroupWithTable, relation: Relation): Promise<boolean> {
  const { work, items, groups } = setup;
  const above = aliased(items, "above");
  const wentWithoutParent = copiesOfTable(groups, relation.parent).map(
    (parents) => sql`not exists (select from ${above}
      where ${above.batchId} = ${items.batchId} and ${storedRefers(relation, [children, items], [parents, above])})`,
  );
  const isHeld = setup.lastly.some(({ resource }) => resource === relation.parent);
  const unheld = isHeld ? sql`not ${wasSplitOff(setup)}` : undefined;
  // With a LIMIT, the planner might read all the parents once for each row.
  const { count } = await work.row(query`select ${{ count: countRows }} from ${items}
    where ${all(isReturning(children, items), hasLink(children, items, relation), unheld, ...wentWithoutParent)}`);
  return count > 0;
}
