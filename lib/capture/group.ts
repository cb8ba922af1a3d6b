import { all, any, blank, integer, list, query, sql, type RowOf, type Rows, type SQL } from "@/db";
import { nextItemId } from "@/db/handles";
import { tenantText } from "@/lib/access/scopes";
import {
  byParentsFirst,
  cutsLinks,
  keyFrom,
  refTo,
  sameValues,
  textOf,
  titleFrom,
  watchedColumns,
} from "@/lib/catalog";
import type { Belonging, Column, Relation } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { shapeOf } from "@/lib/journal/shapes";
import { ofLatestCopy, ofTable, type ItemColumns } from "@/lib/store/conditions";
import { inGroup, withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { alteredCells, castsSafely, columnsOfCutLink, storedText, valuesIn, wasChanged } from "@/lib/store/values";
import type { Side } from "@/lib/store/values";
import { topsOf, type Tops } from "./forest";
import { chooseParents, pairsWithParents, type Caught } from "./parents";
import { caughtColumns, type CaughtRow } from "./unpack";

const sortedColumns = {
  ...caughtColumns,
  entry: blank.id,
  own: blank.boolean,
  key: blank.key,
  label: blank.text,
  tenant: blank.text,
  mark: blank.instant,
};
export type SortedItems = Scratch<RowOf<typeof sortedColumns>>;

interface Grouping extends Caught {
  work: Work;
  tops: Tops;
  sorted: SortedItems;
}

/**
 * Turns caught rows into items. A deleted row joins the entry of a parent that went in the same batch, or else is an
 * entry itself. An updated row counts only if it lost its link to such a parent, and then joins that entry as a cut link.
 */
export async function groupIntoEntries(work: Work, caught: Rows<CaughtRow>, groups: Group[]): Promise<SortedItems> {
  const tops = await topsOf(work, await chooseParents(work, { caught, groups }));
  const sorted = await work.emptyScratch(sortedColumns);
  const grouping = { work, caught, groups, tops, sorted };

  // Parents come first, because a row may take its tenant from its parent's item.
  const ofDroppedTables = groups.filter(({ state, resource }) => state === "moved" && !resource);
  for (const group of [...ofDroppedTables, ...byParentsFirst(withTable(groups, "moved")).flat()])
    await addDeletedRows(grouping, group);
  for (const group of withTable(groups, "cut"))
    for (const relation of group.resource.parents.filter(cutsLinks)) await addCutLinks(grouping, group, relation);
  return sorted;
}

async function addDeletedRows(grouping: Grouping, group: Group): Promise<void> {
  const { caught, tops, sorted } = grouping;
  const place = { entry: sql`coalesce(${tops.top}, ${caught.id})`, own: sql`${tops.top} is null` };
  await sorted.add(query`select ${{ ...caught.fields, ...place, ...(await describe(grouping, group, "body")) }}
    from ${caught} left join ${tops} on ${tops.id} = ${caught.id} where ${inGroup(group, caught)}`);
}

async function addCutLinks(grouping: Grouping, group: GroupWithTable, relation: Relation): Promise<void> {
  const { work, caught, tops, sorted } = grouping;
  const columns = columnsOfCutLink(relation);
  const watched = watchedColumns(group.resource, columns);
  const textIn = (side: Side) => (column: Column) => storedText(group, caught, column, side);
  const altered = alteredCells(watched, textIn("body"), textIn("cutTo"));
  const values = (side: Side): SQL => sql`array[${list(columns.map(textIn(side)))}] || ${altered[side]}`;
  const lostLink = any(...relation.columns.map((column) => wasChanged(group, caught, column)));

  for (const { from, parent, distance } of pairsWithParents(grouping, group, relation)) {
    const link = query`select distinct on (${caught.id}) ${{
      ...caught.fields,
      ...(await describe(grouping, group, "cutTo")),
      id: nextItemId,
      moment: parent.moment,
      truncated: sql`false`,
      shapeId: await shapeOf(work.tx, group.resource, columns, watched),
      body: values("body"),
      cutTo: values("cutTo"),
      parentId: parent.id,
    }} ${from} and ${lostLink} order by ${caught.id}, ${distance}, ${parent.id}`.named("link");
    const { parentId, ...fields } = link.fields;
    await sorted.add(query`select ${{ ...fields, entry: sql`coalesce(${tops.top}, ${parentId})`, own: sql`false` }}
      from ${link} left join ${tops} on ${tops.id} = ${parentId}`);
  }
}

async function describe(
  grouping: Grouping,
  group: Group,
  side: Side,
): Promise<ItemColumns<"key" | "label" | "tenant">> {
  const { resource } = group;
  const text = (column: Column): SQL => storedText(group, grouping.caught, column, side);
  const tenant = resource?.tenant ? await tenantOf(grouping, group, resource.tenant) : blank.text;
  return {
    key: keyFrom(resource?.key.map(text) ?? []),
    label: resource ? titleFrom(resource, text) : blank.text,
    tenant,
  };
}

/** A row without a tenant column takes its parent's. That is looked for among the caught rows, in its table, then in the bin. */
async function tenantOf({ work, caught, sorted }: Grouping, group: Group, tenant: Belonging): Promise<SQL> {
  if ("column" in tenant) return storedText(group, caught, tenant.column);
  const relation = tenant.through;
  const parent = refTo(relation.parent, "above");
  const linkTo = (column: Column): SQL => {
    const own = relation.columns[relation.references.indexOf(column)];
    return own ? storedText(group, caught, own) : sql`null`;
  };
  const isParent = castsSafely(group, relation.columns)
    ? sameValues(relation, valuesIn(group, caught), parent.column)
    : all(...relation.references.map((column) => sql`${linkTo(column)} = ${textOf(parent.column(column), column)}`));
  const inTable = relation.parent.privileges.select
    ? sql`(select ${tenantText(parent)} collate "default" from ${parent.from} where ${isParent} limit 1)`
    : sql`null`;

  // A copy, because the caller's statement adds to `sorted`, and a scan of it would grow with every row.
  const earlier = await work.scratch(query`select ${{ id: sorted.id, key: sorted.key, tenant: sorted.tenant }}
    from ${sorted} where ${ofTable(sorted, relation.parent)} and ${sorted.state} = 'moved'`);
  await earlier.addIndex(earlier.key);
  const key = keyFrom(relation.parent.key.map(linkTo));
  return sql`coalesce(
    (select ${earlier.tenant} from ${earlier} where ${earlier.key} = ${key} order by ${earlier.id} desc limit 1),
    ${inTable}, ${ofLatestCopy({ tableId: integer(relation.parent.id), key }, "tenant")})`;
}
