import { blank, integer, jsonb, list, query, sql, type SQL } from "@/db";
import { oneRow, type Executor } from "@/db/client";
import type { LaidOut, StoredColumn } from "@/db/schema";
import type { Resource } from "@/lib/catalog";
import { renewed, type Shape } from "@/lib/catalog/shapes";
import type { Work } from "@/lib/door/work";
import { withFormerLabels } from "@/lib/journal/shapes";

// A trigger knows a table's columns by the numbers of their types, and gives each row as one text. This makes a shape of
// the former, and values of the latter.

/** The stored columns for rows `a(name, attnum, type, modifier, key)`. */
export function storedColumnsOf(rows: SQL): SQL<StoredColumn[]> {
  const baseType = sql`with recursive under as (
      select * from pg_type where oid = a.type union all select t.* from under u join pg_type t on t.oid = u.typbasetype
    ) select format('%I.%I', n.nspname, typname)
    from under join pg_namespace n on n.oid = typnamespace where typtype <> 'd'`;
  return sql`(
    select coalesce(json_agg(json_strip_nulls(json_build_object(
      'name', a.name, 'type', coalesce((${baseType}), ''), 'attnum', a.attnum, 'key', nullif(a.key, false),
      'declared', case when a.modifier is not null then format_type(a.type, a.modifier) end)) order by a.attnum), '[]')
    from ${rows})`;
}

/** The shape of the changes that were captured under this layout of the table with this oid. */
export async function shapeOfLayout(
  tx: Executor,
  resource: Resource | undefined,
  relation: number,
  layout: LaidOut[],
): Promise<Shape> {
  const rows = sql`jsonb_to_recordset(${jsonb(layout)}) a(name text, attnum int, type oid, modifier int, key boolean)`;
  const { columns } = await oneRow(tx, query`select ${{ columns: storedColumnsOf(rows) }}`);
  // A type that the trigger could not see is taken to be today's.
  const typed = columns.map((column) => {
    const today = resource?.columns.find(({ name }) => name === column.name);
    return column.type === "" && today ? { ...column, type: today.baseType } : column;
  });
  return shapeOfColumns(tx, resource, relation, typed);
}

export async function shapeOfColumns(
  tx: Executor,
  resource: Resource | undefined,
  relation: number,
  columns: StoredColumn[],
): Promise<Shape> {
  if (!resource) return { origin: "", columns };
  // A partition numbers its columns in its own way, and so may a reloaded table that happens to have the old oid.
  const sameNames = String(columns.map(({ name }) => name)) === String(resource.columns.map(({ name }) => name));
  const origin = relation === resource.oid && !sameNames ? resource.origin : "";
  return withFormerLabels(tx, resource, renewed({ origin, columns }, resource));
}

export interface RowParser {
  /** A row's text as a row of texts. Select it behind an OFFSET 0, or the planner parses it again for every field. */
  parse(text: SQL): SQL;
  /** The value in one place of a parsed row, counted from 0. */
  field(row: SQL, index: number): SQL;
  values(row: SQL): SQL<(string | null)[]>;
}

/** PostgreSQL itself parses a row's text, into a row type with the same number of columns, all text. */
export async function rowParser(work: Work, columns: StoredColumn[]): Promise<RowParser> {
  const rowType = await work.emptyScratch(
    Object.fromEntries(columns.map((_, index) => [`field_${index}`, blank.text])),
  );
  const field = (row: SQL, index: number): SQL => {
    const value = sql`(${row}).field_${integer(index)}`;
    // A row spells a boolean `t`, and a key spells it `true`.
    return columns[index]?.type === "pg_catalog.bool" ? sql`${value}::boolean::text` : value;
  };
  return {
    parse: (text) => sql`${text}::${rowType.source}`,
    field,
    values: (row) => sql`array[${list(columns.map((_, index) => field(row, index)))}]::text[]`,
  };
}
