import { integer, list, query, sql, type SQL } from "@/db";
import { journalled } from "@/db/handles";
import { isVisible } from "@/lib/access/resources";
import { mentions, type Definition } from "@/lib/bin/triggers/definitions";
import { textOf, type Column, type Resource } from "@/lib/catalog";
import { converted, declaredType, isRetyped } from "@/lib/catalog/conversions";
import { listed } from "@/lib/catalog/words";
import { suggestion } from "@/lib/config/mistakes";
import { Refusal } from "@/lib/core/refusal";
import { changedAt, textIn, type PlacedShape } from "@/lib/journal/values";
import type { Selection, UndoTable } from "./model";

export function isTracked({ generated, ignoreChanges }: Column): boolean {
  return !generated && !ignoreChanges;
}

/** For each place of a shape, whether the selected updates changed it. `sole` has each `solePlace` among them. */
export async function changedPlaces(
  { work }: Selection,
  selected: SQL,
  shape: PlacedShape,
  sole: (number | null)[],
): Promise<(boolean | null)[]> {
  if (!sole.includes(null)) return shape.stored.map((_, index) => sole.includes(index + 1));
  const each = shape.stored.map((_, index) => sql`bool_or(${changedAt(journalled, integer(index + 1))})`);
  const { flags } =
    await work.row(query`select ${{ flags: sql<(boolean | null)[]>`to_json(array[${list(each)}]::boolean[])` }}
    from ${selected} and ${journalled.shapeId} = ${integer(shape.id)} and ${journalled.kind} = 'update'`);
  return flags;
}

export function changedColumns(shape: PlacedShape, flags: (boolean | null)[], notes: string[]): Column[] {
  const dropped = shape.stored
    .filter((_, index) => flags[index] && !shape.placed[index])
    .map(({ name }) => `"${name}"`);
  const note = `"${shape.resource.name}" no longer has ${listed(dropped)}, whose old values cannot go back.`;
  if (dropped.length > 0 && !notes.includes(note)) notes.push(note);
  return shape.placed.filter((column, index): column is Column => Boolean(flags[index] && column && isTracked(column)));
}

export function askedColumns({ work, request: { columns } }: Selection): (column: Column) => boolean {
  if (!columns) return () => true;
  const known = work.catalog.resources
    .filter((resource) => isVisible(work.current, resource))
    .flatMap(({ name: table, columns: own }) =>
      own
        .filter(({ hidden }) => !hidden)
        .map((column) => ({ column, names: [column.name, `${table}.${column.name}`] })),
    );
  const unknown = columns.find((name) => !known.some(({ names }) => names.includes(name)));
  if (unknown !== undefined) {
    const nearest = suggestion(
      unknown,
      known.flatMap(({ names }) => names),
    );
    throw new Refusal("invalid", `There is no column "${unknown.slice(0, 200)}".${nearest}`);
  }
  const asked = new Set(
    known.filter(({ names }) => names.some((name) => columns.includes(name))).map(({ column }) => column),
  );
  return (column) => asked.has(column);
}

export function computations(resource: Resource, triggers: Definition[]): Pick<UndoTable, "computed" | "sources"> {
  const own = triggers.filter((trigger) => trigger.resource === resource && trigger.rewrites);
  const computed = resource.columns.filter((column) => isComputed(column, own));
  const sources = resource.columns.filter(
    (column) => !computed.includes(column) && own.some((trigger) => mentions(trigger, column.name)),
  );
  return { computed, sources };
}

/** A trigger that reads what it sets, as one that hashes a password does, only alters what someone wrote. */
function isComputed({ name }: Column, triggers: Definition[]): boolean {
  const field = String.raw`new\s*\.\s*"?${name.replace(/[^\w]/g, "\\$&")}"?(?![\w$])`;
  const assignment = new RegExp(String.raw`(?<=(^|;|\b(begin|then|else|loop))\s*)${field}\s*:?=`, "gi");
  return triggers.some(({ functionName, source }) => {
    if (functionName.startsWith("tsvector_update_trigger")) return source.split(" ")[1] === name;
    const code = source.replace(/--.*/g, "");
    const rest = code.replace(assignment, "");
    return rest !== code && !new RegExp(field, "i").test(rest);
  });
}

export function wasRetyped({ stored, placed }: PlacedShape, column: Column): boolean {
  const was = stored[placed.indexOf(column)];
  return was !== undefined && isRetyped(was, column);
}

/** The database keeps no record of a USING clause, so only the user can tell whether the old values still mean the same. */
export function retypedNotes({ work }: Selection, shape: PlacedShape, columns: Column[]): string[] {
  const { resource, stored, placed } = shape;
  return stored.flatMap((was, index) => {
    const column = placed[index];
    if (!column || !columns.includes(column) || !isRetyped(was, column)) return [];
    const name =
      column.hidden || !isVisible(work.current, resource) ? "a column" : `"${column.name}" in "${resource.name}"`;
    return (
      `The type of ${name} has changed since, from ${declaredType(was)} to ${column.type}. Its old values are converted ` +
      "by a plain cast, which may round them. If that change also recalculated the values, check those that go back."
    );
  });
}

/** The text that the column would give for a stored value, so that it can be compared with the table's. */
export function textToday(shape: PlacedShape, values: SQL, column: Column): SQL {
  const text = textIn(shape, values, column);
  if (!wasRetyped(shape, column)) return text;
  const value = converted(text, shape.stored[shape.placed.indexOf(column)]?.type ?? column.baseType, column);
  // A cast to a length would cut a text silently, where writing it fails.
  const exact = (column.elementKind ?? column.kind) === "text" ? value : sql`(${value})::${sql.raw(column.type)}`;
  return textOf(exact, column);
}
