import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, any, integer, opaque } from "@/db/sql";
import { discarded, kept } from "@/lib/access/scopes";
import { keyFrom, keyIn, keyText, matchesKey } from "@/lib/catalog/keys";
import { meetsWhere, refTo, sameValues, type Ref } from "@/lib/catalog/ref";
import type { Column, Relation, Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import {
  groupsOf,
  inGroup,
  live,
  markOf,
  storedText,
  storedValue,
  type Group,
  type LiveGroup,
} from "@/lib/store/groups";
import { takeIn } from "../upkeep/take-in";
import { needOverlappingParents } from "./periods";
import { rowsOf, type TakenRows } from "./working-copy";

/**
 * Which item cannot return before which. A row has the `item`, its `entry`, the `parent` item (null when the
 * parent is gone for good) and the `link`, an index into `links` (null when the parent item holds the row itself).
 */
export interface Needs extends OldScratch {
  links: { group: LiveGroup; relation: Relation }[];
}

/** With `beyondDatabase`, finds only the needs that no constraint would report. */
export async function findNeeds(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  { beyondDatabase = false } = {},
): Promise<Needs> {
  const table = await scratch(
    work,
    sql`select 0::bigint as item, 0::bigint as entry, 0::bigint as parent, 0 as link, '' collate "C" as key limit 0`,
  );
  const needs: Needs = { ...table, links: [] };

  for (const group of live(groups, "moved", "flagged", "left", "cut")) {
    const source = rowsOf(group, taken.name);
    for (const relation of group.resource.parents.filter((each) => each.parent.privileges.select)) {
      const stored = group.state === "moved" || group.state === "cut";
      if (stored && !relation.columns.every((column) => group.placed.includes(column))) continue;
      const link = integer(needs.links.push({ group, relation }) - 1);
      if (group.state !== "cut" && relation.rule !== "keep")
        await onDiscarded(work, needs, { source, group, relation, link });
      if (stored && !(beyondDatabase && enforced(relation)))
        await onAbsent(work, needs, { source, group, relation, link });
      if (stored && !beyondDatabase && relation.foreignKey?.temporal)
        await needOverlappingParents(work, needs, { source, relation, link });
    }
    if (group.state === "flagged" && !beyondDatabase) await fill(work, needs, ownRowMoved(group, taken));
  }
  return needs;
}

interface Link {
  source: TakenRows;
  group: LiveGroup;
  relation: Relation;
  link: SQL;
}

function enforced({ foreignKey }: Relation): boolean {
  return foreignKey !== null && foreignKey.childPartitions === null;
}

function applies({ source: { row, where }, relation }: Link): SQL {
  return all(where, meetsWhere(relation, row));
}

function refers({ source: { row }, relation }: Link, parent: Ref): SQL {
  return sameValues(relation, row.column, parent.column);
}

/** The parent is in its table, but flagged, or left in place under something flagged. */
async function onDiscarded(work: Work, needs: Needs, link: Link): Promise<void> {
  const { source, group, relation } = link;
  const resource = relation.parent;
  const flag = resource.discardColumn;
  if (!flag && !(resource.key.length > 0 && hasFlaggedAncestor(resource))) return;
  const parent = refTo(resource, "p");
  const isItem = sql`i.table_id = ${integer(resource.id)} and i.key = ${keyText(parent)}
    and i.state = ${flag ? sql`'flagged'` : sql`'left'`}`;
  const since = sql`coalesce(i.discarded_at, ${flag ? markOf(flag, parent.column(flag)) : sql`null`}, now())`;
  const conditions = all(
    applies(link),
    flag ? opaque(discarded(parent)) : sql`i.id is not null`,
    // A row that comes back flagged may lie under anything.
    group.state === "moved" ? kept(source.row) : undefined,
    // It was kept under that parent when we took it, and a restore only brings back how things were.
    sql`t.batch_id is null or ${since} >= t.discarded_at`,
  );
  const found = await fill(
    work,
    needs,
    sql`select t.id, t.entry, i.id, ${link.link}, ${keyText(parent)}
      from ${source.from} join ${parent.from} on ${refers(link, parent)}
      left join salvage.items i on ${isItem} where ${conditions}`,
  );
  if (found === 0 || !flag) return;

  const unknown = sql`select key from ${needs.name} where link = ${link.link} and parent is null`;
  if ((await rows(work.tx, sql`${unknown} limit 1`)).length === 0) return;
  await takeIn(work, resource, (ref) => keyIn(ref, unknown));
  await work.tx.execute(sql`update ${needs.name} n set parent = i.id from salvage.items i
    where n.link = ${link.link} and n.parent is null
      and i.table_id = ${integer(resource.id)} and i.key = n.key and i.state = 'flagged'`);
}

export function hasFlaggedAncestor(resource: Resource): boolean {
  const above = new Set(resource.parents.map(({ parent }) => parent));
  for (const each of above) for (const { parent } of each.parents) above.add(parent);
  return [...above].some((each) => each.discardColumn);
}

/** Of several items `i` with the same key, the row `t` referred to the first that went with it or after it. */
const ownParentFirst = sql`coalesce(i.entry_id, i.id) = t.entry desc,
  case when i.discarded_at >= t.discarded_at then i.discarded_at end nulls last,
  abs(i.moment - case when i.batch_id = t.batch_id then t.moment else 0 end), i.id desc`;

/** The parent is not in its table: it was moved to the bin, or is gone. */
async function onAbsent(work: Work, needs: Needs, link: Link): Promise<void> {
  const { source, group, relation } = link;
  const parent = refTo(relation.parent, "p");
  const wasCut = (column: Column): SQL =>
    sql`${storedText(group, "t", column)} is distinct from ${storedText(group, "t", column, "cut_to")}`;
  const absent = all(
    applies(link),
    ...relation.columns.map((column) => sql`${storedText(group, "t", column)} is not null`),
    group.state === "cut" ? any(...relation.columns.map(wasCut)) : undefined,
  );
  const found = await fill(
    work,
    needs,
    sql`select t.id, t.entry, (
        select i.id from salvage.items i
        where i.table_id = ${integer(parent.resource.id)} and i.key = ${parentKey(source.row, relation)} and i.state = 'moved'
        order by ${ownParentFirst} limit 1
      ), ${link.link}, null
      from ${source.from} where ${absent} and not exists (select from ${parent.from} where ${refers(link, parent)})`,
  );
  if (found === 0) return;

  const unresolved = sql`n.link = ${link.link} and n.parent is null`;
  if ((await rows(work.tx, sql`select from ${needs.name} n where ${unresolved} limit 1`)).length === 0) return;
  await matchByValue(work, needs, link, unresolved);
  // Without a constraint, a missing parent is the owner's own affair.
  if (!enforced(relation)) await work.tx.execute(sql`delete from ${needs.name} n where ${unresolved}`);
}

/** The parent's key as the child spells it, which finds the parent's item at once in all but rare cases. */
export function parentKey(row: Ref, relation: Relation): SQL {
  const columns = relation.parent.key.map((column) => relation.columns[relation.references.indexOf(column)]);
  if (!columns.every((column) => column !== undefined)) return sql`null`;
  return keyFrom(columns.map((column) => textOf(row.column(column), column)));
}

/** For a link to other columns than the key, and for values that are equal in another spelling: 1.0 and 1.00. */
async function matchByValue(work: Work, needs: Needs, { source, relation }: Link, unresolved: SQL): Promise<void> {
  const moved = sql`(select * from salvage.items where table_id = ${integer(relation.parent.id)} and state = 'moved')`;
  for (const group of live(await groupsOf(work, moved), "moved")) {
    const same = sameValues(relation, source.row.column, (column) => storedValue(group, "i", column));
    await work.tx.execute(sql`update ${needs.name} n set parent = found.parent from (
        select distinct on (t.id) t.id, i.id as parent from ${source.from} join salvage.items i on ${inGroup(group, "i")} and ${same}
        where ${source.where} order by t.id, ${ownParentFirst}
      ) found where ${unresolved} and n.item = found.id`);
  }
}

/** A flagged row that was then moved with a parent has to be put back before it can be cleared. */
function ownRowMoved(group: LiveGroup, taken: OldScratch): SQL {
  const ref = refTo(group.resource, "r");
  return sql`select t.id, t.entry, max(i.id), null::int, null from ${taken.name} t
    join salvage.items i on i.table_id = t.table_id and i.key = t.key and i.state = 'moved'
    where ${inGroup(group, "t")} and not exists (select from ${ref.from} where ${matchesKey(ref, sql`t.key`)})
    group by t.id, t.entry`;
}
