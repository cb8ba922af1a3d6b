import { blank, integer, list, query, sql, type RowOf, type SQL } from "@/db";
import { capturedRow, nextItemId } from "@/db/handles";
import type { StoredColumn } from "@/db/schema";
import { renewed, type Shape } from "@/lib/catalog/shapes";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { storeShape, withFormerLabels } from "@/lib/journal/shapes";
import type { ItemState } from "@/lib/store/conditions";
import { dropCapturedRows, isRowOfCapture, type Captures } from "./inbox";

/** A deleted row has the state `moved`. An updated one has `cut`, with all of its columns before and after. */
export const caughtColumns = {
  id: blank.id,
  batchId: blank.id,
  discardedAt: blank.instant,
  moment: blank.int,
  sentAt: blank.instant,
  truncated: blank.boolean,
  tableId: blank.int,
  state: sql<ItemState>`null::text`,
  shapeId: blank.int,
  body: blank.texts,
  cutTo: blank.texts,
};
export type CaughtRow = RowOf<typeof caughtColumns>;

/** The columns of a table at the time of some captures. */
interface Layout {
  tableId: number;
  relation: number;
  /** Tells the layouts of one relation apart. */
  digest: string;
  columns: StoredColumn[];
}

/** Takes the rows of these captures out of the inbox, and splits each into the values of an item. */
export async function unpack(work: Work, captures: Captures): Promise<Scratch<CaughtRow>> {
  const caught = await work.emptyScratch(caughtColumns);
  for (const layout of await layoutsOf(work, captures)) {
    const { tableId, relation, columns } = layout;
    const shapeId = await storeShape(work.tx, tableId, await shapeOfLayout(work, layout));
    // PostgreSQL itself parses a row's text, into a row type with the same number of columns, all text.
    const fields = Object.fromEntries(columns.map((_, index) => [`field_${index}`, blank.text]));
    const rowType = await work.emptyScratch(fields);
    const valuesOf = (row: SQL): SQL =>
      sql`array[${list(columns.map((column, index) => spelled(sql`(${row}).field_${integer(index)}`, column)))}]::text[]`;

    const { batchId, discardedAt, moment, sentAt, truncated } = captures;
    const asRow = (text: SQL): SQL => sql`${text}::${rowType.source}`;
    const texts = { before: asRow(capturedRow.before), after: asRow(capturedRow.after) };
    // OFFSET 0 has each row parsed once, where the planner would do it again for every field.
    const parsed = query`
      select ${{ batchId, discardedAt, moment, sentAt, truncated, deleted: sql`${capturedRow.after} is null`, ...texts }}
      from ${captures} join ${capturedRow} on ${isRowOfCapture(captures)}
      where ${captures.tableId} = ${integer(tableId)} and ${captures.relation} = ${integer(relation)}::oid
        and ${digestOf(captures)} = ${layout.digest}
      order by ${captures.at} offset 0`.named("parsed");
    const { deleted, before, after, ...when } = parsed.fields;
    const state = sql`case when ${deleted} then 'moved' else 'cut' end`;
    const values = { body: valuesOf(before), cutTo: sql`case when not ${deleted} then ${valuesOf(after)} end` };
    const made = { id: nextItemId, ...when, tableId: integer(tableId), state, shapeId, ...values };
    await caught.add(query`select ${made} from ${parsed}`);
  }
  await dropCapturedRows(work, captures);
  return caught;
}

function digestOf(layout: Record<"names" | "attnums" | "types" | "modifiers", SQL>): SQL<string> {
  const { names, attnums, types, modifiers } = layout;
  return sql`md5(row(${names}, ${attnums}, ${types}::oid[], ${modifiers})::text)`;
}

/** A row spells a boolean `t`, and a key spells it `true`. */
function spelled(value: SQL, column: StoredColumn): SQL {
  return column.type === "pg_catalog.bool" ? sql`${value}::boolean::text` : value;
}

function layoutsOf(work: Work, captures: Captures): Promise<Layout[]> {
  const { tableId, relation, names, attnums, modifiers } = captures;
  const types = sql`${captures.types}::oid[]`;
  const used = query`select ${{ tableId, relation, names, attnums, modifiers, types, since: sql`min(${captures.at})` }}
    from ${captures} group by 1, 2, 3, 4, 5, 6`.named("used");
  const baseType = sql`with recursive under as (
      select * from pg_type where oid = a.type union all select t.* from under u join pg_type t on t.oid = u.typbasetype
    ) select format('%I.%I', n.nspname, typname)
    from under join pg_namespace n on n.oid = typnamespace where typtype <> 'd'`;
  const columns = sql<StoredColumn[]>`(
    select json_agg(json_strip_nulls(json_build_object(
      'name', a.name, 'type', coalesce((${baseType}), ''), 'attnum', a.attnum,
      'declared', case when a.modifier is not null then format_type(a.type, a.modifier) end)) order by a.attnum)
    from unnest(${used.names}, ${used.attnums}, ${used.types}, ${used.modifiers}) a(name, attnum, type, modifier))`;
  return work.rows(query`select ${{ tableId: used.tableId, relation: used.relation, digest: digestOf(used), columns }}
    from ${used} order by ${used.since}`);
}

async function shapeOfLayout(work: Work, { tableId, relation, columns }: Layout): Promise<Shape> {
  const resource = work.catalog.byId.get(tableId);
  if (!resource) return { origin: "", columns };
  // A partition numbers its columns in its own way, and so may a reloaded table that happens to have the old oid.
  const sameNames = String(columns.map(({ name }) => name)) === String(resource.columns.map(({ name }) => name));
  const origin = relation === resource.oid && !sameNames ? resource.origin : "";
  return withFormerLabels(work.tx, resource, renewed({ origin, columns }, resource));
}
