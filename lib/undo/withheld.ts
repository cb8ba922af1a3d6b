import { all, any, literal, query, sql } from "@/db";
import { can } from "@/lib/access/operations";
import { isReadOnlyFor, isWithheld } from "@/lib/access/permissions";
import { ofTable } from "@/lib/store/conditions";
import { movesCells, type Undoing } from "./model";

/**
 * An undo takes the permissions that the same changes would take by hand: to edit each cell, and to discard each row that
 * it removes. A restore asks for its own. What triggers wrote is theirs, and an admin can put a read-only column right.
 */
export async function noteWithheld({ work: { current }, records, conflicts, tables }: Undoing): Promise<void> {
  if (can(current, "reach.everyTable")) return;
  for (const table of tables) {
    const { resource } = table;
    const locked = table.columns.filter(
      (column) => isWithheld(current, resource, "edit") || isReadOnlyFor(current, column),
    );
    const ways = [
      ...(locked.length > 0 ? [movesCells(table, records, locked)] : []),
      ...(isWithheld(current, resource, "discard")
        ? [sql`(${records.arrival} is not null or ${records.item} is not null) and ${records.derived} is not true`]
        : []),
    ];
    if (ways.length === 0) continue;
    const { entry: record, tableId, key } = records;
    const reason = literal("You may not make that change to it. Ask an admin to undo it.");
    const told = { code: literal("forbidden"), forceable: sql`false`, reason };
    await conflicts.add(query`select ${{ record, tableId, key, ...told }} from ${records}
      where ${all(ofTable(records, resource), any(...ways))}`);
  }
}
