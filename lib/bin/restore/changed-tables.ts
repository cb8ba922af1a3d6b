import { all, any, integer, sql, type SQL } from "@/db";
import type { Column } from "@/lib/catalog";
import { closedMessage } from "@/lib/catalog/closing";
import { listed } from "@/lib/catalog/words";
import { conflict, entriesAmong, type Conflict } from "@/lib/engine/conflicts";
import { backfilledColumns } from "@/lib/store/backfills";
import { inGroup, withTable, type Group } from "@/lib/store/groups";
import type { Restoring } from "./restoring";

/** What became of the tables since the discard. */
export function changedTables({ items, groups, request }: Restoring): Conflict[] {
  return groups.flatMap((group) => {
    const { resource, state, tableName } = group;
    const failing = (which?: SQL): Conflict["failing"] => entriesAmong(items, all(inGroup(group, items), which));
    if (!resource) {
      const reason = `The table "${tableName}" no longer exists. Create it again to restore this entry, or download the entry.`;
      return state === "left" || state === "cut" ? [] : conflict(failing(), { code: "table-gone", reason });
    }
    const closed = resource.closed && closedMessage({ name: resource.name, reason: resource.closed });
    if (closed && state !== "left") return conflict(failing(), { code: "closed", reason: closed });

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
  const notes = withTable(returning, "moved").flatMap((group) => {
    const { resource, placed } = group;
    const note = (added: Column[], value: string): string[] => {
      if (added.length === 0) return [];
      const names = listed(added.map(({ name }) => `"${name}"`));
      return [
        `"${resource.name}" has gained the ${added.length === 1 ? "column" : "columns"} ${names} since the discard, where the returning rows get ${value}.`,
      ];
    };
    const backfilled = backfilledColumns(group);
    const others = resource.columns.filter(
      (column) => !column.generated && !placed.includes(column) && !backfilled.includes(column),
    );
    return [
      ...note(others, "the default or NULL"),
      ...note(backfilled, "the value that the migration gave the existing rows"),
    ];
  });
  return [...new Set(notes)];
}
