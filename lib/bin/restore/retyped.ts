import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { isVisible } from "@/lib/access/resources";
import { isRetyped } from "@/lib/catalog/conversions";
import { firstCharacters } from "@/lib/catalog/encoding";
import type { Column } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { live, placedColumns, storedText, storedValue, type Group, type LiveGroup } from "@/lib/store/groups";
import type { Conflict } from "./conflicts";
import { isReturning } from "./outcome";

// ALTER ... TYPE may have converted the other rows with USING, of which the database keeps no record.

interface Retyped {
  group: LiveGroup;
  column: Column;
  was: string;
}

export function retypedColumns(groups: Group[]): Retyped[] {
  return live(groups, "moved").flatMap((group) =>
    placedColumns(group).flatMap((column) => {
      const stored = group.stored[group.placed.indexOf(column)];
      if (!stored || !isRetyped(stored, column)) return [];
      return [{ group, column, was: stored.declared ?? stored.type.replace(/^pg_catalog\.|"/g, "") }];
    }),
  );
}

/** A note for each column whose type has changed since the discard, with one of its values. */
export async function retypedNotes(work: Work, groups: Group[], taken: OldScratch): Promise<string[]> {
  const notes = new Map<Column, string>();
  for (const retyped of retypedColumns(groups)) {
    const [first] = await rows<{ values: string }>(
      work.tx,
      sql`select ${valuesOf(work, retyped)} as values ${holding(retyped, taken)} order by t.id limit 1`,
    );
    if (first) notes.set(retyped.column, told(retyped, first.values));
  }
  return [...notes.values()];
}

export function retypedConflicts(work: Work, groups: Group[], taken: OldScratch): Conflict[] {
  return retypedColumns(groups).map((retyped) => ({
    query: sql`select t.entry, jsonb_build_object('own', t.id = t.entry, 'text', ${valuesOf(work, retyped)}) as facts
      ${holding(retyped, taken)}`,
    explain: ({ text }) => ({ code: "retyped", reason: told(retyped, text) }),
  }));
}

function holding({ group, column }: Retyped, taken: OldScratch): SQL {
  return sql`from ${taken.name} t where ${isReturning(group)} and ${storedText(group, "t", column)} is not null`;
}

/** The stored value and what it turns into, as a JSON array, for someone who may see them. */
function valuesOf({ current }: Work, { group, column }: Retyped): SQL {
  if (column.masked || column.hidden || !isVisible(current, group.resource)) return sql`null::text`;
  const converted = textOf(sql`(${storedValue(group, "t", column)})::${sql.raw(column.type)}`, column);
  return sql`json_build_array(${firstCharacters(storedText(group, "t", column), 200)}, ${firstCharacters(converted, 200)})::text`;
}

function told({ group, column, was }: Retyped, values: string | null | undefined): string {
  const [stored, converted]: string[] = JSON.parse(values ?? "[]");
  const value = stored === undefined ? "" : `, so the stored “${stored}” returns as “${converted}”`;
  return (
    `The type of "${column.name}" in "${group.resource.name}" has changed since the discard, from ${was} to ${column.type}${value}. ` +
    "If that change also recalculated the other rows, check the restored ones."
  );
}
