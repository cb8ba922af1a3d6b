import { all, isoText, query, sql } from "@/db";
import { knownTable } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { findChangedTable, instantOf, type ChangeFilter } from "@/lib/undo/filter";

/** The time of the newest outside batch that the journal's limits dropped, if the filter reaches back that far. */
export function droppedUpTo(current: Current, { table, since }: ChangeFilter): Promise<string | null> {
  return read(current, "changes.read", async (work) => {
    const reached = all(
      table === undefined ? undefined : sql`${knownTable.id} = ${findChangedTable(work, table).id}`,
      since === undefined ? undefined : sql`${knownTable.cutAt} >= ${instantOf(work, since)}`,
    );
    const { at } = await work.row(
      query`select ${{ at: isoText(sql`max(${knownTable.cutAt})`) }} from ${knownTable} where ${reached}`,
    );
    return at;
  });
}
