import { sql, type SQL } from "drizzle-orm";
import { identifier, integer, list } from "@/db/sql";
import { childrenFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import { isLastChanged } from "@/lib/catalog/triggers";
import { textOf } from "@/lib/catalog/values";
import { carried } from "../plan/tables";
import { inSequence, orElse, switched, textOfSql, when } from "../triggers/block";
import type { Definition } from "../triggers/definitions";
import { isRowOf, type Copies } from "./copies";
import type { Notebook } from "./findings";

export interface Comparison {
  notebook: Notebook;
  /** Picks the copies, as `p`, whose turn it is. */
  which: SQL;
  /** Spares the tables that have no such copies. */
  concerns: (copies: Copies) => SQL;
  offForWriteBack: Definition[];
  /** Clears up after the triggers that a write-back has set off. */
  afterWriting?: SQL[];
}

/**
 * Statements that compare rows with their copies, write back the values that differ, and note what still does.
 * Children come first, since their triggers may change a parent. A second pass is for triggers that go the other way.
 */
export function compareAndWriteBack(all: Copies[], comparison: Comparison): SQL[] {
  if (all.length === 0) return [];
  const { notebook, which, concerns, afterWriting = [] } = comparison;
  const order = childrenFirst(all.map(({ resource }) => resource)).flat();
  const sorted = all.toSorted((a, b) => order.indexOf(a.resource) - order.indexOf(b.resource));

  const onePass = sorted.flatMap((copies) =>
    when(concerns(copies), [
      sql`select array_agg(distinct attnum) filter (where to_write), array_agg(id) filter (where to_write),
          salvage_differs or count(*) > 0
        into salvage_columns, salvage_ids, salvage_differs
        from (select *, salvage_pass = 1 or not moved_on as to_write from (${differences(copies, which)}) d) d`,
      ...when(sql`salvage_columns is not null`, [sql`salvage_wrote := true`, writeBack(copies, comparison)]),
    ]),
  );
  const noteRest = sorted.flatMap((copies) =>
    when(concerns(copies), [
      sql`insert into ${notebook.findings.name}
        select entry, ${integer(copies.resource.id)}, case when moved_on then 'moved on' else 'differs' end, attnum, expected, actual
        from (${differences(copies, which)}) d`,
    ]),
  );
  return [
    sql`salvage_differs := false`,
    sql`for salvage_pass in 1..2 loop
      ${inSequence([sql`salvage_wrote := false`, ...onePass, sql`exit when not salvage_wrote`, ...afterWriting])}
    end loop`,
    ...when(sql`salvage_differs`, noteRest),
  ];
}

export function noteMissing(copies: Copies, { findings }: Notebook): SQL {
  const row = refTo(copies.resource, "r");
  return sql`insert into ${findings.name} select p.entry, ${integer(copies.resource.id)}, 'missing' from ${copies.name} p
    where not exists (select from ${row.from} where ${isRowOf(copies, row)})`;
}

/** The row `r` is not its copy `p`, bit for bit. An equality would let 1.5 pass for 1.50. */
export function isAltered({ resource, columns }: Copies): SQL {
  const copy = list(columns.map((column) => carried("p", column)));
  return sql`not record_image_eq(row(${copy}), row(${list(columns.map(refTo(resource, "r").column))}))`;
}

/** A query for each cell that differs from its copy. */
function differences(copies: Copies, which: SQL): SQL {
  const row = refTo(copies.resource, "r");
  const cells = copies.columns.map((column) => {
    // Two days cover a date, and a clock's time in any zone.
    const movedOn = isLastChanged(column)
      ? sql`(${row.column(column)} > now() - interval '2 days') is true`
      : sql`false`;
    return sql`(${integer(column.attnum)}, ${textOf(carried("p", column), column)} collate "C",
      ${textOf(row.column(column), column)} collate "C", ${movedOn})`;
  });
  return sql`select p.id, p.entry, cell.* from ${copies.name} p join ${row.from} on ${isRowOf(copies, row)}
    cross join lateral (values ${list(cells)}) cell(attnum, expected, actual, moved_on)
    where ${which} and ${isAltered(copies)} and cell.expected is distinct from cell.actual`;
}

/** Names only the columns that differ, since a trigger ON UPDATE OF another would run merely for being named. */
function writeBack(copies: Copies, { notebook, offForWriteBack }: Comparison): SQL {
  const { resource, name, columns, byPlace } = copies;
  const row = refTo(resource, "r");
  const assignments = columns.map(
    (column) =>
      sql`(${integer(column.attnum)}, ${textOfSql(sql`${identifier(column.name)} = ${carried("p", column)}`)})`,
  );
  const chosen = sql`(select string_agg(assignment, ', ') from (values ${list(assignments)}) a(attnum, assignment)
    where attnum = any(salvage_columns))`;
  const head = sql`${byPlace ? sql`with written as (` : sql``} update ${row.from} set `;
  const followPlaces = sql`returning p.id, r.tableoid as part, r.ctid as place)
    update ${name} p set part = w.part, place = w.place from written w where p.id = w.id`;
  const tail = sql` from ${name} p where p.id = any($1) and ${isRowOf(copies, row)} ${byPlace ? followPlaces : sql``}`;
  const off = offForWriteBack.filter((trigger) => trigger.resource === resource);
  const record = (count: SQL, unwritable: SQL): SQL =>
    sql`insert into ${notebook.ledger.name} values (${integer(resource.id)}, ${count}, 0, ${unwritable})`;
  return orElse(
    [
      ...switched("off", off),
      sql`execute ${textOfSql(head)} || ${chosen} || ${textOfSql(tail)} using salvage_ids`,
      sql`get diagnostics salvage_count = row_count`,
      ...switched("on", off),
      record(sql`salvage_count`, sql`false`),
    ],
    // A unique value that is taken, an exclusion, a missing privilege, or an identity that cannot be set.
    record(sql`0`, sql`sqlstate in ('23505', '23P01', '42501', '428C9')`),
  );
}
