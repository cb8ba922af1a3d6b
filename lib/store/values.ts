import { all, blank, identifier, integer, list, sql, type SQL } from "@/db";
import { sameValues, textOf, type Column, type Relation } from "@/lib/catalog";
import { converted, withTodaysLabels } from "@/lib/catalog/conversions";
import type { ItemColumns } from "./conditions";
import { inGroup, type Group, type Grouped } from "./groups";

// An item holds values as an array of texts, whose places its shape names.

export type Stored = ItemColumns<"shapeId" | "body" | "cutTo">;
export type Side = "body" | "cutTo";

/** An expression for each column of a row. */
export type ByColumn = (column: Column) => SQL;

/** These columns' values as an item's body. */
export function bodyOf(columns: Column[], value: ByColumn): SQL<(string | null)[]> {
  return sql`array[${list(columns.map((column) => sql`${textOf(value(column), column)} collate "default"`))}]::text[]`;
}

/** The columns that the item of a cut link holds. A row without a key is found again by all of its values. */
export function columnsOfCutLink({ child, columns }: Relation): Column[] {
  return child.key.length === 0 ? child.columns : columns;
}

/** For an item's two sides: each column's text before and after a change, and nulls where it stayed the same. */
export function alteredCells(columns: Column[], before: ByColumn, after: ByColumn): Record<Side, SQL> {
  const cells = (side: ByColumn): SQL => {
    const altered = columns.map(
      (column) => sql`case when ${before(column)} collate "C" is distinct from ${after(column)} collate "C"
        then ${side(column)} collate "default" end`,
    );
    return sql`array[${list(altered)}]::text[]`;
  };
  return { body: cells(before), cutTo: cells(after) };
}

/** The text that an item holds for one of today's columns. Null for a column that was added since. */
export function storedText(group: Group, item: Stored, column: Column, side: Side = "body"): SQL<string | null> {
  const index = group.placed.indexOf(column);
  if (index < 0 || group.shapeId === null) return blank.text;
  // The CASE keeps a cast of this text away from other shapes, in whatever order the planner tests conditions.
  const text = sql`(case when ${item.shapeId} = ${integer(group.shapeId)} then ${item[side]}[${integer(index + 1)}] end)`;
  return sql`${withTodaysLabels(text, group.stored[index], column)}`;
}

export function storedValue(group: Group, item: Stored, column: Column, side: Side = "body"): SQL {
  const was = group.stored[group.placed.indexOf(column)]?.type ?? column.baseType;
  return converted(storedText(group, item, column, side), was, column);
}

/** The item has a value for each column of this link. */
export function hasLink(group: Group, item: Stored, { columns }: Relation): SQL {
  return all(...columns.map((column) => sql`${storedText(group, item, column)} is not null`));
}

/** The column's text differs between the item's two sides. */
export function wasChanged(group: Group, item: Stored, column: Column): SQL {
  return sql`${storedText(group, item, column)} is distinct from ${storedText(group, item, column, "cutTo")}`;
}

/** For SET: gives one of today's columns another text in a temporary table's item. */
export function assignStored(group: Group, column: Column, text: SQL, side: Side = "body"): SQL {
  return sql`${identifier(side)}[${integer(group.placed.indexOf(column) + 1)}] = ${text}`;
}

type InGroup = [Group, Stored & Grouped];

/** The two items are of these groups, and the first refers to the second. */
export function storedRefers(relation: Relation, [children, child]: InGroup, [parents, parent]: InGroup): SQL {
  const applies = relation.where.map(({ column, value }) => sql`${storedText(children, child, column)} = ${value}`);
  const sameTexts = relation.columns.map(
    (column, index) =>
      sql`${storedText(children, child, column)} = ${storedText(parents, parent, relation.references[index] as Column)}`,
  );
  const linked =
    castsSafely(children, relation.columns) && castsSafely(parents, relation.references)
      ? sameValues(relation, valuesIn(children, child), valuesIn(parents, parent))
      : all(...sameTexts);
  return all(inGroup(children, child), inGroup(parents, parent), ...applies, linked);
}

export function valuesIn(group: Group, item: Stored): ByColumn {
  return (column) => storedValue(group, item, column);
}

/** A cast could fail after a change of type or of an enum's labels, and one failure would stop every other row. */
export function castsSafely(group: Group, columns: Column[]): boolean {
  return columns.every(
    (column) =>
      group.stored[group.placed.indexOf(column)]?.type === column.baseType &&
      (column.baseType.startsWith("pg_catalog.") || !["enum", "other"].includes(column.elementKind ?? column.kind)),
  );
}
