import { inArray } from "drizzle-orm";
import { blank, integer, sql, type Fields, type SQL } from "@/db";
import type { Executor } from "@/db/client";
import { shapes, type StoredColumn } from "@/db/schema";
import type { Catalog, Column, Resource } from "@/lib/catalog";
import { withTodaysLabels } from "@/lib/catalog/conversions";
import { startOfText } from "@/lib/catalog/encoding";
import { placeColumns, renewed } from "@/lib/catalog/shapes";
import type { JournalledChange } from "./changes";

// A change holds its values in two arrays of texts, whose places its shape names.

/** A shape, as it lies on today's table. */
export interface PlacedShape {
  id: number;
  resource: Resource;
  stored: StoredColumn[];
  /** Today's column for each stored one. */
  placed: (Column | null)[];
}

export type Cells = Record<"before" | "after" | "written", SQL>;

/** Those of these shapes whose table still exists. */
export async function readShapes(tx: Executor, catalog: Catalog, ids: (number | null)[]): Promise<PlacedShape[]> {
  const wanted = [...new Set(ids)].filter((id) => id !== null);
  if (wanted.length === 0) return [];
  const found = await tx.select().from(shapes).where(inArray(shapes.id, wanted));
  return found.flatMap((shape) => {
    const resource = catalog.byId.get(shape.tableId);
    if (!resource) return [];
    return { id: shape.id, resource, stored: renewed(shape, resource).columns, placed: placeColumns(shape, resource) };
  });
}

/** The text that one side of a change of this shape holds for one of today's columns. */
export function textIn({ stored, placed }: PlacedShape, values: SQL, column: Column): SQL<string | null> {
  const index = placed.indexOf(column);
  return index < 0
    ? blank.text
    : sql`${withTodaysLabels(sql`${values}[${integer(index + 1)}]`, stored[index], column)}`;
}

/** An update of this shape changed the column. */
export function changedIn({ placed }: PlacedShape, cells: Cells, column: Column): SQL<boolean> {
  const index = placed.indexOf(column);
  return index < 0 ? sql`false` : changedAt(cells, integer(index + 1));
}

/** A user's write to a masked column counts also if it left the value as it was, since "unchanged" would confirm a guess. */
export function changedAt({ before, after, written }: Cells, place: SQL): SQL<boolean> {
  return sql`(${before}[${place}] is distinct from ${after}[${place}] or ${place} = any(${written}) is true)`;
}

/** The place of an update's value, if it stores only one. That is quicker to ask than `changedAt` of every place. */
export function solePlace({ after }: Cells): SQL<number | null> {
  return sql`(case when cardinality(${after}) = 1 then array_lower(${after}, 1) end)`;
}

/** A change's values outside the database. */
export type StoredValues = Pick<JournalledChange, "shapeId" | "kind" | "before" | "after" | "written">;

/** For a select list. With `longest`, one character more of each value than that, to learn whether there is more. */
export function valuesInJson(change: Fields<StoredValues>, longest?: number): Fields<StoredValues> {
  const side = (texts: SQL): SQL<(string | null)[] | null> => {
    const value = sql`${texts}[place]`;
    return sql`(select json_agg(${longest === undefined ? value : startOfText(value, longest + 1)} order by place)
      from generate_series(1, array_upper(${texts}, 1)) place)`;
  };
  const written = sql<number[] | null>`to_json(${change.written})`;
  return {
    shapeId: change.shapeId,
    kind: change.kind,
    before: side(change.before),
    after: side(change.after),
    written,
  };
}

export interface ChangedCell {
  column: Column;
  before: string | null;
  after: string | null;
}

/** What a change wrote to today's columns, in their order. `onlyWritten` leaves out what triggers added to a user's edit. */
export function cellsOf(shape: PlacedShape, values: StoredValues, { onlyWritten = false } = {}): ChangedCell[] {
  const { kind, before, after, written } = values;
  if (!after) return [];
  return shape.resource.columns.flatMap((column) => {
    const index = shape.placed.indexOf(column);
    if (index < 0 || column.ignoreChanges) return [];
    const labels = column.kind === "enum" ? shape.stored[index]?.labels : undefined;
    const text = (side: string | null = null): string | null => labels?.find(([then]) => then === side)?.[1] ?? side;
    const cell = { column, before: text(before?.[index]), after: text(after[index]) };
    if (written?.includes(index + 1)) return cell;
    if (written && (onlyWritten || kind === "insert")) return [];
    return kind === "insert" || cell.before !== cell.after ? cell : [];
  });
}
