import { aliased, all, any, bool, integer, list, query, sql, updateIn, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { batch, item, journalled } from "@/db/handles";
import { readDefinitions } from "@/lib/bin/triggers/definitions";
import { rewritesOnUpdate, type Column, type Resource } from "@/lib/catalog";
import { listed } from "@/lib/catalog/words";
import { Refusal } from "@/lib/core/refusal";
import { changedIn, readShapes, solePlace, type PlacedShape } from "@/lib/journal/values";
import { itemsOf } from "@/lib/store/conditions";
import { isWanted } from "./batches";
import {
  askedColumns,
  changedColumns,
  changedPlaces,
  computations,
  isTracked,
  retypedNotes,
  textToday,
  wasRetyped,
} from "./columns";
import { addDeletes, noteRestored } from "./deletes";
import { findChangedTable, isUnder, keysOfRecord } from "./filter";
import { marksOn, type Marks } from "./marks";
import { stepColumns, type Selection, type StepKind, type Steps, type UndoTable } from "./model";

export interface Loaded {
  tables: UndoTable[];
  steps: Steps;
  /** By table, the columns that the selected updates changed, whether or not the request is narrowed to them. */
  columns: Record<string, string[]>;
  /** Some changes of the batches have been taken back before. */
  hasMarks: boolean;
  /** Some were to a table that has been dropped. */
  missingTables: boolean;
  notes: string[];
}

/** The selected changes that no other undo has taken back, and the selected batches' rows that are in the bin. */
export async function loadSteps(selection: Selection): Promise<Loaded> {
  const { work, request, batches } = selection;
  const marks = await marksOn(selection, sql`select ${batches.id} from ${batches}`);
  const selected = sql`${journalled} join ${batches} on ${batches.id} = ${journalled.batchId} ${marks.join}
    where ${all(isWanted(work, request, journalled), isOfRecord(selection), sql`not ${marks.covers()}`)}`;
  const { tableId, shapeId, kind } = journalled;
  const used = await work.rows(
    query`select distinct ${{ tableId, shapeId, kind, sole: solePlace(journalled) }} from ${selected}`,
  );
  const needsValues = ({ kind, tableId }: (typeof used)[number]): boolean =>
    kind === "update" || work.catalog.byId.get(tableId)?.key.length === 0;
  const shapes = await readShapes(
    work.tx,
    work.catalog,
    used.filter(needsValues).map(({ shapeId }) => shapeId),
  );

  const notes: string[] = [];
  const changed = new Map<PlacedShape, Column[]>();
  for (const shape of shapes) {
    const sole = used.filter((each) => each.shapeId === shape.id && each.kind === "update").map((each) => each.sole);
    changed.set(shape, changedColumns(shape, await changedPlaces(selection, selected, shape, sole), notes));
  }
  const changedOf = (resource: Resource): Column[] =>
    resource.columns.filter((column) => shapes.some((shape) => changed.get(shape)?.includes(column)));
  const isAsked = askedColumns(selection);
  const retyped = [...changed].flatMap(([shape, columns]) => retypedNotes(selection, shape, columns.filter(isAsked)));
  notes.push(...new Set(retyped));
  const steps = await work.emptyScratch(stepColumns);
  if (!request.columns) await addDeletes(selection, steps);
  if (!selection.narrowed) notes.push(...(await noteRestored(selection, steps)));
  const deletedFrom =
    steps.size > 0 ? await work.rows(query`select distinct ${{ tableId: steps.tableId }} from ${steps}`) : [];

  const ids = new Set([...used, ...deletedFrom].map(({ tableId }) => tableId));
  const resources = work.catalog.resources.filter(({ id }) => ids.has(id));
  const missingTables = resources.length < ids.size;
  if (missingTables) notes.push("Some changes were to a table that no longer exists, and cannot go back.");
  const rewriting = resources.filter(rewritesOnUpdate);
  const triggers = rewriting.length > 0 ? await readDefinitions(work, rewriting) : [];
  const tables = resources.map((resource): UndoTable => {
    const inAllShapes = (column: Column): boolean =>
      isTracked(column) && shapes.every((shape) => shape.resource !== resource || shape.placed.includes(column));
    const columns =
      resource.key.length > 0 ? changedOf(resource).filter(isAsked) : resource.columns.filter(inAllShapes);
    return { resource, columns, ...computations(resource, triggers) };
  });

  for (const table of tables) {
    for (const shape of shapes.filter(({ resource }) => resource === table.resource))
      await addChanges({ selection, steps, selected, marks, isAsked }, table, shape);
  }
  const keyed = tables.filter(({ resource }) => resource.key.length > 0).map(({ resource }) => integer(resource.id));
  if (!request.columns && used.some(({ kind }) => kind !== "update")) {
    await steps.add(query`select ${{ ...stepOfChange(selection), wentAt: journalled.wentAt }} from ${selected}
      and ${journalled.kind} <> 'update' and ${journalled.tableId} = any(array[${list(keyed)}]::int[])`);
  }
  await trustTriggersAlone(selection, steps);

  const named = resources
    .filter(({ hidden }) => !hidden)
    .map((resource) => {
      return [resource.name, changedOf(resource).flatMap(({ name, hidden }) => (hidden ? [] : name))] as const;
    });
  return {
    tables,
    steps,
    columns: Object.fromEntries(named),
    hasMarks: marks.join !== undefined,
    missingTables,
    notes,
  };
}

function isOfRecord({ work, request: { filter } }: Selection): SQL | undefined {
  if (filter?.table === undefined || filter.key === undefined) return undefined;
  const resource = findChangedTable(work, filter.table);
  const keys = keysOfRecord(work, resource, filter.key);
  return sql`exists (select from ${keys} where ${isUnder(keys, resource, journalled, journalled.at)})`;
}

type Placed = Record<"id" | "batchId" | "at" | "tableId" | "kind" | "derived" | "key" | "record" | "lastKey", SQL>;

/** The change only took back what a selected batch did, so the two cancel. */
function undoesSelected({ batches }: Selection): SQL {
  const also = aliased(batches, "also");
  return sql`(${journalled.deletedBy} in (select ${also.id} from ${also})) is true`;
}

function stepOfChange(selection: Selection): Placed {
  const { id, batchId, at, tableId, key } = journalled;
  const kind = sql<StepKind>`case when ${journalled.kind} = 'update' then 'update'
    when ${journalled.kind} = 'return' and ${undoesSelected(selection)} then 'pass' else 'arrival' end`;
  return { id, batchId, at, tableId, kind, derived: sql`${journalled.derived} is true`, key, record: id, lastKey: key };
}

interface Adding {
  selection: Selection;
  steps: Steps;
  selected: SQL;
  marks: Marks;
  isAsked(column: Column): boolean;
}

/** The updates of one shape, with their values as today's types spell them. Of a table without a key, its inserts too. */
async function addChanges(adding: Adding, { resource, columns }: UndoTable, shape: PlacedShape): Promise<void> {
  const { selection, steps, selected, marks, isAsked } = adding;
  const isUpdate = sql`${journalled.kind} = 'update'`;
  const changed = (column: Column): SQL =>
    isAsked(column)
      ? all(isUpdate, changedIn(shape, journalled, column), sql`not ${marks.covers(column)}`)
      : sql`false`;
  const cells = (each: (column: Column) => SQL, type: string): SQL =>
    sql`array[${list(columns.map(each))}]::${sql.raw(type)}[]`;
  const before = (column: Column): SQL => textToday(shape, journalled.before, column);
  const after = (column: Column): SQL => textToday(shape, journalled.after, column);
  const delta = (column: Column): SQL =>
    column.counter
      ? sql`case when not ${marks.doubtful} then ${after(column)}::numeric - ${before(column)}::numeric end`
      : sql`null`;
  const values = {
    before: cells(before, "text"),
    after: cells(after, "text"),
    since: cells((column) => sql`case when ${changed(column)} then ${journalled.at} end`, "timestamptz"),
    derivedCells: sql`case when ${journalled.derived} then ${cells((column) => bool(!resource.key.includes(column)), "boolean")} end`,
    ...(columns.some(({ counter }) => counter) && { delta: cells(delta, "numeric") }),
  };
  const keylessArrival = resource.key.length === 0 && !selection.request.columns ? sql`not ${isUpdate}` : undefined;
  const rows = query`select ${{ ...stepOfChange(selection), ...values }} from ${selected}
    and ${journalled.shapeId} = ${integer(shape.id)} and ${any(...columns.map(changed), keylessArrival)}
    and not (${isUpdate} and ${undoesSelected(selection)})`;

  const retyped = columns
    .filter((column) => wasRetyped(shape, column) || column.enumValues)
    .map(({ name }) => `"${name}"`);
  if (retyped.length === 0) return void (await steps.add(rows));
  try {
    await selection.work.savepoint(() => steps.add(rows));
  } catch (error) {
    if (!/^(22|42846)/.test(databaseError(error)?.code ?? "")) throw error;
    const problem = `Some old values of ${listed(retyped)} in "${resource.name}" do not fit the type that is there now.`;
    throw new Refusal("conflict", `${problem} Narrow the undo to other columns.`);
  }
}

/** Where only a trigger's writes were caught, as under a view or an unwatched table, no trigger will take them back. */
async function trustTriggersAlone({ work }: Selection, steps: Steps): Promise<void> {
  const derivedIn = query`select distinct ${{ id: steps.batchId }} from ${steps} where ${steps.derived}`.named(
    "derived_in",
  );
  const count = (rows: SQL): SQL => sql`(select count(*) from ${rows})`;
  const alone = sql`select ${derivedIn.id} from ${derivedIn} join ${batch} on ${batch.id} = ${derivedIn.id}
    where ${batch.action} is null
      and not exists (select from ${journalled} where ${journalled.batchId} = ${batch.id} and ${journalled.derived} is null offset 0)
      and coalesce(${batch.capturedRows}, 0) <= ${count(sql`${itemsOf(sql`select ${item.id} from ${item} where ${item.batchId} = ${batch.id} and ${item.entryId} is null`)} where member.derived`)}`;
  await work.run(
    updateIn(
      steps,
      { derived: sql`false`, derivedCells: sql`null` },
      sql`${steps.derived} and ${steps.batchId} in (${alone})`,
    ),
  );
}
