import type { StoredColumn } from "@/db/schema";
import type { Column, Resource } from "./types";

/** Columns as they were when some values were stored. */
export interface Shape {
  origin: string;
  columns: StoredColumn[];
}

export function storedColumns(columns: Column[]): StoredColumn[] {
  return columns.map((column) => ({
    name: column.name,
    type: column.baseType,
    attnum: column.attnum,
    declared: column.type,
    ...(column.enumValues && { labels: labelsOf(column) }),
  }));
}

type Labels = NonNullable<StoredColumn["labels"]>;

function labelsOf({ enumValues, enumOids }: Column): Labels {
  return (enumValues ?? []).map((label, index) => [label, label, enumOids?.[index] ?? 0]);
}

/**
 * Today's column for each stored one, or null where there is none. Column numbers survive a rename but not a
 * dump and reload; names do the opposite.
 */
export function placeColumns(shape: Shape, resource: Resource): (Column | null)[] {
  const sameTable = shape.origin === resource.origin;
  const placed = shape.columns.map(
    ({ attnum }) => (sameTable && resource.columns.find((column) => column.attnum === attnum)) || null,
  );
  for (const [index, { name }] of shape.columns.entries()) {
    placed[index] ??= resource.columns.find((column) => column.name === name && !placed.includes(column)) ?? null;
  }
  if (!sameTable) placeRenamed(shape, resource, placed);
  return placed;
}

/** A new column is always added last. So unknown names in front of a known column are old columns, renamed. */
function placeRenamed(shape: Shape, resource: Resource, placed: (Column | null)[]): void {
  let gap: number[] = [];
  let from = 0;
  for (const [index, column] of [...placed].entries()) {
    if (!column) {
      if (shape.columns[index]?.attnum !== null) gap.push(index);
      continue;
    }
    const to = resource.columns.indexOf(column);
    const between = resource.columns.slice(from, to);
    const fits = (stored: number, offset: number): boolean =>
      between[offset]?.baseType === shape.columns[stored]?.type && !placed.includes(between[offset] ?? null);
    if (between.length === gap.length && gap.every(fits)) {
      for (const [offset, stored] of gap.entries()) placed[stored] = between[offset] ?? null;
    }
    gap = [];
    from = to + 1;
  }
}

/** The same shape in today's names and numbers, so that it survives the next change too. */
export function renewed(shape: Shape, resource: Resource): Shape {
  const placed = placeColumns(shape, resource);
  return {
    origin: resource.origin,
    columns: shape.columns.map((stored, index) => {
      const column = placed[index];
      const labels = column && renewedLabels(stored, column, databaseOf(shape.origin) === databaseOf(resource.origin));
      const place = { name: column?.name ?? stored.name, attnum: column?.attnum ?? null };
      return { ...stored, ...place, ...(labels && { labels }) };
    }),
  };
}

function databaseOf(origin: string): string {
  return origin.slice(0, origin.lastIndexOf(":"));
}

/** As with columns, a label's oid survives a rename, and its name survives a dump and reload. */
function renewedLabels(stored: StoredColumn, column: Column, sameDatabase: boolean): Labels | undefined {
  if (!column.enumValues) return undefined;
  const today = labelsOf(column);
  return (stored.labels ?? today).map(([label, lastName, lastOid]) => {
    const found =
      today.find(([, , oid]) => sameDatabase && oid === lastOid) ?? today.find(([, name]) => name === lastName);
    return found ? [label, found[1], found[2]] : [label, lastName, 0];
  });
}
