import { blank, sql, type SQL } from "@/db";
import { flagTime, type Flag, type Ref } from "@/lib/catalog";

// A flagged item keeps its row's discard column as its `mark`, by which Salvage tells its discard from a later one.

/** The row's discard column as an instant. A boolean or a state has no mark. */
export function markOf(row: Ref, flag: Flag | null = row.resource.flag): SQL<string | null> {
  return flag ? flagTime(flag, row.column(flag.column)) : blank.instant;
}

/** Unlike IS NOT DISTINCT FROM, this can be joined by hashing. */
export function sameMark(one: SQL, other: SQL): SQL {
  return sql`coalesce(${one}, 'infinity') = coalesce(${other}, 'infinity')`;
}
