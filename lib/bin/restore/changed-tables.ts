import { all, any, integer, query, sql, type Query, type SQL } from "@/db";
import { closedMessage } from "@/lib/catalog/closing";
import { listed } from "@/lib/catalog/words";
import { conflict, type Conflict } from "@/lib/engine/conflicts";
import { inGroup, live, type Group } from "@/lib/store/groups";
import type { Restoring } from "./restoring";

/** What became of the tables since the discard. */
export function changedTables({ items, groups, request }: Restoring): Conflict[] {
  return groups.flatMap((group) => {
    const { resource, state, tableName } = group;
    const failing = (which?: SQL): Query<{ entry: string }> =>
      query`select ${{ entry: items.entry }} from ${items} where ${all(inGroup(group, items), which)}`;
    if (!resource) {
      const reason = `The table "${tableName}" no longer exists. Create it again to restore this entry, or download the entry.`;
      return state === "left" || state === "cut" ? [] : conflict(failing(), { code: "table-gone", reason });
    }
    if (resource.closed && state !== "left")
      return conflict(failing(), {
        code: "closed",
        reason: closedMessage({ name: resource.name, reason: resource.closed }),
      });

    const lost = group.stored.flatMap((column, index) => (group.placed[index] ? [] : [{ ...column, index }]));
    if (state !== "moved" || request.dropMissing || lost.length === 0) return [];
    const names = listed(lost.map(({ name }) => `"${name}"`));
    const reason =
      `"${tableName}" no longer has the ${lost.length === 1 ? "column" : "columns"} ${names}, so some values have nowhere to go. ` +
      "Add the column again, or accept losing them.";
    const hasValues = any(...lost.map(({ index }) => sql`${items.body}[${integer(index + 1)}] is not null`));
    return conflict(failing(hasValues), { code: "missing-columns", reason });
  });
}

/** A backfill reaches only the rows that are in the table. */
export function addedColumnNotes(returning: Group[]): string[] {
  const notes = live(returning, "moved").flatMap(({ resource, placed }) => {
    const added = resource.columns.filter((column) => !column.generated && !placed.includes(column));
    if (added.length === 0) return [];
    const names = listed(added.map(({ name }) => `"${name}"`));
    return `"${resource.name}" has gained the ${added.length === 1 ? "column" : "columns"} ${names} since the discard, where the returning rows get the default or NULL.`;
  });
  return [...new Set(notes)];
}
