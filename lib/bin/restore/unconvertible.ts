import { query, sql } from "@/db";
import { databaseError } from "@/db/errors";
import { isVisible } from "@/lib/access/resources";
import type { Column } from "@/lib/catalog";
import { isRetyped } from "@/lib/catalog/conversions";
import { probeColumn } from "@/lib/engine/probe";
import { Rejection, rejectionOf } from "@/lib/engine/rejection";
import { placedColumns, withTable, type GroupWithTable } from "@/lib/store/groups";
import { castsSafely, storedValue } from "@/lib/store/values";
import { isReturning, type Returning } from "../put-back/working-copy";

/**
 * Rejects stored values that are no values of their column's type any more. The database does not say which column it
 * could not fill, and of a masked one it may not quote the value either, so each that has changed is tried alone.
 */
export async function requireConvertible(returning: Returning): Promise<void> {
  for (const group of withTable(returning.groups, "moved")) {
    for (const column of placedColumns(group)) {
      const stored = group.stored[group.placed.indexOf(column)];
      if (!stored) continue;
      // A domain over the same type does not count as another type, nor does an enum that has lost a label.
      const mayRefuse = stored.declared !== column.type || !castsSafely(group, [column]);
      const inDoubt = isRetyped(stored, column) || (column.masked && mayRefuse);
      if (inDoubt) await tryColumn(returning, group, column);
    }
  }
}

async function tryColumn({ work, items }: Returning, group: GroupWithTable, column: Column): Promise<void> {
  const failure = await probeColumn(work, async () => {
    const values = query`select ${{ value: storedValue(group, items, column) }} from ${items}
      where ${isReturning(group, items)}`;
    // Only an assignment enforces a length, which a cast would cut to.
    const typed = await work.scratch(query`select ${{ value: sql`null::${sql.raw(column.type)}` }} limit 0`);
    await typed.add(values);
  });
  if (!failure) return;
  // A type's parser may call bad text a syntax error.
  if (databaseError(failure.error)?.code !== "42601") rejectionOf(failure.error);
  const secret = column.masked || column.hidden || !isVisible(work.current, group.resource);
  const problem = `The stored value of "${column.name}" in "${group.resource.name}" does not fit the column's type, which is now ${column.type}.`;
  const cause = secret ? "The value is not shown." : `The database refused: ${failure.unmasked}.`;
  throw new Rejection(`${problem} ${cause} Give the column a type that it fits, then restore again.`);
}
