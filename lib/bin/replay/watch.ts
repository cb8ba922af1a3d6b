import { sql, type SQL } from "drizzle-orm";
import { integer, list } from "@/db/sql";
import { keyText, matchesKey } from "@/lib/catalog/keys";
import { refTo, sameRow } from "@/lib/catalog/ref";
import { columnsToKeep, isLastChanged, rewritesOnUpdate } from "@/lib/catalog/triggers";
import type { Column } from "@/lib/catalog/types";
import { fromText, textOf } from "@/lib/catalog/values";
import { scratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { placedColumns, storedText, storedValue, type LiveGroup } from "@/lib/store/groups";
import { emptyCopies, type Copies } from "./copies";
import type { Notebook } from "./findings";

/**
 * Additions to the UPDATE that clears a flag or makes a link again, for the row `r` of the item `t`. They notice what a
 * BEFORE trigger does to the row's other columns, now or at the discard.
 */
export interface Watch {
  from: SQL;
  where: SQL;
  returning: SQL;
  /** A statement that stores what the UPDATE returned. */
  store: (returned: SQL) => SQL;
  /** What the rows must hold, once `prepare` has run. */
  copies: Copies;
  prepare: SQL[];
}

/** For an item's `body` and `cut_to`: each column's text before and after a change, and nulls where it stayed the same. */
export function alteredCells(
  columns: Column[],
  before: (column: Column) => SQL,
  after: (column: Column) => SQL,
): Record<"before" | "after", SQL> {
  const cells = (side: (column: Column) => SQL): SQL => {
    const altered = columns.map(
      (column) => sql`case when ${before(column)} collate "C" is distinct from ${after(column)} collate "C"
        then ${side(column)} collate "default" end`,
    );
    return sql`array[${list(altered)}]::text[]`;
  };
  return { before: cells(before), after: cells(after) };
}

export function needsWatch(group: LiveGroup): boolean {
  return group.resource.key.length > 0 && (rewritesOnUpdate(group.resource) || placedColumns(group.watched).length > 0);
}

export async function watchOf(work: Work, group: LiveGroup, { findings }: Notebook): Promise<Watch> {
  const { resource } = group;
  const [row, was] = [refTo(resource, "r"), refTo(resource, "was")];
  const kept = columnsToKeep(resource, placedColumns(group));
  const text = (value: SQL, column: Column): SQL => sql`${textOf(value, column)} collate "C"`;
  const texts = (each: (column: Column) => SQL): SQL => sql`array[${list(kept.map(each))}]::text[]`;

  const watched = { ...group, ...group.watched };
  const intended = (column: Column): SQL => {
    const before = text(was.column(column), column);
    if (!watched.placed.includes(column)) return before;
    const stored = (part: "body" | "cut_to"): SQL => text(storedValue(watched, "t", column, part), column);
    const changedAtDiscard = sql`${storedText(watched, "t", column)} is distinct from ${storedText(watched, "t", column, "cut_to")}`;
    return sql`case when ${changedAtDiscard} and ${before} is not distinct from ${stored("cut_to")} then ${stored("body")} else ${before} end`;
  };
  const actual = texts((column) => text(row.column(column), column));
  const movedOn = resource.columns
    .filter(isLastChanged)
    .map(
      (column) =>
        sql`case when ${row.column(column)} is distinct from ${was.column(column)} then ${integer(column.attnum)} end`,
    );

  const seen = await scratch(
    work,
    sql`select 0::bigint as id, 0::bigint as entry, '' as key, '{}'::text[] as intended, '{}'::text[] as actual,
      '{}'::int[] as moved_on limit 0`,
  );
  const copies = await emptyCopies(work, resource, [...resource.key, ...kept]);
  // Later triggers may have changed the row again, as is their right, so all other cells stay as they are now.
  const wanted = kept.map((column, index) => {
    const at = integer(index + 1);
    return sql`case when s.intended[${at}] is distinct from s.actual[${at}]
      then ${fromText(sql`s.intended[${at}]`, column)} else ${row.column(column)} end`;
  });
  return {
    from: sql`, ${was.from}`,
    where: sameRow(was, row),
    // An item without a moment is the app's own discard or an old one. What a trigger did to it then is unknown, and
    // what it does now may be the way back.
    returning: sql`, t.entry, ${keyText(row)} as key, ${actual} as actual,
      case when t.moment is null then ${actual} else ${texts(intended)} end as intended,
      array_remove(array[${list(movedOn)}]::int[], null) as moved_on`,
    store: (returned) => sql`insert into ${seen.name} select id, entry, key, intended, actual, moved_on
      from (${returned}) returned where intended <> actual or moved_on <> '{}'`,
    copies,
    prepare: [
      sql`insert into ${findings.name} select entry, ${integer(resource.id)}, 'moved on', unnest(moved_on) from ${seen.name}`,
      sql`insert into ${copies.name}
        select s.id, s.entry, 0, 0, null, null, null, null, ${list([...resource.key.map(row.column), ...wanted])}
        from ${seen.name} s join ${row.from} on ${matchesKey(row, sql`s.key`)} where s.intended <> s.actual`,
    ],
  };
}
