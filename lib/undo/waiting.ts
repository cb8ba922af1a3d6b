import { countRows, query } from "@/db";
import { item } from "@/db/handles";
import { counted } from "@/lib/catalog/words";
import { countsOf, sum, type Counts } from "@/lib/core/counts";
import type { Undoing } from "./model";
import type { UndoOutcome } from "./types";

// A deleted row may also need a parent that another batch put in the bin. It then joins that parent's entry, and the
// undo must not count it as restored. Only the end of the undo shows which rows those are.

/** By table, the rows that the undo was to restore and that are still in the bin. */
export async function stillInBin({ work, records, tables }: Undoing): Promise<Counts> {
  const found = await work.rows(query`select ${{ id: records.tableId, count: countRows }}
    from ${records} join ${item} on ${item.id} = ${records.item}
    where not ${records.derived} and ${records.arrival} is null group by 1`);
  return countsOf(
    tables.map(({ resource }) => [resource.name, found.find(({ id }) => id === resource.id)?.count ?? 0]),
  );
}

type Counted = Pick<UndoOutcome, "tables" | "rows" | "notes">;

export function withoutWaiting({ tables, rows, notes }: Counted, waiting: Counts): Counted {
  const total = sum(waiting);
  if (total === 0) return { tables, rows, notes };
  const byTable = new Map(Object.entries(waiting));
  const less = (name: string, count: number): number => count - (byTable.get(name) ?? 0);
  const left = countsOf(Object.entries(rows).map(([name, count]) => [name, less(name, count)]));
  const changed = Object.entries(tables).filter(([name]) => Object.hasOwn(left, name));
  const words = total === 1 ? "stays in the bin, because it also needs" : "stay in the bin, because they also need";
  return {
    tables: Object.fromEntries(changed.map(([name, each]) => [name, { ...each, inserted: less(name, each.inserted) }])),
    rows: left,
    notes: [
      ...notes,
      `${counted(total, "related row")} ${words} another record that is there, and will return with it.`,
    ],
  };
}
