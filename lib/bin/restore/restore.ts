import { sql, type SQL } from "@/db";
import { entry } from "@/db/handles";
import type { Current } from "@/lib/core/current";
import { previewOrChange } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { carryOut, type Action, type Selected } from "@/lib/engine/action";
import type { Failure } from "@/lib/engine/outcome";
import { groupsOf } from "@/lib/store/groups";
import { withdrawEntries } from "../put-back/leave-bin";
import { workingCopyOf, type WorkingCopy } from "../put-back/working-copy";
import { chooseEntries, entriesIn } from "../select/choose";
import { entryScope } from "../select/scope";
import { explainAbsent, takeInSelected, type EntrySelection } from "../select/selection";
import { addParents } from "./parents";
import { restoreParts } from "./partial";
import { entriesToRestore } from "./passed-over";
import { planRestore, type Restored } from "./plan";
import type { Restoring } from "./restoring";
import { isRowSelection, type RestoreOutcome, type RestoreRequest } from "./types";

/** Brings the selected entries or rows back from the bin, or with `dryRun` says what that would do. */
export async function restore(current: Current, request: RestoreRequest): Promise<RestoreOutcome> {
  const { selection } = request;
  const leftOut: Failure[] = [];
  for (const each of asEntrySelections(selection))
    leftOut.push(...(await takeInSelected(current, "bin.restore", each)));
  return previewOrChange(current, "bin.restore", request, async (work, change) => {
    if (isRowSelection(selection)) return restoreParts(work, change, request, { leftOut });
    const { condition, notes } = await entriesToRestore(work, selection);
    const outcome = await (request.reparent
      ? restoreParts(work, change, request, { entries: condition, leftOut })
      : carryOut(work, change, request, restoreAction(work, { ...request, selection }, { condition, leftOut })));
    return { ...outcome, notes: [...outcome.notes, ...notes] };
  });
}

/** As far as it takes to know which of the app's flagged rows a selection may mean. */
function asEntrySelections(selection: RestoreRequest["selection"]): EntrySelection[] {
  if (!isRowSelection(selection)) return [selection];
  if ("rows" in selection) return [{ entries: selection.rows }];
  const { records } = selection;
  return [...new Set(records.map(({ table }) => table))].map((resource) => ({
    resource,
    keys: records.filter(({ table }) => table === resource).map(({ key }) => key),
  }));
}

interface Restorable {
  /** Over `entry`, within the user's scope. */
  condition: SQL;
  leftOut?: Failure[];
  undo?: Restoring["undo"];
}

type Selection = Selected & Pick<Restoring, "scope"> & { selected: SQL; withdrawn: WorkingCopy | undefined };

export function restoreAction(
  work: Work,
  request: RestoreRequest & { selection: EntrySelection },
  restorable: Restorable,
): Action<Selection, Restored> {
  const { selection } = request;
  const { condition, leftOut = [], undo } = restorable;
  return {
    name: "restore",
    byFilter: "filter" in selection,
    within: undo,
    // Most restores meet no conflict, and the database is quicker to say so than we are to look for one.
    triesOptimistically:
      !request.newValues?.length &&
      !work.catalog.resources.some(({ config }) => config.beforeRestore ?? config.afterRestore),

    async select(run) {
      run.failures.add(leftOut);
      const { chosen, items } = run.optimistic
        ? await withdrawEntries(work, condition)
        : { chosen: await chooseEntries(run, condition), items: undefined };
      const notes = await explainAbsent(run, selection, chosen);
      // An optimistic restore names no other entry, so it is spared the statements that a scope may take.
      const scope = run.optimistic ? sql`false` : await entryScope(work, "restore");
      if (request.withParents && !run.optimistic) await addParents({ ...run, chosen }, scope);
      return { chosen, notes, scope, selected: entriesIn(chosen), withdrawn: items };
    },

    async plan(attempt) {
      const { chosen, selected, withdrawn } = attempt;
      // A probe of a few entries would otherwise blame them for lacking the parents that were selected with them.
      if (attempt.probing) await addParents({ ...attempt, locking: false }, sql`${entry.id} in (${selected})`);
      const copy = withdrawn
        ? { items: withdrawn, groups: await groupsOf(work, withdrawn) }
        : await workingCopyOf(work, entriesIn(chosen));
      return planRestore({ ...attempt, ...copy, request, undo });
    },
  };
}
