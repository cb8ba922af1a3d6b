import { all, countRows, query, sql, type SQL } from "@/db";
import { entry } from "@/db/handles";
import { counted } from "@/lib/catalog/words";
import type { Work } from "@/lib/door/work";
import { ofTables } from "@/lib/store/conditions";
import { bookkeepingNote, isCaughtBookkeeping } from "../select/bookkeeping";
import { appActor, type BinFilter } from "../select/filter";
import { selectedEntries, type EntrySelection } from "../select/selection";

/** Entries that a filter leaves in the bin unless it asks for them. */
interface PassedOver {
  condition: SQL;
  /** `what` is such as "Skipped 3 entries". */
  note(what: string, tableIds: number[]): string;
}

/** The condition on `entry` for a restore, with a note on each kind of entry that it passes over. */
export async function entriesToRestore(
  work: Work,
  selection: EntrySelection,
): Promise<{ condition: SQL; notes: string[] }> {
  let condition = await selectedEntries(work, selection);
  const notes: string[] = [];
  const kinds =
    "filter" in selection ? [bookkeeping, archives].flatMap((kind) => kind(work, selection.filter) ?? []) : [];
  for (const kind of kinds) {
    const skipped = await work.rows(query`select ${{ tableId: entry.tableId, count: countRows }}
      from ${entry} where ${all(condition, kind.condition)} group by 1`);
    const total = skipped.reduce((sum, { count }) => sum + count, 0);
    const tableIds = skipped.map(({ tableId }) => tableId);
    if (total > 0) notes.push(kind.note(`Skipped ${counted(total, "entry")}`, tableIds));
    condition = all(condition, sql`not ${kind.condition}`);
  }
  return { condition, notes };
}

function bookkeeping(work: Work, { resource }: BinFilter): PassedOver | undefined {
  const condition = resource ? undefined : isCaughtBookkeeping(work, entry);
  return condition && { condition, note: (what, tableIds) => bookkeepingNote(work, what, tableIds) };
}

/** Whoever restores everything after an accident does not mean to reopen every account that was ever deactivated. */
function archives({ catalog }: Work, { actor }: BinFilter): PassedOver | undefined {
  const archiving = catalog.resources.filter(({ flag }) => flag?.archives);
  if (archiving.length === 0 || actor === appActor) return undefined;
  return {
    condition: sql`(${entry.batchId} is null and ${entry.state} = 'flagged' and ${ofTables(entry, archiving)})`,
    note: (what) =>
      `${what} that your app soft-deleted, since such rows may be archives. Choose them one by one, or filter by the actor "${appActor}".`,
  };
}
