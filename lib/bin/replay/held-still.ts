import { all, any, blank, identifier, query, sql, type SQL } from "@/db";
import { entry } from "@/db/handles";
import { firesOn, isLastChanged, sameValues, type Ref, type Relation } from "@/lib/catalog";
import { entryOf } from "@/lib/store/conditions";
import { holdsColumns, resourcesOf, withTable } from "@/lib/store/groups";
import { rowsOf, type Returning } from "../put-back/working-copy";
import { addsTo, linksNamedBy, readDefinitions } from "../triggers/definitions";
import { carrying } from "../walk/tables";
import { emptyCopies, type Copies } from "./copies";
import { updatedOnlyByInserts } from "./untouched";

// A forum's copy says that it has had 5 posts, and no trigger counts a deleted post out. If the forum returns with one of
// them, it says 5 already, and must not say 9 once the other four have followed.

/** Over a working copy: the row stayed in the bin when its parent returned. */
export function wasSplitOff({ items }: Returning): SQL {
  return sql`exists (select from ${entry} where ${entry.id} = ${entryOf(items)} and ${entry.retainedAs} is not null)`;
}

/** What the parents of some returning rows hold now, in the columns that only an INSERT of such rows updates. */
export async function heldStill(returning: Returning, which?: SQL): Promise<Copies[]> {
  const { work, items, groups } = returning;
  const resources = [...new Set(resourcesOf(withTable(groups, "moved")))];
  // The code of a rule is not read, so it may have updated anything as the rows went.
  if (!resources.some((each) => firesOn(each, "insert")) || resources.some(({ hasRules }) => hasRules)) return [];
  if (which && !(await work.exists(sql`select from ${items} where ${which}`))) return [];
  const triggers = await readDefinitions(work, resources);
  const atDelete = triggers.filter(({ on }) => on.delete || on.truncate);
  const links = triggers.flatMap((each) => linksNamedBy(each).filter(({ parent }) => addsTo(each, parent)));

  const held: Copies[] = [];
  for (const resource of new Set(links.map(({ parent }) => parent))) {
    const writable = resource.columns.filter((column) => !column.generated && !isLastChanged(column));
    const columns = updatedOnlyByInserts(resource, writable, triggers, atDelete);
    if (columns.length === 0 || resource.key.length === 0 || !resource.privileges.update) continue;
    const copies = await emptyCopies(work, resource, [...resource.key, ...columns]);
    const { copy, row } = copies;
    const isParent = links
      .filter(({ parent }) => parent === resource)
      .map((link) => hasChild(returning, link, row, which));
    // The lock keeps the app from changing a value that would then be written back.
    const locked = query`select ${carrying(copies.columns, row.column)} from ${row.from}
      where ${any(...isParent)} for no key update of ${identifier(row.alias)}`.named("locked");
    await copy.add(
      query`select ${{ id: sql`row_number() over ()`, entry: blank.id, ...locked.fields }} from ${locked}`,
    );
    if (copy.size > 0) held.push(copies);
  }
  return held;
}

function hasChild({ items, groups }: Returning, link: Relation, parent: Ref, which: SQL | undefined): SQL {
  const children = withTable(groups, "moved").filter(
    (group) => group.resource === link.child && holdsColumns(group, link.columns),
  );
  const inEach = children.map((group) => {
    const { from, where, row } = rowsOf(group, items);
    return sql`exists (select from ${from} where ${all(where, which, sameValues(link, row.column, parent.column))})`;
  });
  return any(...inEach);
}
