import { blank, query, sql, type Query, type SQL } from "@/db";
import { isVisible } from "@/lib/access/resources";
import { textOf, type Column } from "@/lib/catalog";
import { declaredType, isRetyped } from "@/lib/catalog/conversions";
import { firstCharacters } from "@/lib/catalog/encoding";
import { conflict, type Conflict } from "@/lib/engine/conflicts";
import { withTable, placedColumns, type Group, type GroupWithTable } from "@/lib/store/groups";
import { storedText, storedValue } from "@/lib/store/values";
import { isReturning, placeOf, type Returning } from "../put-back/working-copy";
import type { Restoring } from "./restoring";

// ALTER ... TYPE may have converted the other rows with USING, of which the database keeps no record.

interface Retyped {
  group: GroupWithTable;
  column: Column;
  was: string;
}

export function retypedColumns(groups: Group[]): Retyped[] {
  return withTable(groups, "moved").flatMap((group) =>
    placedColumns(group).flatMap((column) => {
      const stored = group.stored[group.placed.indexOf(column)];
      if (!stored || !isRetyped(stored, column)) return [];
      return [{ group, column, was: declaredType(stored) }];
    }),
  );
}

/** A note for each column whose type has changed since the discard, with one of its values. */
export async function retypedNotes(returning: Returning): Promise<string[]> {
  const notes = new Map<Column, string>();
  for (const retyped of retypedColumns(returning.groups)) {
    const oldest = sql<Example>`${examples(returning, retyped)} order by ${returning.items.id} limit 1`;
    const [first] = await returning.work.rows(oldest);
    if (first) notes.set(retyped.column, told(retyped, first));
  }
  return [...notes.values()];
}

export function retypedValues(restoring: Restoring): Conflict[] {
  return (restoring.request.askIfRetyped ? retypedColumns(restoring.groups) : []).map((retyped) =>
    conflict(examples(restoring, retyped), (example) => ({ code: "retyped", reason: told(retyped, example) })),
  );
}

/** A stored value and what it turns into. Both are null for someone who may not see them. */
type Example = Record<"stored" | "converted", string | null>;

function examples({ work, items }: Returning, { group, column }: Retyped): Query<Example & { entry: string }> {
  const secret = column.masked || column.hidden || !isVisible(work.current, group.resource);
  const shown = (text: SQL): SQL<string | null> => (secret ? blank.text : firstCharacters(text, 200));
  const stored = storedText(group, items, column);
  const converted = textOf(sql`(${storedValue(group, items, column)})::${sql.raw(column.type)}`, column);
  return query`select ${{ ...placeOf(items), stored: shown(stored), converted: shown(converted) }}
    from ${items} where ${isReturning(group, items)} and ${stored} is not null`;
}

function told({ group, column, was }: Retyped, { stored, converted }: Example): string {
  const value = stored === null ? "" : `, so the stored “${stored}” returns as “${converted}”`;
  return (
    `The type of "${column.name}" in "${group.resource.name}" has changed since the discard, from ${was} to ${column.type}${value}. ` +
    "If that change also recalculated the other rows, check the restored ones."
  );
}
