import { all, integer, jsonObject, list, query, sql, type Rows, type SQL } from "@/db";
import { journalled } from "@/db/handles";
import { seesEverything } from "@/lib/access/operations";
import { permitted } from "@/lib/access/scopes";
import { addLinks } from "@/lib/activity/differences";
import { scratchAsUser } from "@/lib/capture/snapshots";
import { matchesKey, refTo, type Column, type Resource } from "@/lib/catalog";
import { startOfText } from "@/lib/catalog/encoding";
import type { Work } from "@/lib/door/work";
import { unlessRejected } from "@/lib/engine/rejection";
import type { JournalledChange } from "@/lib/journal/changes";
import { changedIn, readShapes, textIn, type PlacedShape } from "@/lib/journal/values";
import { shownColumns } from "@/lib/records/columns";
import { describeColumn } from "@/lib/records/describe";
import { withinReach } from "@/lib/records/reach";
import type { Cell, Field } from "@/lib/records/types";
import { ofTable } from "@/lib/store/conditions";
import { rowScope } from "@/lib/undo/scope";

export interface ChangedColumn {
  field: Field;
  /** In how many rows. */
  count: number;
  /** Each is set if it is the same in all of those rows. Never for a masked column. */
  before?: Cell;
  after?: Cell;
}

/** No more of a table's updates are read for its summary. */
export const mostSummarised = 100_000;
/** A longer value does not fit into a sentence. */
const longestInWords = 80;

/** The value that all rows have, as a list of one. */
type Sole = [string | null] | null;
type Updates = Rows<Pick<JournalledChange, "key" | "shapeId" | "before" | "after" | "written">>;

/** Which columns a batch updated in one table, among the records that the user may read. The commonest is first. */
export async function changedColumns(work: Work, batch: string, resource: Resource): Promise<ChangedColumn[]> {
  const { key, shapeId, before, after, written } = journalled;
  const updates = query`select ${{ key, shapeId, before, after, written }} from ${journalled}
    where ${changesOf(work, batch, resource)} and ${journalled.kind} = 'update'
    order by ${journalled.id} limit ${integer(mostSummarised)}`.named("updates");
  const used = await work.rows(query`select distinct ${{ id: updates.shapeId }} from ${updates}`);
  const ids = used.map(({ id }) => id);
  const shapes = await readShapes(work.tx, work.catalog, ids);
  const columns = shownColumns(resource).filter(
    (column) => !column.ignoreChanges && shapes.some(({ placed }) => placed.includes(column)),
  );
  if (columns.length === 0) return [];

  const summaries = columns.map((column) => summaryOf(updates, shapes, column));
  const { found } = await work.row(query`
    select ${{ found: sql<{ count: number; before: Sole; after: Sole }[]>`to_json(array[${list(summaries)}])` }}
    from ${updates} where ${await ofReadableRecords(work, resource, updates)}`);
  const cell = (sole: Sole): Cell | undefined => (sole ? { text: sole[0] } : undefined);
  const changed = columns.flatMap((column, index): ChangedColumn[] => {
    const summary = found[index];
    if (!summary?.count) return [];
    const field = describeColumn(work.current, resource, column);
    return [{ field, count: summary.count, before: cell(summary.before), after: cell(summary.after) }];
  });
  await addLinks(work, [{ resource, differences: changed }]);
  return changed.sort((one, other) => other.count - one.count);
}

/** The condition on `journalled` for what a batch did to one table, within the user's scope. */
export function changesOf(work: Work, batch: string, resource: Resource): SQL {
  // The index by record serves the table too, but would read the changes of all its batches.
  const isOfTable = ofTable({ tableId: sql`(${journalled.tableId} + 0)` }, resource);
  return all(sql`${journalled.batchId} = ${batch}::bigint`, isOfTable, rowScope(work, journalled));
}

function summaryOf(updates: Updates, shapes: PlacedShape[], column: Column): SQL {
  const byShape = (value: (shape: PlacedShape) => SQL): SQL => {
    const cases = shapes.map((shape) => sql`when ${integer(shape.id)} then ${value(shape)}`);
    return sql`(case ${updates.shapeId} ${sql.join(cases, sql` `)} end)`;
  };
  const changed = sql`filter (where ${byShape((shape) => changedIn(shape, updates, column))})`;
  const sole = (side: SQL): SQL => {
    if (column.masked) return sql`null`;
    const whole = byShape((shape) => textIn(shape, side, column));
    const text = sql`${startOfText(whole, longestInWords + 1)} collate "C"`;
    const least = sql`min(${text}) ${changed}`;
    const isSame = sql`count(${text}) ${changed} = count(*) ${changed} and ${least} = max(${text}) ${changed}`;
    return sql`case when ${least} is null or ${isSame} and length(${least}) <= ${integer(longestInWords)}
      then jsonb_build_array(${least}) end`;
  };
  return jsonObject({ count: sql`count(*) ${changed}`, before: sole(updates.before), after: sole(updates.after) });
}

async function ofReadableRecords(work: Work, resource: Resource, updates: Updates): Promise<SQL> {
  if (seesEverything(work.current)) return sql`true`;
  if (!(await withinReach(work, [resource])).has(resource)) return sql`false`;
  const keys = await work.scratch(query`select ${{ key: updates.key }} from ${updates}`);
  const row = refTo(resource);
  const mayRead = all(matchesKey(row, keys.key), permitted(work.current, row, "read"));
  const found = query`select ${keys.fields} from ${keys} where exists (select from ${row.from} where ${mayRead})`;
  // An old key need not be a value of today's type.
  const readable = await unlessRejected(work.savepoint(() => scratchAsUser(work, found)));
  return readable ? sql`${updates.key} in (select ${readable.key} from ${readable})` : sql`false`;
}
