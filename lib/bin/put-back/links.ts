import { all, identifier, list, query, selectList, sql, updateIn, type Fields, type SQL } from "@/db";
import { matchesKey, notDistinct, refTo, sameRow, systemColumn, type Column, type Ref } from "@/lib/catalog";
import { inUtc } from "@/lib/catalog/zone";
import type { Work } from "@/lib/door/work";
import { swallowed } from "@/lib/engine/rejection";
import { withTable, placedColumns, type Group, type GroupWithTable } from "@/lib/store/groups";
import { bodyOf, storedText, storedValue, type Stored } from "@/lib/store/values";
import { isInPlace } from "../walk/tables";
import type { Watch } from "./flags";
import { isReturning, type Returning, type WorkingCopy, type WorkingItem } from "./working-copy";

/** Makes cut links again, where the row is still as the discard left it. */
export async function relink(returning: Returning, watches?: Map<Group, Watch>): Promise<void> {
  const cuts = withTable(returning.groups, "cut");
  const keyless = cuts.filter(({ resource }) => resource.key.length === 0);
  // A row without a key that lost two links matches the earlier cut only once the later one is undone. So those tables
  // are gone through again, for as long as that makes any link.
  let made = await makeLinks(returning, cuts, watches);
  while (made > 0) made = await makeLinks(returning, keyless, watches);
}

async function makeLinks(returning: Returning, groups: GroupWithTable[], watches?: Map<Group, Watch>): Promise<number> {
  const { work, items } = returning;
  let made = 0;
  for (const group of groups) {
    const statement = relinking(returning, group, { watch: watches?.get(group) });
    if (!statement) continue;
    made += await work.asUser(() => work.run(statement));
    if (group.resource.key.length === 0) continue;
    const row = refTo(group.resource);
    const { from, where } = byKey(group, items, row);
    if (await work.exists(sql`select from ${row.from}, ${from} where ${where}`))
      throw swallowed(group.resource.name, "UPDATE");
  }
  return made;
}

type Relinking = { watch?: Watch; only?: (id: SQL) => SQL };

/** The statement that makes a group's links, or `only` those with some ids. There is none if their columns are gone. */
export function relinking(
  { work, items }: Returning,
  group: GroupWithTable,
  { watch, only }: Relinking,
): SQL | undefined {
  const columns = linkColumns(group);
  if (columns.length === 0) return undefined;
  const row = refTo(group.resource);
  const { link, from, where } =
    group.resource.key.length > 0 ? byKey(group, items, row) : byValues(work, group, items, row);
  const values = columns.map((column) => sql`${identifier(column.name)} = ${storedValue(group, link, column)}`);
  return sql`
    with made as (
      update ${row.from} set ${list(values)} from ${from} ${watch && sql`, ${watch.was.from}`}
      where ${all(where, only?.(link.id), watch && sameRow(watch.was, row))}
      returning ${selectList({ id: link.id, ...watch?.returning(row) })}
    ) ${watch && sql`, stored as (${watch.store(sql`select * from made`)})`}
    ${updateIn(items, { linkHandled: sql`true` }, sql`${items.id} in (select id from made)`)}`;
}

export function linkColumns(group: GroupWithTable): Column[] {
  const { key, parents } = group.resource;
  const isLink = (column: Column): boolean => key.length > 0 || parents.some((each) => each.columns.includes(column));
  return placedColumns(group).filter((each) => !key.includes(each) && each.identity !== "always" && isLink(each));
}

/** The row's link is as the cut left it. */
export function isStillCut(group: GroupWithTable, link: Stored, row: Ref): SQL {
  const cutTo = (column: Column): SQL => storedValue(group, link, column, "cutTo");
  return all(...placedColumns(group).map((column) => notDistinct(column, row.column(column), cutTo(column))));
}

/** How to pair each cut `link` that is still to be made with its row. */
interface Pairing {
  link: Fields<WorkingItem>;
  from: SQL;
  where: SQL;
}

function byKey(group: GroupWithTable, items: WorkingCopy, row: Ref): Pairing {
  const where = all(isReturning(group, items), matchesKey(row, items.key), isStillCut(group, items, row));
  return { link: items, from: items, where };
}

/** Equal rows are interchangeable, so the nth item with some values is paired with the nth row that has them. */
function byValues(work: Work, group: GroupWithTable, items: WorkingCopy, row: Ref): Pairing {
  const columns = placedColumns(group);
  const expected = sql`array[${list(columns.map((column) => storedText(group, items, column, "cutTo")))}]`;
  const nth = sql`row_number() over (partition by ${expected} order by ${items.id} desc)`;
  const link = query`select ${{ ...items.fields, texts: expected, nth }}
    from ${items} where ${isReturning(group, items)}`.named("link");

  const now = refTo(group.resource, "now");
  const actual = sql`${inUtc(work, sql`${bodyOf(columns, now.column)}::text`)}::text[]`;
  const place = { part: systemColumn(now, "tableoid"), place: systemColumn(now, "ctid") };
  const present = query`select ${{ ...place, texts: actual, nth: sql`row_number() over (partition by ${actual})` }}
    from ${now.from}`.named("present");
  return { link, from: sql`${link} join ${present} using (texts, nth)`, where: isInPlace(row, present) };
}
