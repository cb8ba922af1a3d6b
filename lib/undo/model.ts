import { all, any, blank, integer, sql, type RowOf, type Rows, type SQL } from "@/db";
import { isLastChanged, type Column, type Resource } from "@/lib/catalog";
import type { Change } from "@/lib/door/door";
import type { Scratch } from "@/lib/door/statements";
import type { Work } from "@/lib/door/work";
import type { NamedRecord } from "@/lib/engine/conflicts";
import type { ConflictCode, UndoRequest } from "./types";

// An undo reads the selected changes as *steps*, works out which *record* each is of, and nets each record's steps into
// what must happen to it. Both hold cells in arrays, in the order of their table's `columns`.

export interface UndoTable {
  resource: Resource;
  /** Those that the steps changed. Of a table without a key, all by which its rows are found again. */
  columns: Column[];
  /** Those of the table that a BEFORE trigger sets without regard to what they were given. */
  computed: Column[];
  /** The others that such triggers name. A change of none of these gave them no cause to compute anything. */
  sources: Column[];
}

const cellColumns = {
  before: sql<(string | null)[] | null>`null::text[] collate "C"`,
  after: sql<(string | null)[] | null>`null::text[] collate "C"`,
  /** When each cell was first changed. Null for a cell that is not to go back. */
  since: sql<unknown>`null::timestamptz[]`,
  /** Only triggers wrote the cell. */
  derivedCells: sql<unknown>`null::boolean[]`,
  /** For a counter: by how much it was raised. */
  delta: sql<unknown>`null::numeric[]`,
};

/** An `arrival` is an insert, or a return from the bin whose delete is not undone with it. A `pass` needs no work. */
export type StepKind = "update" | "arrival" | "delete" | "pass";

export const stepColumns = {
  /** That of its change, or minus that of its item. */
  id: blank.id,
  batchId: blank.id,
  at: blank.instant,
  tableId: blank.int,
  kind: sql<StepKind>`null::text`,
  derived: blank.boolean,
  /** The key that its row had then. Null for one that is not followed by a key. */
  key: blank.key,
  /** For a return: when the row had gone. */
  wentAt: blank.instant,
  /** For a delete: the bin's entry. */
  binEntry: blank.id,
  record: blank.id,
  /** The last key of its record, and whether another record has taken that since. */
  lastKey: blank.key,
  superseded: blank.boolean,
  ...cellColumns,
};
export type Steps = Scratch<RowOf<typeof stepColumns>>;

export const recordColumns = {
  /** The record's id within this undo. */
  entry: blank.id,
  tableId: blank.int,
  /** Where it is now. This follows the undo's own changes of key. */
  key: blank.key,
  label: blank.text,
  superseded: blank.boolean,
  /** The step by which it came into its table. It is to go to the bin. */
  arrival: blank.id,
  arrivalBatch: blank.id,
  arrivedAt: blank.instant,
  /** While it is in the bin: its entry and its own item. */
  binEntry: blank.id,
  item: blank.id,
  /** Only triggers inserted or deleted it. */
  derived: blank.boolean,
  /** Its removal, or the step of a row without a key, has been carried out. */
  done: blank.boolean,
  /** The numbers of the columns that changed since and are no conflict: those left to triggers, and counters. */
  aside: sql<number[] | null>`null::int[]`,
  /** Those of them that triggers compute, but that someone has set by hand. */
  byHand: sql<number[] | null>`null::int[]`,
  ...cellColumns,
};
export type RecordRow = RowOf<typeof recordColumns>;
export type Records = Scratch<RecordRow>;

export const conflictColumns = {
  /** Null for rows that were purged. */
  record: blank.id,
  tableId: blank.int,
  key: blank.key,
  attnum: blank.int,
  code: sql<ConflictCode>`null::text`,
  forceable: blank.boolean,
  /** The later change that is in the way. */
  batchId: blank.id,
  at: blank.instant,
  /** The record that is. */
  named: sql<NamedRecord | null>`null::jsonb`,
  /** Where the code alone does not say it. */
  reason: blank.text,
};
export type Conflicts = Scratch<RowOf<typeof conflictColumns>>;

/** Cells that the undo did not write and a BEFORE trigger changed, with what they held until then. */
export const alteredColumns = { record: blank.id, attnum: blank.int, held: blank.key };
type Altered = Scratch<RowOf<typeof alteredColumns>>;

/** The records that stay as they are because of a conflict. */
export type Skipped = Scratch<{ record: string }>;

export interface Selection {
  work: Work;
  request: UndoRequest;
  batches: Scratch<{ id: string }>;
  asOf: string;
  /** How many of them the request itself names. */
  count: number;
  /** The others. What these redid counts as undone, since it is they that are taken back in its place. */
  redos: string[];
  /** Some of their changes are left out, by the request or by the user's scope. */
  narrowed: boolean;
}

export interface Undoing extends Selection {
  tables: UndoTable[];
  steps: Steps;
  records: Records;
  conflicts: Conflicts;
}

/** Records that the database, a trigger or the bin turned down in an earlier attempt. */
export interface Blame {
  records: string[];
  code: ConflictCode;
  reason: string;
  attnum?: number;
  /** `dropMissing` gets past it. */
  missingColumns?: boolean;
}

/** An undo that is under way. */
export interface Applying extends Undoing {
  /** Null in a rehearsal. */
  change: Change | null;
  batch: string;
  /** All that the selected batches wrote directly goes back, so what their triggers wrote can too. */
  whole: boolean;
  /** Some rows are to be restored or removed. */
  movesRows: boolean;
  altered: Altered;
  notes: Set<string>;
}

export type RecordFields = Rows<RecordRow>["fields"];

/** One of a row's arrays at the place of this column. */
export function cell({ columns }: UndoTable, cells: SQL, column: Column): SQL {
  return sql`${cells}[${integer(columns.indexOf(column) + 1)}]`;
}

export function isChanged(table: UndoTable, record: Pick<RecordFields, "since">, column: Column): SQL<boolean> {
  return table.columns.includes(column) ? sql`(${cell(table, record.since, column)} is not null)` : sql`false`;
}

export function isDerived(table: UndoTable, record: RecordFields, column: Column): SQL<boolean> {
  return sql`(${cell(table, record.derivedCells, column)} is true)`;
}

/** The undo itself writes this cell, and does not wait for a trigger to. */
export function isDirect(table: UndoTable, record: RecordFields, column: Column): SQL<boolean> {
  if (!table.columns.includes(column)) return sql`false`;
  return all(
    sql`${record.arrival} is null`,
    isChanged(table, record, column),
    sql`not ${isDerived(table, record, column)}`,
  );
}

export function hasDirectCells(table: UndoTable, record: RecordFields, among: Column[] = table.columns): SQL<boolean> {
  return any(...among.map((column) => isDirect(table, record, column)));
}

/**
 * A link or a unique value stays in the plan although it ends as it began. It may have to make way for a while, as when its
 * parent is replaced, or a deleted row returns with that value before getting its own back.
 */
export function mayMakeWay({ resource }: UndoTable, column: Column): boolean {
  const isUnique = resource.indexes.some(({ unique, mentions }) => unique && mentions.includes(column.name));
  return !column.masked && (isUnique || resource.parents.some(({ columns }) => columns.includes(column)));
}

export function onlyMakesWay(table: UndoTable, record: RecordFields, column: Column): SQL<boolean> {
  if (!mayMakeWay(table, column)) return sql`false`;
  return sql`(${cell(table, record.before, column)} is not distinct from ${cell(table, record.after, column)})`;
}

/** The undo itself gives one of these cells another value. */
export function movesCells(table: UndoTable, record: RecordFields, among: Column[] = table.columns): SQL<boolean> {
  return any(
    ...among.map((column) => all(isDirect(table, record, column), sql`not ${onlyMakesWay(table, record, column)}`)),
  );
}

/** It says when or how often its row changed, so any later edit moves it, and it is never a conflict. */
export function isStamp(column: Column): boolean {
  return isLastChanged(column) || (column.kind === "integer" && column.name === "lock_version");
}

export function isKeyless({ resource }: UndoTable): boolean {
  return resource.key.length === 0;
}
