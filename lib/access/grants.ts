import { integer, query, sql, type SQL } from "@/db";
import { capture, capturedRow, grant, knownTable } from "@/db/handles";
import type { CurrentUser } from "@/lib/core/current";

// A grant names its record by a key, which another record may take once this one has left its table.

const mostWaiting = 20_000;

/** The grants that are in force for a user, on one table or on all. */
export function grantsOf(user: CurrentUser, tableId?: number): SQL {
  const theirs = sql`(${grant.userId} = ${user.id}::uuid or ${grant.teamId} = ${user.teamId}::uuid)`;
  const tables = tableId === undefined ? sql`select ${grant.tableId} from ${grant} where ${theirs}` : integer(tableId);
  const waiting = sql`select from ${waitingRows(tables)} limit ${integer(mostWaiting + 1)}`;
  // Reading through a flood of unsorted deletes would hold up every list, so until they are sorted, the grants on
  // those tables give no access.
  return query`select ${{ tableId: grant.tableId, key: grant.key, access: grant.access }} from ${grant}
    where ${theirs} and ${grant.itemId} is null and ${grant.tableId} in (${tables}) and case
      when ${grant.tableId} not in (select ${capture.tableId} from ${capture}) then true
      when (select count(*) from (${waiting}) waiting) > ${integer(mostWaiting)} then false
      else not ${recordInInbox(tables)} end`;
}

/** The record of `grant`, which is of one of these tables, was deleted, and the capture is not yet in the bin. */
export function recordInInbox(tables: SQL): SQL {
  // A key that cannot be read, as after a column's rename, is null and so may be any.
  const row = sql`coalesce(${capture.soleRow}, ${capturedRow.before})`;
  const key = sql`salvage.captured_key(${row}, ${capture.names}, ${capture.types}, ${knownTable.lastSeen}->'key')`;
  return sql`(((${grant.tableId}, ${grant.key}) in (
    select ${capture.tableId}, ${key} collate "C" from ${waitingRows(tables)})) is not false)`;
}

function waitingRows(tables: SQL): SQL {
  return sql`${capture} join ${knownTable} on ${knownTable.id} = ${capture.tableId}
    left join ${capturedRow} on ${capturedRow.xid} = ${capture.xid} and ${capturedRow.captureId} = ${capture.id}
    where ${capture.tableId} in (${tables}) and ${capturedRow.after} is null`;
}
