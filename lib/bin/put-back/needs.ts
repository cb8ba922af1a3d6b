import { all, any, blank, integer, literal, opaque, query, sql, updateIn, type RowOf, type SQL } from "@/db";
import { item } from "@/db/handles";
import { discarded, kept } from "@/lib/access/scopes";
import {
  ancestorsOf,
  keyFrom,
  keyIn,
  keyText,
  meetsWhere,
  needsKeptParent,
  refTo,
  rowExists,
  sameValues,
  textOf,
} from "@/lib/catalog";
import type { Column, Ref, Relation, Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { copiesIn, entryOf, isRecord, mayBeParentOf, sameRecord } from "@/lib/store/conditions";
import { groupsOfCopies, holdsColumns, inGroup, withTable, type GroupWithTable } from "@/lib/store/groups";
import { markOf } from "@/lib/store/marks";
import { hasLink, valuesIn, wasChanged } from "@/lib/store/values";
import { takeIn } from "../upkeep/take-in";
import { rowsOf, type ItemRows, type Returning } from "./working-copy";

// A row cannot return before its parent. A comment whose post is in the bin "needs" that post's item, whether the post was
// flagged or moved. What follows from a need is for the caller to say: the entry may fail, wait, or bring its parent.

const needColumns = {
  /** The item that has the need, and its entry. */
  id: blank.id,
  entry: blank.id,
  /** The item that it needs. Null when the parent is gone for good. */
  parent: sql<string | null>`null::bigint`,
  /** Its index in `Needs.links`. Null when the item that it needs is a copy of its own row. */
  link: sql<number | null>`null::int`,
  /** Only for a parent that is still in its table. */
  parentKey: blank.key,
};

export interface Needs {
  needs: Scratch<RowOf<typeof needColumns>>;
  links: { group: GroupWithTable; relation: Relation }[];
}

/** The rows of one group, and one relation by which they refer to a parent. */
interface Search extends Returning, Pick<Needs, "needs">, ItemRows {
  group: GroupWithTable;
  relation: Relation;
  link: SQL;
}

/** With `unenforcedOnly`, finds only the needs that no constraint would report. */
export async function findNeeds(returning: Returning, { unenforcedOnly = false } = {}): Promise<Needs> {
  const { work, items, groups } = returning;
  const needs = await work.emptyScratch(needColumns);
  const links: Needs["links"] = [];

  for (const group of withTable(groups, "moved", "flagged", "left", "cut")) {
    const linkIsStored = group.state === "moved" || group.state === "cut";
    for (const relation of group.resource.parents) {
      if (!relation.parent.privileges.select || (linkIsStored && !holdsColumns(group, relation.columns))) continue;
      const search = { ...returning, ...rowsOf(group, items), needs, group, relation, link: integer(links.length) };
      links.push({ group, relation });
      if (group.state !== "cut" && needsKeptParent(relation)) await onDiscardedParents(search);
      if (linkIsStored && !(unenforcedOnly && isEnforced(relation))) await onAbsentParents(search);
      if (linkIsStored && !unenforcedOnly && relation.foreignKey?.temporal) await onOverlappingParents(search);
    }
    if (group.state !== "flagged" || unenforcedOnly) continue;
    // A flagged row that was then moved with a parent has to be put back before it can be cleared.
    await needs.add(query`select ${{ id: items.id, entry: items.entry, parent: sql`max(${item.id})` }}
      from ${items} join ${item} on ${sameRecord(item, items)} and ${item.state} = 'moved'
      where ${inGroup(group, items)} and not ${rowExists(group.resource, items.key)} group by 1, 2`);
  }
  return { needs, links };
}

function isEnforced({ foreignKey }: Relation): boolean {
  return foreignKey !== null && foreignKey.childPartitions === null;
}

export function hasFlaggedAncestor(resource: Resource): boolean {
  return ancestorsOf(resource).some((each) => each.flag);
}

/** The parent is in its table, but flagged, or left in place under something flagged. */
async function onDiscardedParents(search: Search): Promise<void> {
  const { work, items, needs, group, relation, link, from, where, row } = search;
  const resource = relation.parent;
  const flagged = resource.flag !== null;
  if (!flagged && !(resource.key.length > 0 && hasFlaggedAncestor(resource))) return;
  const parent = refTo(resource, "parent");
  const conditions = all(
    where,
    meetsWhere(relation, row),
    // Without `opaque`, stale figures for flagged rows could make this join quadratic.
    flagged ? opaque(discarded(parent)) : sql`${item.id} is not null`,
    // A row that comes back flagged may lie under anything.
    group.state === "moved" ? kept(row) : undefined,
    // There is no need if the parent was already flagged when this row was discarded: the row returns to that same state.
    sql`${items.batchId} is null or coalesce(${item.discardedAt}, ${markOf(parent)}, now()) >= ${items.discardedAt}`,
  );
  const found = await needs.add(query`
    select ${{ id: items.id, entry: items.entry, parent: item.id, link, parentKey: keyText(parent) }}
    from ${from} join ${parent.from} on ${sameValues(relation, row.column, parent.column)}
    left join ${item} on ${isRecord(item, resource, keyText(parent))}
      and ${item.state} = ${literal(flagged ? "flagged" : "left")}
    where ${conditions}`);

  // A parent that the owner's app has only just flagged has no item yet.
  const lacksItem = sql`${needs.link} = ${link} and ${needs.parent} is null`;
  const keys = sql`select ${needs.parentKey} as key from ${needs} where ${lacksItem}`;
  if (found === 0 || !flagged || !(await work.exists(keys))) return;
  await takeIn(work, resource, (each) => keyIn(each, keys));
  const isItsItem = sql`${isRecord(item, resource, needs.parentKey)} and ${item.state} = 'flagged'`;
  await work.run(updateIn(needs, { parent: item.id }, all(lacksItem, isItsItem), item));
}

/** The parent is not in its table: it was moved to the bin, or is gone. */
async function onAbsentParents({ work, items, needs, group, relation, link, from, where, row }: Search): Promise<void> {
  const parent = refTo(relation.parent, "parent");
  // Of several copies with the same key, the row referred to the first that went with it or after it.
  const likeliestFirst = sql`${entryOf(item)} = ${entryOf(items)} desc,
    case when ${item.discardedAt} >= ${items.discardedAt} then ${item.discardedAt} end nulls last,
    abs(${item.moment} - case when ${item.batchId} = ${items.batchId} then ${items.moment} else 0 end), ${item.id} desc`;
  const copyByKey = sql`(select ${item.id} from ${item}
    where ${copiesIn(relation.parent)} and ${item.key} = ${parentKeyOf(row, relation)} and ${mayBeParentOf(item, items)}
    order by ${likeliestFirst} limit 1)`;
  const wasCut = any(...relation.columns.map((column) => wasChanged(group, items, column)));
  const isLinked = all(hasLink(group, items, relation), group.state === "cut" ? wasCut : undefined);
  const found = await needs.add(query`
    select ${{ id: items.id, entry: items.entry, parent: copyByKey, link }} from ${from}
    where ${where} and ${meetsWhere(relation, row)} and ${isLinked}
      and not exists (select from ${parent.from} where ${sameValues(relation, row.column, parent.column)})`);

  // The key misses a link to other columns, and values that are equal in another spelling, such as 1.0 and 1.00.
  const unresolved = sql`${needs.link} = ${link} and ${needs.parent} is null`;
  if (found === 0 || !(await work.exists(sql`select from ${needs} where ${unresolved}`))) return;
  for (const parents of await groupsOfCopies(work, relation.parent)) {
    const byValue = query`select distinct on (${items.id}) ${{ id: items.id, parent: item.id }}
      from ${from} join ${item} on ${isParentCopy(relation, row, parents)}
      where ${where} and ${mayBeParentOf(item, items)} order by ${items.id}, ${likeliestFirst}`.named("by_value");
    await work.run(
      updateIn(needs, { parent: byValue.parent }, sql`${unresolved} and ${needs.id} = ${byValue.id}`, byValue),
    );
  }
  // Without a constraint, a missing parent is the owner's own affair.
  if (!isEnforced(relation)) await work.run(sql`delete from ${needs} where ${unresolved}`);
}

/**
 * Under a temporal foreign key, several parents may cover a row's period between them. A row that the table's
 * parents do not cover needs each one in the bin that it overlaps.
 */
async function onOverlappingParents({ work, items, needs, relation, link, from, where, row }: Search): Promise<void> {
  const parent = refTo(relation.parent, "parent");
  const period = row.column(relation.columns.at(-1) as Column);
  const covering = sql`select range_agg(${parent.column(relation.references.at(-1) as Column)})
    from ${parent.from} where ${sameValues(relation, row.column, parent.column)}`;
  for (const parents of await groupsOfCopies(work, relation.parent)) {
    await needs.add(query`select ${{ id: items.id, entry: items.entry, parent: item.id, link }}
      from ${from} join ${item} on ${isParentCopy(relation, row, parents)}
      where ${where} and (${period} <@ (${covering})) is not true`);
  }
}

/** `item` is one of these copies, and the row refers to it. */
function isParentCopy(relation: Relation, row: Ref, parents: GroupWithTable): SQL {
  return sql`${inGroup(parents, item)} and ${sameValues(relation, row.column, valuesIn(parents, item))}`;
}

/** The parent's key as the child spells it, or null if the link is to other columns. */
export function parentKeyOf(child: Ref, relation: Relation): SQL {
  const columns = relation.parent.key.map((column) => relation.columns[relation.references.indexOf(column)]);
  if (!columns.every((column) => column !== undefined)) return sql`null`;
  return keyFrom(columns.map((column) => textOf(child.column(column), column)));
}
