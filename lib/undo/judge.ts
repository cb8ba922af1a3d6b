import { all, any, blank, identifier, integer, isAmong, list, literal, query, sql } from "@/db";
import type { RowOf, SQL } from "@/db";
import { batch, item, journalled } from "@/db/handles";
import { permitted } from "@/lib/access/scopes";
import { readReach } from "@/lib/capture/watches";
import { bookkeepingColumns, matchesKey, refTo, textOf, type Column } from "@/lib/catalog";
import type { Scratch } from "@/lib/door/statements";
import { changedIn, readShapes, type PlacedShape } from "@/lib/journal/values";
import { ofTable, sameRecord } from "@/lib/store/conditions";
import { groupsOf, inGroup, withTable } from "@/lib/store/groups";
import { storedText } from "@/lib/store/values";
import { textToday, wasRetyped } from "./columns";
import { isWithin, type Spans } from "./lives";
import { marksOn } from "./marks";
import { cell, isChanged, isKeyless, type Undoing, type UndoTable } from "./model";

// Finds what has happened to the records since: from the rows themselves, and from the journal, which also knows of a cell
// that was edited away and back.

const findingColumns = {
  record: blank.id,
  /** Null when it is about the whole record. */
  attnum: blank.int,
  /**
   * `differs` has the `actual` value, and `touched` the later change. Of an insert that is `unwatched`, or
   * whose key was `retyped`, nothing can be told.
   */
  what: sql<"differs" | "touched" | "absent" | "forbidden" | "unwatched" | "retyped">`null::text`,
  actual: blank.text,
  batchId: blank.id,
  at: blank.instant,
  derived: blank.boolean,
};
export type Findings = Scratch<RowOf<typeof findingColumns>>;

/** With `locking`, the rows stay as they were found until the transaction ends. */
export async function examine(undoing: Undoing, spans: Spans, locking: boolean): Promise<Findings> {
  const { work, records } = undoing;
  const findings = await work.emptyScratch(findingColumns);
  const has = await work.rows(
    query`select ${{
      tableId: records.tableId,
      arrivals: sql<boolean>`bool_or(${records.arrival} is not null)`,
      inBin: sql<boolean>`bool_or(${records.item} is not null and ${records.since} is not null)`,
      inTable: sql<boolean>`bool_or(${records.item} is null)`,
    }} from ${records} group by 1`,
  );
  for (const table of undoing.tables.filter((each) => !isKeyless(each))) {
    const { arrivals = false, inBin, inTable } = has.find(({ tableId }) => tableId === table.resource.id) ?? {};
    if (inTable) await examineRows(undoing, table, findings, { locking, arrivals });
    if (inBin) await examineCopies(undoing, table, findings);
    if (arrivals) await examineArrivals(undoing, table, findings);
  }
  await findLaterChanges(undoing, spans, findings);
  return findings;
}

/** For a lateral join: a row `cell(attnum, actual)` for each of these columns whose `differs` holds. */
function differing(columns: Column[], differs: (column: Column) => SQL, actual: (column: Column) => SQL): SQL {
  const cells = columns.map(
    (column) => sql`(${integer(column.attnum)}, ${actual(column)} collate "C", ${differs(column)})`,
  );
  const rows = list([...cells, sql`(null::int, null::text collate "C", false)`]);
  return sql`lateral (select attnum, actual from (values ${rows}) each(attnum, actual, differs) where differs) cell`;
}

const ofCell = { attnum: sql`cell.attnum`, actual: sql`cell.actual` };

async function examineRows(
  { work, records }: Undoing,
  table: UndoTable,
  findings: Findings,
  { locking, arrivals }: Record<"locking" | "arrivals", boolean>,
): Promise<void> {
  const { resource, columns } = table;
  const row = refTo(resource);
  const text = (column: Column): SQL => sql`${textOf(row.column(column), column)} collate "C"`;
  const differs = (column: Column): SQL =>
    all(isChanged(table, records, column), sql`${text(column)} is distinct from ${cell(table, records.after, column)}`);
  const isOurs = sql`${ofTable(records, resource)} and ${records.item} is null`;
  // A row that may be deleted or given another key must gain no rows that refer to it.
  const strong =
    arrivals || resource.children.some(({ references }) => references.some((column) => columns.includes(column)));
  const lock =
    locking && resource.privileges.update
      ? sql`for ${strong ? sql`update` : sql`no key update`} of ${identifier(row.alias)}`
      : undefined;
  const actuals = sql`case when ${any(...columns.map(differs))} then (select jsonb_object_agg(cell.attnum, cell.actual) from ${differing(columns, differs, text)}) end`;
  const seen =
    query`select ${{ record: records.entry, actuals, allowed: sql`${all(permitted(work.current, row, "write"))} is true` }}
    from ${records} join ${row.from} on ${matchesKey(row, sql`(case when ${isOurs} then ${records.key} end)`)}
    where ${isOurs} and not ${records.superseded} ${lock}`.named("seen");

  const what = sql`case when ${seen.record} is null then 'absent' when not ${seen.allowed} then 'forbidden' else 'differs' end`;
  await findings.add(
    query`select ${{ record: records.entry, what, attnum: sql`cell.key::int`, actual: sql`cell.value` }}
    from ${records} left join ${seen} on ${seen.record} = ${records.entry}
    left join lateral jsonb_each_text(case when ${seen.allowed} then ${seen.actuals} end) cell on true
    where ${isOurs} and (${seen.allowed} is not true or ${seen.actuals} is not null)`,
    work.asUser,
  );
}

/** A record that a selected batch deleted is judged by its copy. */
async function examineCopies({ work, records }: Undoing, table: UndoTable, findings: Findings): Promise<void> {
  const copies = sql`${records} join ${item} on ${item.id} = ${records.item} and ${ofTable(records, table.resource)}`;
  const stored = query`select ${item.fields} from ${copies} where ${records.since} is not null`.named("stored");
  for (const group of withTable(await groupsOf(work, stored), "moved")) {
    const text = (column: Column): SQL => sql`${storedText(group, item, column)} collate "C"`;
    const differs = (column: Column): SQL =>
      all(
        isChanged(table, records, column),
        sql`${text(column)} is distinct from ${cell(table, records.after, column)}`,
      );
    await findings.add(query`select ${{ record: records.entry, what: literal("differs"), ...ofCell }}
      from ${copies}, ${differing(table.columns, differs, text)} where ${inGroup(group, item)}`);
  }
}

/** An inserted row whose values were kept is compared with them. Of any other, only an unbroken journal can tell. */
async function examineArrivals({ work, records }: Undoing, table: UndoTable, findings: Findings): Promise<void> {
  const { resource } = table;
  const arrivals = sql`${records} join ${journalled} on ${journalled.batchId} = ${records.arrivalBatch} and ${journalled.id} = ${records.arrival}`;
  const isOurs = sql`${ofTable(records, resource)} and ${records.item} is null and not ${records.superseded}`;
  const kinds = { id: journalled.shapeId, hasValues: sql<boolean>`${journalled.after} is not null` };
  const used = await work.rows(query`select distinct ${kinds} from ${arrivals} where ${isOurs}`);
  const shapesWhere = (hasValues: boolean): Promise<PlacedShape[]> =>
    readShapes(
      work.tx,
      work.catalog,
      used.flatMap((each) => (each.hasValues === hasValues ? each.id : [])),
    );

  const row = refTo(resource);
  const text = (column: Column): SQL => sql`${textOf(row.column(column), column)} collate "C"`;
  for (const shape of await shapesWhere(true)) {
    const columns = resource.columns.filter(
      (column) =>
        shape.placed.includes(column) &&
        !column.generated &&
        !column.ignoreChanges &&
        !bookkeepingColumns(resource).includes(column),
    );
    const differs = (column: Column): SQL =>
      sql`not ${isChanged(table, records, column)} and ${text(column)} is distinct from ${textToday(shape, journalled.after, column)}`;
    // The rows are locked and known to be the user's to change, so Salvage's own role may read them beside the journal.
    await findings.add(query`select ${{ record: records.entry, what: literal("differs"), ...ofCell }}
      from ${arrivals} join ${row.from} on ${matchesKey(row, sql`(case when ${isOurs} then ${records.key} end)`)}, ${differing(columns, differs, text)}
      where ${isOurs} and ${journalled.shapeId} = ${integer(shape.id)} and ${journalled.after} is not null and ${any(...columns.map(differs))}`);
  }
  if (used.every(({ hasValues }) => hasValues)) return;
  // ALTER ... USING may have given the key to another row, and fires no trigger.
  const retyped = (await shapesWhere(false)).filter((shape) => resource.key.some((each) => wasRetyped(shape, each)));
  const isRetyped = any(...retyped.map(({ id }) => sql`${journalled.shapeId} = ${integer(id)}`));
  const { watchedSince = null, cutAt = null } = (await readReach(work.tx)).get(resource.id) ?? {};
  const isKnown = sql`${journalled.at} >= ${watchedSince}::text::timestamptz and ${journalled.at} > coalesce(${cutAt}::text, '-infinity')::timestamptz`;
  const what = sql`case when ${isRetyped} then 'retyped' else 'unwatched' end`;
  await findings.add(query`select ${{ record: records.entry, what }}
    from ${arrivals} where ${isOurs} and ${journalled.after} is null and (${isRetyped} or (${isKnown}) is not true)`);
}

/** An undo or a restore only puts back what was there, and what it left shows in the values. So neither counts. */
async function findLaterChanges(undoing: Undoing, spans: Spans, findings: Findings): Promise<void> {
  const { work, batches, records, steps } = undoing;
  const later =
    await work.scratch(query`select ${{ record: spans.record, batchId: journalled.batchId, id: journalled.id, shapeId: journalled.shapeId }}
    from ${spans} join ${journalled} on ${sameRecord(journalled, spans)} and ${isWithin(spans, journalled.at)}
    where ${journalled.kind} = 'update' and ${journalled.at} > (select min(${steps.at}) from ${steps})
      and not exists (select from ${batches} where ${batches.id} = ${journalled.batchId})`);
  if (later.size === 0) return;
  const marks = await marksOn(undoing, sql`select ${later.batchId} from ${later}`);
  const used = await work.rows(query`select distinct ${{ id: later.shapeId }} from ${later}`);
  for (const shape of await readShapes(
    work.tx,
    work.catalog,
    used.map(({ id }) => id),
  )) {
    const table = undoing.tables.find(({ resource }) => resource === shape.resource);
    if (!table) continue;
    const counts = (column: Column): SQL => {
      const since = table.columns.includes(column)
        ? sql`least(${records.arrivedAt}, ${cell(table, records.since, column)})`
        : records.arrivedAt;
      return all(
        changedIn(shape, journalled, column),
        sql`not ${marks.covers(column)}`,
        sql`${journalled.at} > ${since}`,
      );
    };
    const columns = shape.resource.columns.filter((column) => !column.ignoreChanges && shape.placed.includes(column));
    const computed = table.computed.map(({ attnum }) => attnum);
    const wasComputed = all(
      isAmong(ofCell.attnum, computed),
      any(...table.sources.map((column) => changedIn(shape, journalled, column))),
    );
    const derived = sql`(${journalled.derived} is true or ${wasComputed})`;
    const told = { batchId: journalled.batchId, at: journalled.at, derived };
    await findings.add(query`select distinct on (1, 2, ${told.derived}) ${{ record: later.record, attnum: ofCell.attnum, what: literal("touched"), ...told }}
      from ${later} join ${journalled} on ${journalled.batchId} = ${later.batchId} and ${journalled.id} = ${later.id} ${marks.join}
      join ${batch} on ${batch.id} = ${later.batchId} join ${records} on ${records.entry} = ${later.record},
      ${differing(columns, counts, () => blank.text)}
      where ${later.shapeId} = ${integer(shape.id)} and coalesce(${batch.action}, '') not in ('undo', 'restore')
      order by 1, 2, ${told.derived}, ${journalled.at} desc`);
  }
}
