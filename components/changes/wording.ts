import type { UndoTarget } from "@/components/bin/bin-context";
import type { BatchAction } from "@/db/schema";
import { counted, listed } from "@/lib/catalog/words";
import type { ChangeBatch } from "@/lib/changes/describe";
import type { Counts } from "@/lib/core/counts";
import type { CountsByTable, TableCounts } from "@/lib/undo/types";

export const kinds = ["updated", "inserted", "deleted"] as const;

export const actionNames: Record<BatchAction, string> = {
  create: "New record",
  edit: "Edit",
  action: "Action",
  import: "Import",
  discard: "Discard",
  restore: "Restore",
  undo: "Undo",
};

export function rowsIn({ inserted, updated, deleted }: TableCounts): number {
  return inserted + updated + deleted;
}

/** Each table's rows of one kind, or of all. Tables that have none are left out. */
export function countsOf(tables: CountsByTable, kind?: keyof TableCounts): Counts {
  const counts = Object.entries(tables).map(([name, each]) => [name, kind ? each[kind] : rowsIn(each)] as const);
  return Object.fromEntries(counts.filter(([, count]) => count > 0));
}

/** "3,503 tracks and 2 albums updated, 1 artist deleted" */
export function batchInWords({ tables, nouns }: Pick<ChangeBatch, "tables" | "nouns">): string {
  const parts = kinds.flatMap((kind) => {
    const counts = Object.entries(countsOf(tables, kind)).map(([name, count]) => counted(count, nouns[name] ?? "row"));
    return counts.length > 0 ? `${listed(counts)} ${kind}` : [];
  });
  return parts.join(", ");
}

export function targetOf({ id }: Pick<ChangeBatch, "id">): UndoTarget {
  return { request: { batches: [id] }, label: `batch ${id}` };
}
