import { all, integer, sql, textArray, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import { readable } from "@/lib/access/scopes";
import { refTo, textOf, type Ref, type Resource } from "@/lib/catalog";
import { listedBriefly } from "@/lib/catalog/brief-list";
import { asRelation, likelyLinks, mayReferTo, type LikelyLink, type LikelyPair } from "@/lib/catalog/likely-links";
import { askWithin } from "@/lib/catalog/sampling";
import { classNamesOf } from "@/lib/catalog/table-names";
import { counted } from "@/lib/catalog/words";
import { readSetting } from "@/lib/config/settings";
import { notPlanned, refersToPlanned, type PlanTable } from "../walk/tables";
import { filledTables, type Walk } from "../walk/walk";

type Seeming = LikelyLink | LikelyPair;

const budgetMs = 1200;
const mostCounted = 1000;

/**
 * For a preview: warns of the rows that seem to refer to the walk's, by a column that no relation covers. Only rows
 * that the user may read are counted.
 */
export async function seemingReferrers(walk: Walk): Promise<string[]> {
  const { work } = walk;
  const { current, catalog } = work;
  const { links, pairs, parents } = likelyLinks(catalog);
  const pairIds = new Set(pairs.map(({ id }) => id));
  const seemingUnder = ({ resource }: PlanTable): Seeming[] => [
    ...links.filter(({ id, parent }) => parent === resource && !pairIds.has(id)),
    ...(parents.includes(resource) ? pairs.filter((pair) => mayReferTo(pair, resource)) : []),
  ];
  const possible = filledTables(walk)
    .flatMap((planned) => seemingUnder(planned).map((seeming) => ({ planned, seeming })))
    .filter(({ planned, seeming }) => isVisible(current, seeming.child) && isVisible(current, planned.resource));
  if (possible.length === 0) return [];

  const { dismissed } = await readSetting(work.tx, "review");
  // The small tables come first, so that a huge one cannot use up their time.
  const asked = possible
    .filter(({ seeming }) => !dismissed.includes(seeming.id))
    .toSorted((a, b) => a.seeming.child.estimatedRows - b.seeming.child.estimatedRows);
  const questions = asked.map(({ planned, seeming }) => countUnder(walk, planned, seeming));
  const answers = await work.asUser(() => askWithin(work.tx, budgetMs)(questions));

  const counts = new Map<Seeming, number>();
  const unchecked = new Set<string>();
  for (const [at, { seeming }] of asked.entries()) {
    const count = answers[at] ?? null;
    if (count === null) unchecked.add(nameOf(seeming));
    else if (count > 0) counts.set(seeming, (counts.get(seeming) ?? 0) + count);
  }
  const advice = can(current, "resources.change") ? "You can" : "An admin can";
  const found = [...counts].map(
    ([seeming, count]) =>
      `${count > mostCounted ? "over " : ""}${counted(Math.min(count, mostCounted), seeming.child.noun)} (${nameOf(seeming)})`,
  );
  const warnings = [
    found.length > 0 &&
      `Rows seem to refer to this without a foreign key, and will stay as they are: ${listedBriefly(found)}. ${advice} make that a relation in the review.`,
    unchecked.size > 0 &&
      `Salvage could not check quickly whether rows refer to this by ${listedBriefly([...unchecked])}.`,
  ];
  return warnings.filter((warning) => warning !== false);
}

function countUnder(walk: Walk, planned: PlanTable, seeming: Seeming): SQL<number> {
  const child = refTo(seeming.child);
  const refers = all(
    refersToPlanned(asRelation(seeming, planned.resource), child, planned),
    "type" in seeming ? namesTable(seeming, child, planned.resource) : undefined,
    readable(walk.work.current, child),
    notPlanned(walk.tables.get(seeming.child), child),
  );
  return sql`select count(*) from (select from ${planned}, ${child.from} where ${refers} limit ${integer(mostCounted + 1)}) found`;
}

function namesTable({ type, contentTypes }: LikelyPair, child: Ref, parent: Resource): SQL {
  const value = child.column(type);
  if (!contentTypes) return sql`${textOf(value, type)} = any(${textArray(classNamesOf(parent))})`;
  return sql`${value} = any(array(select id from ${refTo(contentTypes, "model").from}
    where model.app_label || '_' || model.model = ${parent.tableName}))`;
}

function nameOf({ child, column }: Seeming): string {
  return `${child.name}.${column.name}`;
}
