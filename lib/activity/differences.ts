import { all, integer, query, sql, union } from "@/db";
import { discarded, permitted } from "@/lib/access/scopes";
import { hasKey, keyText, refTo, titleText } from "@/lib/catalog";
import { labelOf } from "@/lib/catalog/words";
import type { Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import { cellsOf, type PlacedShape, type StoredValues } from "@/lib/journal/values";
import { cellOf } from "@/lib/records/cells";
import { describeColumn, pickedBy } from "@/lib/records/describe";
import { rowsAsUser, withinReach } from "@/lib/records/reach";
import type { Cell, Field } from "@/lib/records/types";

export const longestInDiff = 500;

export interface Difference {
  field: Field;
  /** Absent for a new record. */
  before?: Cell;
  after: Cell;
}

/** A change as people read it. Today's masks apply, since the journal holds every value as it was. */
export function differencesOf(
  current: Current,
  shape: PlacedShape,
  values: StoredValues,
  options?: { onlyWritten: boolean },
): Difference[] {
  const cells = cellsOf(shape, values, options).filter(({ column }) => !column.hidden);
  return cells.map(({ column, before, after }) => {
    const shown = (text: string | null): Cell => cellOf(column.masked ? null : text, longestInDiff);
    const field = describeColumn(current, shape.resource, column);
    return { field, before: values.before ? shown(before) : undefined, after: shown(after) };
  });
}

interface Linkable {
  resource: { name: string | null } | null;
  differences: (Pick<Difference, "field"> & Partial<Difference>)[];
}

/** Gives foreign keys their titles, in one statement for the whole page. */
export async function addLinks(work: Work, events: Linkable[]): Promise<void> {
  const { current, catalog } = work;
  const wanted = events.flatMap(({ resource, differences }) =>
    differences.flatMap(({ field, before, after }) => {
      const child = catalog.byName.get(resource?.name ?? "");
      const column = child?.columns.find(({ name }) => name === field.name);
      const relation = child && column && pickedBy(current, child, column);
      const byKey =
        relation?.columns.length === 1 &&
        relation.parent.key.length === 1 &&
        relation.parent.key[0] === relation.references[0];
      return byKey
        ? [before, after].flatMap((cell) => (cell?.text ? [{ parent: relation.parent, key: cell.text, cell }] : []))
        : [];
    }),
  );
  const parents = wanted.map(({ parent }) => parent);
  const queries = [...(await withinReach(work, parents))].map((parent) => {
    const ref = refTo(parent);
    const keys = wanted.filter((each) => each.parent === parent).map(({ key }) => key);
    // The tables' own collations may differ, which a union would refuse.
    const title = sql<string | null>`(${titleText(ref)}) collate "C"`;
    return query`
      select ${{ id: integer(parent.id), key: keyText(ref), title, discarded: sql<boolean>`${discarded(ref)}` }}
      from ${ref.from}
      where ${all(hasKey(ref, keys), permitted(current, ref, "read"))}`;
  });
  if (queries.length === 0) return;
  const found = await rowsAsUser(work, union(queries));
  for (const { parent, key, cell } of wanted) {
    const row = found.find((each) => each.id === parent.id && each.key === key);
    if (row)
      cell.link = { resource: parent.name, key, label: labelOf(parent, row.title, key), discarded: row.discarded };
  }
}
