import { all, any, literal, query, sql, type SQL } from "@/db";
import { can } from "@/lib/access/operations";
import { isReadOnlyFor, isWithheld } from "@/lib/access/permissions";
import { ofTable } from "@/lib/store/conditions";
import { tablesBesideUnseen } from "./deletes";
import { movesCells, type Undoing } from "./model";

/**
 * An undo takes the permissions that the same changes would take by hand: to edit each cell, and to discard each row that
 * it removes. A restore asks for its own. What triggers wrote is theirs, and an admin can put a read-only column right.
 */
export async function noteWithheld(undoing: Undoing): Promise<void> {
  const { work, records, conflicts, tables, request } = undoing;
  const { current } = work;
  if (can(current, "reach.everyTable")) return;
  const told = (reason: string): Record<"code" | "forceable" | "reason", SQL> => ({
    code: literal("forbidden"),
    forceable: sql`false`,
    reason: literal(`${reason} Ask an admin to undo it.`),
  });
  const beside = request.columns ? undefined : tablesBesideUnseen(undoing)?.named("beside");
  if (beside)
    await conflicts.add(query`select ${{ tableId: beside.tableId, ...told("They were deleted together with rows that you may not see.") }}
      from ${beside}`);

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
    await conflicts.add(query`select ${{ record, tableId, key, ...told("You may not make that change to it.") }} from ${records}
      where ${all(ofTable(records, resource), any(...ways))}`);
  }
}
