import { identifier, integer, list, literal, query, sql, updateIn, type Rows, type SQL } from "@/db";
import { byChildrenFirst, isLastChanged, systemColumn, textOf, type Column } from "@/lib/catalog";
import { inSequence, orElse, switched, textOfSql, when } from "../triggers/block";
import { carried, carriedBy } from "../walk/tables";
import { isRowOf, type Copies, type CopyRows } from "./copies";
import { enter, note, type Finding, type Notebook } from "./findings";
import type { Replaying } from "./means";

interface Comparing {
  /** Picks the copies whose turn it is. */
  which?: (copy: CopyRows) => SQL;
  /** Spares the tables that have no such copies. */
  concerns?: (copies: Copies) => SQL;
  /** Clears up after the triggers that a write-back has set off. */
  afterWriting?: SQL[];
}

/**
 * Statements that compare rows with their copies, write back the values that differ, and note what still does.
 * Children come first, since their triggers may change a parent. A second pass is for triggers that go the other way.
 */
export function compareAndWriteBack(replaying: Replaying, all: Copies[], comparing: Comparing = {}): SQL[] {
  if (all.length === 0) return [];
  const { notebook } = replaying;
  const { which = () => sql`true`, concerns = () => sql`true`, afterWriting = [] } = comparing;
  const sorted = byChildrenFirst(all).flat();

  const onePass = sorted.flatMap((copies) => {
    const cell = differences(copies, which(copies.copy));
    const toWrite = sql`filter (where salvage_pass = 1 or not ${cell.movedOn})`;
    return when(concerns(copies), [
      sql`select array_agg(distinct ${cell.attnum}) ${toWrite}, array_agg(${cell.id}) ${toWrite},
          salvage_differs or count(*) > 0
        into salvage_columns, salvage_ids, salvage_differs from ${cell}`,
      ...when(sql`salvage_columns is not null`, [sql`salvage_wrote := true`, writeBack(replaying, copies)]),
    ]);
  });
  const noteRest = sorted.flatMap((copies) => {
    const cell = differences(copies, which(copies.copy));
    const { entry, attnum, expected, actual } = cell;
    const kind = sql<Finding["kind"]>`case when ${cell.movedOn} then 'moved on' else 'differs' end`;
    return when(concerns(copies), [note(notebook, copies.resource, { entry, kind, attnum, expected, actual }, cell)]);
  });
  return [
    sql`salvage_differs := false`,
    sql`for salvage_pass in 1..2 loop
      ${inSequence([sql`salvage_wrote := false`, ...onePass, sql`exit when not salvage_wrote`, ...afterWriting])}
    end loop`,
    ...when(sql`salvage_differs`, noteRest),
  ];
}

export function noteMissing(copies: Copies, notebook: Notebook): SQL {
  const { copy, row, resource } = copies;
  const missing = sql`${copy} where not exists (select from ${row.from} where ${isRowOf(copies)})`;
  return note(notebook, resource, { entry: copy.entry, kind: literal("missing") }, missing);
}

/** The row is not its copy, bit for bit. An equality would let 1.5 pass for 1.50. */
export function isAltered({ copy, row, columns }: Copies): SQL {
  return sql`not record_image_eq(row(${list(columns.map(carriedBy(copy)))}), row(${list(columns.map(row.column))}))`;
}

type Cells = Rows<Record<"id" | "entry" | "attnum" | "expected" | "actual" | "movedOn", unknown>>;

/** Each cell that differs from its copy. */
function differences(copies: Copies, which: SQL): Cells {
  const { copy, row } = copies;
  const cells = copies.columns.map((column) => {
    // Two days cover a date, and a clock's time in any zone.
    const isRecent = sql`(${row.column(column)} > now() - interval '2 days') is true`;
    return sql`(${integer(column.attnum)}, ${textOf(carried(copy, column), column)} collate "C",
      ${textOf(row.column(column), column)} collate "C", ${isLastChanged(column) ? isRecent : sql`false`})`;
  });
  const cell = { attnum: sql`cell.attnum`, expected: sql`cell.expected`, actual: sql`cell.actual` };
  return query`
    select ${{ id: copy.id, entry: copy.entry, ...cell, movedOn: sql`cell.moved_on` }}
    from ${copy} join ${row.from} on ${isRowOf(copies)}
    cross join lateral (values ${list(cells)}) cell(attnum, expected, actual, moved_on)
    where ${which} and ${isAltered(copies)} and cell.expected is distinct from cell.actual`.named("difference");
}

/** Names only the columns that differ, since a trigger ON UPDATE OF another would run merely for being named. */
function writeBack({ notebook, offForWriteBack }: Replaying, copies: Copies): SQL {
  const { copy, row, resource, columns, byPlace } = copies;
  const assignmentOf = (column: Column): string =>
    textOfSql(sql`${identifier(column.name)} = ${carried(copy, column)}`);
  const possible = columns.map((column) => sql`(${integer(column.attnum)}, ${assignmentOf(column)})`);
  const chosen = sql`(select string_agg(assignment, ', ') from (values ${list(possible)}) possible(attnum, assignment)
    where attnum = any(salvage_columns))`;
  const head = sql`${byPlace ? sql`with written as (` : undefined} update ${row.from} set `;
  const newPlace = { part: sql`written.part`, place: sql`written.place` };
  const followPlaces = sql`
    returning ${copy.id}, ${systemColumn(row, "tableoid")} as part, ${systemColumn(row, "ctid")} as place)
    ${updateIn(copy, newPlace, sql`${copy.id} = written.id`, sql`written`)}`;
  const tail = sql` from ${copy} where ${copy.id} = any($1) and ${isRowOf(copies)} ${byPlace ? followPlaces : undefined}`;
  const off = offForWriteBack.filter((trigger) => trigger.resource === resource);
  const write = [
    ...switched("off", off),
    sql`execute ${textOfSql(head)} || ${chosen} || ${textOfSql(tail)} using salvage_ids`,
    sql`get diagnostics salvage_count = row_count`,
    ...switched("on", off),
    enter(notebook, resource, { writtenBack: sql`salvage_count` }),
  ];
  // A unique value that is in use, an exclusion, a missing privilege, or an identity that cannot be set.
  return orElse(
    write,
    enter(notebook, resource, { unwritable: sql`sqlstate in ('23505', '23P01', '42501', '428C9')` }),
  );
}
