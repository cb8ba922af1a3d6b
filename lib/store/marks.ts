import { blank, sql, type SQL } from "@/db";
import type { Column, Ref, Resource } from "@/lib/catalog";

// A flagged item keeps its row's discard column as its `mark`, by which Salvage tells its discard from a later one.

/** The columns that flagging a row writes. */
export function flagColumns({ discardColumn, discardedBy }: Resource): Column[] {
  return [discardColumn, discardedBy].filter((column) => column !== null);
}

/** The row's discard column as an instant. One without a time zone holds UTC, and a boolean has no mark. */
export function markOf(row: Ref, column: Column | null = row.resource.discardColumn): SQL<string | null> {
  if (!column || column.kind === "boolean") return blank.instant;
  return column.kind === "timestamp"
    ? sql`(${row.column(column)} at time zone 'UTC')`
    : sql`${row.column(column)}::timestamptz`;
}

/** Unlike IS NOT DISTINCT FROM, this can be joined by hashing. */
export function sameMark(one: SQL, other: SQL): SQL {
  return sql`coalesce(${one}, 'infinity') = coalesce(${other}, 'infinity')`;
}
