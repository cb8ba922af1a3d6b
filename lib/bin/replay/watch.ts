import { blank, everyRow, insertInto, integer, list, literal, noRows, query, resultOf, sql, type SQL } from "@/db";
import {
  columnsToKeep,
  fromText,
  isLastChanged,
  keyText,
  matchesKey,
  refTo,
  rewritesOnUpdate,
  textOf,
} from "@/lib/catalog";
import type { Column, Ref } from "@/lib/catalog";
import { placedColumns, type GroupWithTable } from "@/lib/store/groups";
import { storedValue, wasChanged, type ByColumn, type Side } from "@/lib/store/values";
import type { Watch } from "../put-back/flags";
import type { Returning } from "../put-back/working-copy";
import { carrying } from "../walk/tables";
import { emptyCopies, type Copies } from "./copies";
import { note, type Notebook } from "./findings";

/** A watch that finds what a BEFORE trigger does to a row's other columns, now or at the discard. */
export interface CopyingWatch extends Watch {
  /** What the rows must hold, once `prepare` has run. */
  copies: Copies;
  prepare: SQL[];
}

export function needsWatch(group: GroupWithTable): boolean {
  return group.resource.key.length > 0 && (rewritesOnUpdate(group.resource) || placedColumns(group.watched).length > 0);
}

const seenColumns = {
  id: blank.id,
  entry: blank.id,
  key: blank.text,
  intended: blank.texts,
  actual: blank.texts,
  movedOn: sql`null::int[]`,
};

export async function watchOf(
  { work, items }: Returning,
  group: GroupWithTable,
  notebook: Notebook,
): Promise<CopyingWatch> {
  const { resource } = group;
  const was = refTo(resource, "was");
  const kept = columnsToKeep(resource, placedColumns(group));
  const text = (value: SQL, column: Column): SQL => sql`${textOf(value, column)} collate "C"`;
  const texts = (each: ByColumn): SQL => sql`array[${list(kept.map(each))}]::text[]`;

  const watched = { ...group, ...group.watched };
  /** What the column held before this UPDATE, or before the discard if a trigger changed it then and nobody has since. */
  const intended = (column: Column): SQL => {
    const before = text(was.column(column), column);
    if (!watched.placed.includes(column)) return before;
    const stored = (side: Side): SQL => text(storedValue(watched, items, column, side), column);
    return sql`case when ${wasChanged(watched, items, column)} and ${before} is not distinct from ${stored("cutTo")}
      then ${stored("body")} else ${before} end`;
  };
  const returning = (row: Ref): Record<string, SQL> => {
    const actual = texts((column) => text(row.column(column), column));
    const stamps = resource.columns.filter(isLastChanged).map((column) => {
      const moved = sql`${row.column(column)} is distinct from ${was.column(column)}`;
      return sql`case when ${moved} then ${integer(column.attnum)} end`;
    });
    // An item without a moment is the app's own discard or an old one. What a trigger did to it then is unknown, and
    // what it does now may be the way back.
    const wanted = sql`case when ${items.moment} is null then ${actual} else ${texts(intended)} end`;
    const movedOn = sql`array_remove(array[${list(stamps)}]::int[], null)`;
    return { entry: items.entry, key: keyText(row), actual, intended: wanted, movedOn };
  };

  const seen = await work.emptyScratch(seenColumns);
  const store = (returned: SQL): SQL => {
    const each = resultOf(noRows(seenColumns), sql`(${returned})`, "returned");
    return insertInto(seen, everyRow(each, sql`${each.intended} <> ${each.actual} or ${each.movedOn} <> '{}'`));
  };

  const copies = await emptyCopies(work, resource, [...resource.key, ...kept]);
  const { copy, row, columns } = copies;
  // Later triggers may have changed the row again, as is their right, so all other cells stay as they are now.
  const wanted = (column: Column): SQL => {
    if (!kept.includes(column)) return row.column(column);
    const at = integer(kept.indexOf(column) + 1);
    return sql`case when ${seen.intended}[${at}] is distinct from ${seen.actual}[${at}]
      then ${fromText(sql`${seen.intended}[${at}]`, column)} else ${row.column(column)} end`;
  };
  const altered = query`select ${{ id: seen.id, entry: seen.entry, ...carrying(columns, wanted) }}
    from ${seen} join ${row.from} on ${matchesKey(row, seen.key)} where ${seen.intended} <> ${seen.actual}`;
  const attnum = sql`unnest(${seen.movedOn})`;
  const stamped = note(notebook, resource, { entry: seen.entry, kind: literal("moved on"), attnum }, seen);
  return { was, returning, store, copies, prepare: [stamped, insertInto(copy, altered)] };
}
