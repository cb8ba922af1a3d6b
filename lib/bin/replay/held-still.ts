import { aliased, any, blank, everyRow, identifier, query, sql, union, type Query, type SQL } from "@/db";
import { firesOn, isLastChanged, refTo } from "@/lib/catalog";
import type { Column, Ref, Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { copiesOfTable, holdsColumns, resourcesOf, withTable } from "@/lib/store/groups";
import { valuesIn } from "@/lib/store/values";
import { isReturning, madeUpRow, type Returning } from "../put-back/working-copy";
import { addsTo, linksNamedBy, readDefinitions, type Definition } from "../triggers/definitions";
import { carrying } from "../walk/tables";
import { emptyCopies, type Copies } from "./copies";
import { hasChild } from "./former-parents";
import { stampsAmong } from "./stamps";
import { updatedOnlyByInserts } from "./untouched";

// A forum's copy says that it has had 5 posts, and no trigger counts a deleted post out. If the forum returns with one of
// them, it says 5 already, and must not say 9 once the other four have followed.

/** What the parents of some returning rows hold now, in the columns that an INSERT of such rows would change for good. */
export async function heldStill(returning: Returning, which?: SQL): Promise<Copies[]> {
  const { work, items, groups } = returning;
  const resources = [...new Set(resourcesOf(withTable(groups, "moved")))];
  // The code of a rule is not read, so it may have updated anything as the rows went.
  if (!resources.some((each) => firesOn(each, "insert")) || resources.some(({ hasRules }) => hasRules)) return [];
  if (which && !(await work.exists(sql`select from ${items} where ${which}`))) return [];
  const triggers = await readDefinitions(work, resources);
  const links = triggers.flatMap((each) => linksNamedBy(each).filter(({ parent }) => addsTo(each, parent)));

  const held: Copies[] = [];
  for (const resource of new Set(links.map(({ parent }) => parent))) {
    if (resource.key.length === 0 || !resource.privileges.update) continue;
    const columns = await columnsToHold(work, resource, triggers);
    if (columns.length === 0) continue;
    const copies = await emptyCopies(work, resource, [...resource.key, ...columns]);
    const isParent = (row: Ref): SQL =>
      any(...links.filter(({ parent }) => parent === resource).map((link) => hasChild(returning, link, row, which)));
    const found = union([liveParents(copies, isParent), ...returningParents(returning, copies, isParent)]).named(
      "found",
    );
    const { copy } = copies;
    await copy.add(query`select ${{ id: sql`row_number() over ()`, entry: blank.id, ...found.fields }} from ${found}`);
    if (copy.size > 0) held.push(copies);
  }
  return held;
}

async function columnsToHold(work: Work, parent: Resource, ofChildren: Definition[]): Promise<Column[]> {
  const writable = parent.columns.filter((column) => !column.generated);
  const atDelete = ofChildren.filter(({ on }) => on.delete || on.truncate);
  const own = (await readDefinitions(work, [parent])).filter(({ on }) => on.update);
  const neverTakenBack = updatedOnlyByInserts(parent, writable, ofChildren, atDelete).filter(
    (column) => !isLastChanged(column),
  );
  return [...new Set([...neverTakenBack, ...stampsAmong(parent, writable, [...ofChildren, ...own])])];
}

type Parents = Query<Record<string, unknown>>;

/** The lock keeps the app from changing a value that would then be written back. */
function liveParents({ row, columns }: Copies, isParent: (row: Ref) => SQL): Parents {
  const locked = query`select ${carrying(columns, row.column)} from ${row.from}
    where ${isParent(row)} for no key update of ${identifier(row.alias)}`;
  return everyRow(locked.named("locked"));
}

/** A parent that was discarded once more returns in the same restore, with the values of its copy. */
function returningParents({ items, groups }: Returning, copies: Copies, isParent: (row: Ref) => SQL): Parents[] {
  const { resource, columns } = copies;
  const above = aliased(items, "above");
  const row = refTo(resource, "parent");
  return copiesOfTable(groups, resource)
    .filter((group) => holdsColumns(group, columns))
    .map(
      (group) => query`select ${carrying(columns, row.column)}
        from ${above} cross join ${madeUpRow(row, valuesIn(group, above))}
        where ${isReturning(group, above)} and ${isParent(row)}`,
    );
}

/** A time of last change may move on after all, and then has a note of its own. */
export function heldNotes(held: Copies[]): string[] {
  return held.flatMap(({ resource, columns }) => {
    const kept = columns.filter((column) => !resource.key.includes(column) && !isLastChanged(column));
    if (kept.length === 0) return [];
    const names = listed(kept.map(({ name }) => `"${name}"`));
    return `Their parents in "${resource.name}" returned earlier with these rows taken into account, so this restore leaves ${names} alone.`;
  });
}
