import { sql, type SQL } from "drizzle-orm";
import { all, any, integer, list } from "@/db/sql";
import { tenantText } from "@/lib/access/scopes";
import { alteredCells } from "@/lib/bin/replay/watch";
import { keyFrom, titleFrom } from "@/lib/catalog/keys";
import { parentsFirst } from "@/lib/catalog/order";
import { refTo, sameValues } from "@/lib/catalog/ref";
import { watchedColumns } from "@/lib/catalog/triggers";
import type { Column, Relation } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import { fill, scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import {
  castsSafely,
  inGroup,
  live,
  shapeOf,
  storedRefers,
  storedText,
  storedValue,
  type Group,
  type LiveGroup,
} from "@/lib/store/groups";
import { distanceToParent, mayBeOwnParent } from "./closeness";
import { entriesByParent } from "./forest";
import { cutsLinks } from "./triggers";

/** The items that the caught rows make, each with its `entry`: that of a parent that went in the same batch, or its own. */
export async function groupIntoEntries(work: Work, caught: OldScratch, groups: Group[]): Promise<OldScratch> {
  const deleted = live(groups, "moved");
  const withParents = (child: Group, relation: Relation): SQL[] =>
    deleted
      .filter(({ resource }) => resource === relation.parent)
      .map(
        (parent) => sql`${caught.name} t join ${caught.name} p on p.batch = t.batch
          and ${all(inGroup(child, "t"), inGroup(parent, "p"), storedRefers(relation, child, parent), mayBeOwnParent(relation))}`,
      );

  const links = await scratch(
    work,
    sql`select 0::bigint as item, 0::bigint as parent, false as cascades, '' as relation, '{}'::int[] as distance limit 0`,
  );
  for (const child of deleted) {
    for (const relation of child.resource.parents.filter(({ rule }) => rule !== "keep")) {
      const cascades = relation.rule === "cascade" ? sql`true` : sql`false`;
      for (const pairs of withParents(child, relation))
        await fill(
          work,
          links,
          sql`select t.id, p.id, ${cascades}, ${relation.name}::text, ${distanceToParent(relation)} from ${pairs} where t.id <> p.id`,
        );
    }
  }
  const entries = await entriesByParent(
    work,
    sql`select distinct on (item) item, parent from (
        select distinct on (item, relation collate "C") * from ${links.name} order by item, relation collate "C", distance, parent
      ) nearest order by item, cascades desc, parent`,
  );

  const items = await scratch(
    work,
    sql`select *, id as entry, null::text collate "C" as key, null::text as label, null::text as tenant from ${caught.name} limit 0`,
  );
  const entryOf = (alias: SQL): SQL => sql`left join ${entries.name} e on e.item = ${alias}.id`;
  const order = parentsFirst(deleted.map(({ resource }) => resource)).flat();
  const rank = ({ resource }: Group): number => (resource ? order.indexOf(resource) : -1);
  for (const group of groups.filter(({ state }) => state === "moved").sort((a, b) => rank(a) - rank(b))) {
    await fill(
      work,
      items,
      sql`select t.*, coalesce(e.entry, t.id), ${await described(work, group, items, "body")}
        from ${caught.name} t ${entryOf(sql`t`)} where ${inGroup(group, "t")}`,
    );
  }

  for (const group of live(groups, "cut")) {
    for (const relation of group.resource.parents.filter(cutsLinks)) {
      // A row without a key is found again by all of its values.
      const columns = group.resource.key.length === 0 ? group.resource.columns : relation.columns;
      const texts = (part: "body" | "cut_to"): SQL =>
        sql`array[${list(columns.map((column) => storedText(group, "t", column, part)))}]`;
      const watched = watchedColumns(group.resource, columns);
      const altered = alteredCells(
        watched,
        (column) => storedText(group, "t", column),
        (column) => storedText(group, "t", column, "cut_to"),
      );
      const changed = relation.columns.map(
        (column) => sql`${storedText(group, "t", column)} is distinct from ${storedText(group, "t", column, "cut_to")}`,
      );
      for (const pairs of withParents(group, relation)) {
        await fill(
          work,
          items,
          sql`select distinct on (t.id) nextval('salvage.items_id_seq'), t.batch, t.ended, p.moment, t.sent_at, false, t.table_id, t.state,
              ${await shapeOf(work, group.resource, columns, watched)},
              ${texts("body")} || ${altered.before}, ${texts("cut_to")} || ${altered.after}, coalesce(e.entry, p.id),
              ${await described(work, group, items, "cut_to")}
            from ${pairs} ${entryOf(sql`p`)} where ${any(...changed)} order by t.id, ${distanceToParent(relation)}, p.id`,
        );
      }
    }
  }
  return items;
}

/** The key, label and tenant of the caught row `t`. */
async function described(work: Work, group: Group, items: OldScratch, part: "body" | "cut_to"): Promise<SQL> {
  const { resource } = group;
  if (!resource) return sql`null, null, null`;
  const texts = (columns: Column[]): SQL[] => columns.map((column) => storedText(group, "t", column, part));
  return list([
    keyFrom(texts(resource.key)),
    titleFrom(texts(resource.title)),
    await tenantOf(work, { ...group, resource }, items),
  ]);
}

async function tenantOf(work: Work, group: LiveGroup, items: OldScratch): Promise<SQL> {
  const { tenant } = group.resource;
  if (!tenant) return sql`null`;
  if ("column" in tenant) return storedText(group, "t", tenant.column);
  const relation = tenant.through;
  const parent = refTo(relation.parent, "above");
  const linkTo = (column: Column): SQL => {
    const own = relation.columns[relation.references.indexOf(column)];
    return own ? storedText(group, "t", own) : sql`null`;
  };
  const isParent = castsSafely(group, relation.columns)
    ? sameValues(relation, (column) => storedValue(group, "t", column), parent.column)
    : all(...relation.references.map((column) => sql`${linkTo(column)} = ${textOf(parent.column(column), column)}`));
  const inBin = (table: SQL): SQL => sql`(select i.tenant from ${table} i
    where i.table_id = ${integer(relation.parent.id)} and i.key = ${keyFrom(relation.parent.key.map(linkTo))} and i.state = 'moved'
    order by i.id + 0 desc limit 1)`;
  const inTable = relation.parent.privileges.select
    ? sql`(select ${tenantText(parent)} collate "default" from ${parent.from} where ${isParent} limit 1)`
    : sql`null`;
  // A copy, because the caller's statement adds to `items`, and a scan of it would grow with every row.
  const collected = await scratch(
    work,
    sql`select id, table_id, key, state, tenant from ${items.name} where table_id = ${integer(relation.parent.id)}`,
  );
  await work.tx.execute(sql`create index on ${collected.name} (key)`);
  return sql`coalesce(${inBin(collected.name)}, ${inTable}, ${inBin(sql`salvage.items`)})`;
}
