import { aliased, sql, type SQL } from "@/db";
import { batch } from "@/db/handles";
import { listedBriefly } from "@/lib/catalog/brief-list";
import type { Work } from "@/lib/door/work";
import { ofTables, type ItemColumns } from "@/lib/store/conditions";

// A table with `protect: false` keeps a framework's books. What was caught there before it got that setting must not
// come back with everything else: a row in a table of migrations would claim that one has run which was rolled back.

/** These rows were written outside Salvage, to such a table. Undefined if there is no such table. */
export function isCaughtBookkeeping({ catalog }: Work, rows: ItemColumns<"tableId" | "batchId">): SQL | undefined {
  const tables = catalog.resources.filter(({ config }) => config.protect === false);
  if (tables.length === 0) return undefined;
  const caught = aliased(batch, "caught");
  return sql`(${ofTables(rows, tables)}
    and exists (select from ${caught} where ${caught.id} = ${rows.batchId} and ${caught.action} is null))`;
}

/** `what` is the start of the sentence, such as "Skipped 3 entries". */
export function bookkeepingNote({ catalog }: Work, what: string, tableIds: number[]): string {
  const names = tableIds.flatMap((id) => catalog.byId.get(id)?.name ?? []).sort();
  const which = names.length === 1 ? "that table is" : "those tables are";
  return `${what} of ${listedBriefly(names)}, since ${which} left out of protection. Name a table to include it.`;
}
