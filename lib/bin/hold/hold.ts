import { everyRow, query, sql, textArray } from "@/db";
import type { Current } from "@/lib/core/current";
import { checkReason } from "@/lib/core/input";
import { Refusal } from "@/lib/core/refusal";
import { write, type Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { auditEntries } from "@/lib/engine/audit";
import type { RecordEvent } from "@/lib/journal/events";
import { recordsAmong } from "@/lib/store/conditions";
import { liftHolds, placeHolds } from "@/lib/store/holds";
import { chooseEntries, type ChosenEntries } from "../select/choose";
import { selectedEntries, takeInSelected, type EntrySelection } from "../select/selection";

/** Keeps the entries' records from every purge until a person lifts the hold. Says how many entries. */
export async function hold(current: Current, selection: EntrySelection, reason: string): Promise<number> {
  checkReason(reason);
  if (!reason.trim()) throw new Refusal("invalid", "A hold needs a reason.");
  return changeHolds(current, selection, { action: "held", reason }, async (change, chosen) => {
    await placeHolds(change, chosen, reason.trim());
    return chosen;
  });
}

/** Says how many of the entries were held. */
export function release(current: Current, selection: EntrySelection): Promise<number> {
  return changeHolds(current, selection, { action: "released" }, async (change, chosen) => {
    const wereHeld = await liftHolds(change, chosen);
    return change.scratch(everyRow(chosen, sql`${chosen.entry} in (${wereHeld})`));
  });
}

/** `apply` gives the entries that it changed. */
async function changeHolds(
  current: Current,
  selection: EntrySelection,
  event: RecordEvent,
  apply: (change: Change, chosen: ChosenEntries) => Promise<ChosenEntries>,
): Promise<number> {
  await takeInSelected(current, "bin.hold", selection);
  return write(current, "bin.hold", async (work) => {
    const condition = await selectedEntries(work, selection);
    // Entries and their holds lie in the order of their ids. A merge reads them in turn, while a hash of a million
    // outgrows the processor's cache.
    await work.run(sql`set local enable_hashjoin = off`);
    const chosen = await chooseEntries({ work, locking: true }, condition, { sparesDormant: true });
    if ("entries" in selection) await requireAll(work, selection.entries, chosen);
    const changed = await apply(work, chosen);
    if (changed.size > 0)
      await auditEntries(work, changed, { ...event, records: recordsAmong(changed), confined: true });
    return changed.size;
  });
}

/** Someone who names an entry must not go away believing that it is held when it is not. */
async function requireAll(work: Work, ids: string[], chosen: ChosenEntries): Promise<void> {
  const given = textArray(ids.map((id) => id.replaceAll("\0", "").slice(0, 80)));
  const absent = await work.rows(query`select ${{ id: sql<string>`id` }} from unnest(${given}) id
    except select ${chosen.entry}::text from ${chosen} order by 1 limit 10`);
  if (absent.length === 0) return;
  const problem = `The bin has no entry ${absent.map(({ id }) => id).join(", ")}, so no hold was changed.`;
  throw new Refusal("not-found", `${problem} Look in the bin again: it may have been restored or purged.`);
}
