import { aliased, all, any, blank, bool, countOf, everyRow, integer, noRows, query, sql, union } from "@/db";
import type { Query, Rows, SQL } from "@/db";
import { topsOf } from "@/lib/capture/forest";
import { matchesKey, outlivesParent, parentsFirst, refTo, sameValues, textOf } from "@/lib/catalog";
import type { Column, Relation, Resource } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { entryOf, sameRecord, type Item } from "@/lib/store/conditions";
import { groupsOf, holdsColumns, inGroup, resourcesOf, withTable, type GroupWithTable } from "@/lib/store/groups";
import { castsSafely, storedText, valuesIn, wasChanged, type ByColumn } from "@/lib/store/values";

// The bin stores only which entry a row went with. Which row it lies under is worked out from the rows' own links.

/** The item `id` lies under `parent`, in the same entry. An entry's own record lies under nothing. */
export interface Edge {
  id: string;
  parent: string;
  entry: string;
  /** Of a row's several parents, the one with the highest depth is the nearest. */
  depth: number;
}

export type Edges = Scratch<Edge>;

const edgeColumns = { id: blank.id, parent: blank.id, entry: blank.id, depth: blank.int };

export function noEdges(work: Work): Promise<Edges> {
  return work.emptyScratch(edgeColumns);
}

/** A ticket lies under its project, and only mentions its assignee. Such a `weak` link counts if a row has no other. */
type Link = Edge & { weak: boolean };

/** `items` must be a temporary table: on the bin's own figures the planner might compare each row with every other. */
export async function edgesAmong(work: Work, items: Rows<Item>): Promise<Query<Edge>> {
  const groups = withTable(await groupsOf(work, items), "moved", "flagged", "left", "cut");
  const order = parentsFirst(resourcesOf(groups));
  const depthOf = (resource: Resource): number => order.findIndex((cycle) => cycle.includes(resource));
  const links = groups.flatMap((children) => [
    ...children.resource.parents.flatMap((relation) => {
      const isWeak = children.state !== "cut" && onlyMentions(relation, depthOf);
      const rank = { depth: integer(depthOf(relation.parent)), weak: bool(isWeak) };
      const parents = groups.filter(({ resource, state }) => resource === relation.parent && state !== "cut");
      return parents.flatMap((each) => linksBy(relation, items, children, each, rank) ?? []);
    }),
    ...(children.state === "cut" ? [linksToOwnRow(items, children)] : []),
  ]);
  if (links.length === 0) return noRows(edgeColumns);
  const link = union(links).named("link");
  const { weak, ...edge } = link.fields;
  const mayBeWeak = ({ resource, state }: GroupWithTable): boolean =>
    state === "cut" || resource.parents.some((each) => depthOf(each.parent) >= 0 && onlyMentions(each, depthOf));
  if (!groups.some(mayBeWeak)) return query`select ${edge} from ${link}`;
  const judged =
    query`select ${{ ...edge, counts: sql`not ${weak} or bool_and(${weak}) over (partition by ${link.id})` }}
    from ${link}`.named("judged");
  const { counts, ...counted } = judged.fields;
  return query`select ${counted} from ${judged} where ${counts}`;
}

/** In a cycle of tables, such as teams and their leaders, the optional link is taken to be the one that points back. */
function onlyMentions(relation: Relation, depthOf: (resource: Resource) => number): boolean {
  const { child, parent, rule, columns } = relation;
  const isInCycle = child !== parent && depthOf(child) === depthOf(parent);
  return outlivesParent(relation) || (isInCycle && rule !== "cascade" && columns.some(({ nullable }) => nullable));
}

/** A group's rows, from their table or from their stored text. */
interface Side {
  from: SQL;
  text: ByColumn;
  /** Undefined if some stored text may be no value of its column any more. */
  value: ByColumn | undefined;
}

function sideOf(group: GroupWithTable, items: Rows<Item>, columns: Column[]): Side | undefined {
  if (group.state === "moved" || group.state === "cut") {
    const value = castsSafely(group, columns) ? valuesIn(group, items) : undefined;
    const text: ByColumn = (column) => storedText(group, items, column);
    return holdsColumns(group, columns) ? { from: items, text, value } : undefined;
  }
  if (!group.resource.privileges.select) return undefined;
  const row = refTo(group.resource, `${items.alias}_row`);
  // The CASE keeps a cast away from other tables' keys.
  const isItsRow = matchesKey(row, sql`(case when ${inGroup(group, items)} then ${items.key} end)`);
  const text: ByColumn = (column) => textOf(row.column(column), column);
  return { from: sql`${items} join ${row.from} on ${isItsRow}`, text, value: row.column };
}

function linksBy(
  relation: Relation,
  items: Rows<Item>,
  children: GroupWithTable,
  parents: GroupWithTable,
  rank: { depth: SQL<number>; weak: SQL<boolean> },
): Query<Link> | undefined {
  const { columns, references, where } = relation;
  const above = aliased(items, "above");
  const child = sideOf(children, items, columns);
  const parent = sideOf(parents, above, references);
  if (!child || !parent) return undefined;
  const sameTexts = columns.map(
    (column, index) => sql`${child.text(column)} collate "C" = ${parent.text(references[index] as Column)} collate "C"`,
  );
  const refers = child.value && parent.value ? sameValues(relation, child.value, parent.value) : all(...sameTexts);
  const applies = where.map(({ column, value }) => sql`${child.text(column)} = ${value}`);
  // A row without a key is stored with all of its links, and lost only one.
  const wasCut =
    children.state === "cut" ? any(...columns.map((each) => wasChanged(children, items, each))) : undefined;
  return query`select ${{ id: items.id, parent: above.id, entry: entryOf(items), ...rank }}
    from ${child.from}, ${parent.from}
    where ${all(inGroup(children, items), inGroup(parents, above), areTogether(items, above), refers, ...applies, wasCut)}`;
}

/** A cut link also belongs to its own row, if that has come to the bin. Without a key, any row of its table may be it. */
function linksToOwnRow(items: Rows<Item>, cuts: GroupWithTable): Query<Link> {
  const above = aliased(items, "above");
  const isKeyless = cuts.resource.key.length === 0;
  const rank = { depth: integer(-1), weak: bool(isKeyless) };
  const latest = query`select distinct on (${entryOf(above)}) ${above.fields} from ${above}
    where ${above.tableId} = ${integer(cuts.tableId)} and ${above.state} in ('moved', 'cut')
    order by ${entryOf(above)}, ${above.id} desc`.named("above");
  const isOwnRow = isKeyless ? undefined : all(sameRecord(items, above), sql`${above.state} = 'moved'`);
  return query`select ${{ id: items.id, parent: above.id, entry: entryOf(items), ...rank }}
    from ${items}, ${isKeyless ? latest : above} where ${all(inGroup(cuts, items), areTogether(items, above), isOwnRow)}`;
}

function areTogether(child: Rows<Item>, parent: Rows<Item>): SQL {
  return sql`${child.entryId} = ${entryOf(parent)} and ${child.id} <> ${parent.id}`;
}

type Tree = Scratch<Omit<Edge, "entry">>;

/** Each row with its nearest parent among some edges. A row that only lies under the entry's own record is not in it. */
export async function treeOf(work: Work, edges: Rows<Edge>, which?: SQL): Promise<Tree> {
  return work.scratch(query`select distinct on (${edges.id}) ${{ id: edges.id, parent: edges.parent, depth: edges.depth }} from ${edges}
    where ${all(sql`${edges.parent} <> ${edges.entry}`, which)} order by ${edges.id}, ${edges.depth} desc, ${edges.parent}`);
}

/** The same, with one link taken out of each cycle of rows, so that every row can be reached from the top. */
export async function openTreeOf(work: Work, edges: Rows<Edge>): Promise<Tree> {
  const tree = await treeOf(work, edges);
  await tree.addIndex(tree.parent);
  // Where every step leads to a table further up, there can be no cycle.
  const above = aliased(tree, "above");
  const staysLevel = sql`select from ${tree} join ${above} on ${above.id} = ${tree.parent} where ${above.depth} >= ${tree.depth}`;
  if ((await work.row(countOf(staysLevel))).count > 0) await topsOf(work, tree);
  return tree;
}

export async function addEdges(work: Work, edges: Edges, items: Rows<Item>): Promise<void> {
  await edges.add<Edge>(await edgesAmong(work, await work.scratch(everyRow(items))));
}
