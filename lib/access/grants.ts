import { sql, type SQL } from "drizzle-orm";
import { integer } from "@/db/sql";
import type { CurrentUser } from "@/lib/core/current";

// A grant names its record by a key, which another record may take once this one has left its table.

const mostWaiting = 20_000;

/** The grants that are in force for a user, on one table or on all. */
export function grantsOf(user: CurrentUser, tableId?: number): SQL {
  const theirs = sql`(user_id = ${user.id}::uuid or team_id = ${user.teamId}::uuid)`;
  const tables = tableId === undefined ? sql`select table_id from salvage.grants where ${theirs}` : integer(tableId);
  const waiting = sql`select from ${waitingRows(tables)} limit ${integer(mostWaiting + 1)}`;
  // A list cannot wait to read through a flood of deletes, so the grants on those tables rest until it is sorted.
  return sql`select table_id, key, access from salvage.grants g
    where ${theirs} and item_id is null and table_id in (${tables}) and case
      when table_id not in (select table_id from salvage.captures) then true
      when (select count(*) from (${waiting}) w) > ${integer(mostWaiting)} then false
      else not ${awaitsSorting(tables)} end`;
}

/** The record of the grant `g`, which is of one of these tables, was deleted, and the capture is not yet in the bin. */
export function awaitsSorting(tables: SQL): SQL {
  // A key that cannot be read, as after a column's rename, is null and so may be any.
  return sql`(((g.table_id, g.key) in (
    select c.table_id, salvage.captured_key(r.before, c.names, c.types, t.last_seen->'key') collate "C"
    from ${waitingRows(tables)})) is not false)`;
}

function waitingRows(tables: SQL): SQL {
  return sql`salvage.captures c join salvage.tables t on t.id = c.table_id
    join salvage.captured_rows r on r.xid = c.xid and r.capture_id = c.id
    where c.table_id in (${tables}) and r.after is null`;
}
