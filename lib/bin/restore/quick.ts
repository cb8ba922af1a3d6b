import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import type { Change } from "@/lib/door/door";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Consent } from "@/lib/engine/confirm";
import type { Failures } from "@/lib/engine/failures";
import { Rejection, rejectionOf } from "@/lib/engine/isolate";
import type { RestoreRequest } from "@/lib/engine/outcome";
import { finish } from "@/lib/engine/verify";
import { groupsOf, live } from "@/lib/store/groups";
import { returnGrants } from "@/lib/store/parked-grants";
import { settleLinks } from "../put-back/links";
import { findNeeds } from "../put-back/needs";
import { putBack } from "../put-back/put-back";
import { takenColumns } from "../put-back/working-copy";
import { explainAbsent } from "../select/selection";
import { otherTenants, structuralConflicts } from "./conflicts";
import { isPlain } from "./exactly";
import { lockParents } from "./lock-parents";
import { addedColumnNotes, auditRestore, restoredOf, summarize, type Restored } from "./outcome";
import { advanceSequences } from "./sequences";
import { strangerConflicts } from "./strangers";

export interface RestoreTask {
  request: RestoreRequest;
  /** The selected entries, as `e`. */
  selected: SQL;
  failures: Failures;
  consent: Consent;
}

/**
 * Most restores meet no conflict, and the database is quicker to say so than we are to look for one. This restores
 * all the entries, or at the first doubt changes nothing and gives null.
 */
export async function restoreQuickly(change: Change, task: RestoreTask): Promise<Restored | null> {
  const absent = task.failures.blank();
  try {
    const restored = await change.savepoint(() => attempt(change, { ...task, failures: absent }));
    task.failures.add(absent.list, absent.count);
    return restored;
  } catch (error) {
    rejectionOf(error);
    return null;
  }
}

async function attempt(change: Change, { request, selected, failures, consent }: RestoreTask): Promise<Restored> {
  const { chosen, taken } = await takeOut(change, selected);
  const notes = await explainAbsent(change, request.selection, sql`select entry from ${chosen.name}`, failures);
  const groups = await groupsOf(change, taken.name);
  const summary = await summarize(change, chosen, taken, groups);
  if (chosen.count === 0) return restoredOf(summary, notes);
  if (!isPlain(groups)) throw new Rejection("Triggers or a changed type call for care.");

  for (const { query } of [
    ...structuralConflicts(groups, taken, request.dropMissing),
    ...otherTenants(change, taken),
    ...(request.acceptChanges ? [] : await strangerConflicts(change, groups, taken)),
  ]) {
    if ((await rows(change.tx, sql`${query} limit 1`)).length > 0) throw new Rejection("Some entry has a conflict.");
  }
  // The preview left out the entries with conflicts, so another plan need not mean that anything has changed.
  await consent(summary).catch(() => Promise.reject(new Rejection("The plan differs from the preview.")));
  request.onProgress?.("Restoring");
  await lockParents(change, taken, groups);
  await putBack(change, taken, groups);
  if ((await findNeeds(change, taken, groups, { beyondDatabase: true })).count > 0)
    throw new Rejection("A parent is in the bin.");
  await advanceSequences(change, taken, live(groups, "moved"));
  await settleLinks(change, taken, groups);
  await returnGrants(change, taken, groups);
  await finish(
    change,
    live(groups, "moved", "flagged").map(({ resource }) => resource),
  );
  await auditRestore(change, { chosen, taken, request, summary });
  return restoredOf(summary, [...notes, ...addedColumnNotes(groups)]);
}

/** Locks, copies and deletes in one pass. Cut links stay in the bin until it is known which were made again. */
async function takeOut(change: Change, selected: SQL): Promise<Record<"chosen" | "taken", OldScratch>> {
  const chosen = await scratch(
    change,
    sql`with gone as (delete from salvage.items e where ${selected} returning e.*) select ${takenColumns} from gone i`,
  );
  // A statement of its own, to see the rows that joined these entries while we waited for their locks.
  const related = sql`entry_id in (select entry from ${chosen.name})`;
  if ((await rows(change.tx, sql`select from salvage.items where ${related} limit 1`)).length === 0)
    return { chosen, taken: chosen };
  const taken = await scratch(
    change,
    sql`with gone as (delete from salvage.items where ${related} and state <> 'cut' returning *)
      select * from ${chosen.name} union all select ${takenColumns} from gone i
      union all select ${takenColumns} from salvage.items i where ${related} and state = 'cut'`,
  );
  return { chosen, taken };
}
