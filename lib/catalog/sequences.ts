import { integer, sql, unionAll, type SQL } from "@/db";
import type { Transaction } from "@/db/client";
import type { Column, Resource } from "./types";

export interface HighestValue {
  resource: Resource;
  column: Column;
  /** A query for one number. */
  highest: SQL;
}

/** The column's numbers come from a sequence, which explicit values would leave behind. */
export function isSerial(column: Column): boolean {
  return column.identity !== null || (column.default?.startsWith("nextval(") ?? false);
}

/**
 * Moves the sequence of each serial column past a value that was written without it, and never back. With `ifAllowed`,
 * one that Salvage's role may not set is left alone, where otherwise the database refuses.
 */
export async function advanceSequences(
  tx: Transaction,
  values: HighestValue[],
  { ifAllowed = false } = {},
): Promise<void> {
  const wanted = values
    .filter(({ column }) => column.kind === "integer" && isSerial(column))
    .map((each) => sql`select ${sequenceOf(each)} as sequence, (${each.highest})::bigint as highest`);
  if (wanted.length === 0) return;
  const allowed = sql`has_sequence_privilege(seqrelid, 'update') and has_sequence_privilege(seqrelid, 'select, usage')`;
  // CASE has the privileges checked before pg_sequence_last_value, which fails without them.
  await tx.execute(sql`
    select setval(seqrelid, highest)
    from (select sequence, max(highest) as highest from (${unionAll(wanted)}) each group by 1) wanted
    join pg_sequence on seqrelid = wanted.sequence
    where case when seqincrement > 0 and highest between seqmin and seqmax and ${ifAllowed ? allowed : sql`true`}
      then highest > coalesce(pg_sequence_last_value(seqrelid), seqstart - 1) end`);
}

/** A default may name a sequence that the column does not own. */
function sequenceOf({ resource, column }: HighestValue): SQL {
  const named = /^nextval\('(.*)'::regclass\)$/.exec(column.default ?? "")?.[1]?.replaceAll("''", "'");
  const owned = sql`pg_get_serial_sequence(${integer(resource.oid)}::regclass::text, ${column.name})`;
  return sql`coalesce(${named ?? null}::text, ${owned})::regclass`;
}
