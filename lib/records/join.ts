import { isReadOnlyFor, may } from "@/lib/access/permissions";
import type { Column, Relation, Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { linkColumn } from "./columns";
import { describeColumn, mayCreate, pickedBy } from "./describe";
import { problemWith } from "./field-schema";
/** A join table as one record's many-to-many list. To add is to create one of its rows, and to remove is to discard one. */
export interface Join {
  /** What the records of the far side are called. */
  noun: Resource["noun"];
  /** Null when the user cannot add one. */
  add: {
    /** The column whose picker offers the far side. */
    column: string;
    /** The values that link a row to this record. */
    settled: Record<string, string>;
  } | null;
  mayRemove: boolean;
  /** Why nobody can change it. */
  readOnlyReason: string | null;
}

/** `referenced` holds the record's own values. */
export function describeJoin(
  current: Current,
  near: Relation,
  far: Relation,
  referenced: Map<Column, string | null>,
): Join {
  const { child } = near;
  return {
    noun: far.parent.noun,
    add: wayToAdd(current, near, far, referenced),
    mayRemove: child.strategy !== "read-only" && may(current, child, "discard"),
    readOnlyReason: child.readOnlyReason,
  };
}

function wayToAdd(
  current: Current,
  near: Relation,
  far: Relation,
  referenced: Map<Column, string | null>,
): Join["add"] {
  const { child } = near;
  const column = linkColumn(far);
  const links = [...near.columns, ...far.columns];
  const isClosed = (each: Column): boolean => each.masked || each.hidden || isReadOnlyFor(current, each);
  if (!mayCreate(current, child) || pickedBy(current, child, column) !== far || links.some(isClosed)) return null;
  if (near.references.some((each) => each.masked || each.hidden || referenced.get(each) === null)) return null;

  const needed = child.columns.filter(
    (each) => !links.includes(each) && problemWith(describeColumn(current, child, each), { default: true }),
  );
  // An id that only the owner's app can make must be typed into the form.
  if (needed.length > 0) return null;
  const settled = near.columns.map(({ name }, at) => [name, referenced.get(near.references[at] as Column)]);
  return { column: column.name, settled: Object.fromEntries(settled) };
}
