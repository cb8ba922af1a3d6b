import { blank, integer, query, sql, type RowOf, type SQL } from "@/db";
import { capturedRow, nextItemId } from "@/db/handles";
import type { StoredColumn } from "@/db/schema";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import { storeShape } from "@/lib/journal/shapes";
import type { ItemState } from "@/lib/store/conditions";
import { dropCapturedRows, isRowOfCapture, type Captures } from "./inbox";
import { rowParser, shapeOfColumns, storedColumnsOf } from "./layouts";

/** A deleted row has the state `moved`. An updated one has `cut`, with all of its columns before and after. */
export const caughtColumns = {
  id: blank.id,
  batchId: blank.id,
  discardedAt: blank.instant,
  moment: blank.int,
  sentAt: blank.instant,
  caughtAt: blank.instant,
  derived: blank.boolean,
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
    const shape = await shapeOfColumns(work.tx, work.catalog.byId.get(tableId), relation, columns);
    const shapeId = await storeShape(work.tx, tableId, shape);
    const { parse, values: valuesOf } = await rowParser(work, columns);

    const { batchId, discardedAt, moment, sentAt, truncated } = captures;
    const origin = { batchId, discardedAt, moment, sentAt, truncated, caughtAt: captures.at };
    const derived = sql`coalesce(${captures.depth}, 1) > 1`;
    const whole = sql`coalesce(${captures.soleRow}, ${capturedRow.before})`;
    const texts = { before: parse(whole), after: parse(capturedRow.after) };
    const parsed = query`
      select ${{ ...origin, derived, deleted: sql`${capturedRow.after} is null`, ...texts }}
      from ${captures} left join ${capturedRow} on ${isRowOfCapture(captures)}
      where ${captures.tableId} = ${integer(tableId)} and ${captures.relation} = ${integer(relation)}::oid
        and ${digestOf(captures)} = ${layout.digest} and ${whole} is not null
      order by ${captures.at}, ${sql.identifier(capturedRow.alias)}.ctid offset 0`.named("parsed");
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

function layoutsOf(work: Work, captures: Captures): Promise<Layout[]> {
  const { tableId, relation, names, attnums, modifiers } = captures;
  const types = sql`${captures.types}::oid[]`;
  const used = query`select ${{ tableId, relation, names, attnums, modifiers, types, since: sql`min(${captures.at})` }}
    from ${captures} group by 1, 2, 3, 4, 5, 6`.named("used");
  const columns =
    storedColumnsOf(sql`unnest(${used.names}, ${used.attnums}, ${used.types}, ${used.modifiers}, null::boolean[])
    a(name, attnum, type, modifier, key)`);
  return work.rows(query`select ${{ tableId: used.tableId, relation: used.relation, digest: digestOf(used), columns }}
    from ${used} order by ${used.since}`);
}
