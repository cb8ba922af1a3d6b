import { aliased, countRows, integer, query, sql, type SQL } from "@/db";
import { batch, entry } from "@/db/handles";
import { triggerWarnings } from "@/lib/catalog";
import { advanceSequences, isSerial } from "@/lib/catalog/sequences";
import { countsOf, type Counts } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { previewOrChange } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { carryOut, type Action, type Done, type Plan, type Selected } from "@/lib/engine/action";
import type { Failure, Outcome } from "@/lib/engine/outcome";
import { Rejection } from "@/lib/engine/rejection";
import { isOutside } from "@/lib/journal/batches";
import { hasCopy, recordsAmong } from "@/lib/store/conditions";
import { returnGrants } from "@/lib/store/grants";
import { copiesOfTable, groupsOf, inGroup, withTable, resourcesOf } from "@/lib/store/groups";
import { releaseObjects } from "@/lib/store/large-objects";
import { storedValue } from "@/lib/store/values";
import { leaveBin, passOnLinks, withdrawEntries } from "../put-back/leave-bin";
import { findNeeds } from "../put-back/needs";
import {
  eventsOfRestore,
  isReturning,
  stillReturns,
  workingCopyOf,
  type Returning,
  type WorkingCopy,
} from "../put-back/working-copy";
import { chooseEntries, entriesIn } from "../select/choose";
import { entryScope } from "../select/scope";
import { explainAbsent, takeInSelected } from "../select/selection";
import { addedColumnNotes } from "./changed-tables";
import { failConflicting, requireNoConflict } from "./conflicts";
import { putBackExactly, rehearseRestore } from "./exactly";
import { guessedStateNotes } from "./guessed-states";
import { journalledReturn } from "./journal";
import { addParents } from "./parents";
import { entriesToRestore } from "./passed-over";
import type { Restoring } from "./restoring";
import { retypedNotes } from "./retyped";
import type { RestoreOutcome, RestoreRequest } from "./types";

/** Brings the selected entries back from the bin, or with `dryRun` says what that would do. */
export async function restore(current: Current, request: RestoreRequest): Promise<RestoreOutcome> {
  const leftOut = await takeInSelected(current, "bin.restore", request.selection);
  return previewOrChange(current, "bin.restore", request, async (work, change) => {
    const { condition, notes } = await entriesToRestore(work, request.selection);
    const outcome = await carryOut(work, change, request, restoreAction(work, request, { condition, leftOut }));
    return { ...outcome, notes: [...outcome.notes, ...notes] };
  });
}

interface Restorable {
  /** Over `entry`, within the user's scope. */
  condition: SQL;
  leftOut?: Failure[];
  undo?: Restoring["undo"];
}

type Selection = Selected & Pick<Restoring, "scope"> & { selected: SQL; withdrawn: WorkingCopy | undefined };
type Restored = Omit<RestoreOutcome, keyof Outcome> & Done;

export function restoreAction(
  work: Work,
  request: RestoreRequest,
  restorable: Restorable,
): Action<Selection, Restored> {
  const { selection } = request;
  const { condition, leftOut = [], undo } = restorable;
  return {
    name: "restore",
    byFilter: "filter" in selection,
    within: undo,
    // Most restores meet no conflict, and the database is quicker to say so than we are to look for one.
    triesOptimistically: !work.catalog.resources.some(({ config }) => config.beforeRestore ?? config.afterRestore),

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

async function planRestore(restoring: Restoring): Promise<Plan<Restored>> {
  const { work, chosen, items, request, optimistic, probing, undo } = restoring;
  const waiting = optimistic ? await requireNoConflict(restoring) : await failConflicting(restoring);
  const { groups } = restoring;
  const rows = await countReturning(restoring);
  const notes = [
    ...waiting,
    ...addedColumnNotes(groups),
    ...(await retypedNotes(restoring)),
    ...(await guessedStateNotes(restoring)),
  ];
  const records = recordsAmong(items, sql`${items.waitsFor} is null and ${items.state} in ('moved', 'flagged')`);

  return {
    rows,
    cut: {},
    resources: resourcesOf(withTable(groups, "moved", "flagged")),
    keysOf: (resource) => sql`select distinct key from (${records}) records where "tableId" = ${integer(resource.id)}`,

    async preview() {
      const rehearsal = await rehearseRestore(restoring, request);
      const warnings = triggerWarnings(eventsOfRestore(groups), "as the rows return");
      return { restored: chosen.size, rows, ...rehearsal, notes: [...notes, ...rehearsal.notes], warnings };
    },

    async apply(record) {
      const told = await journalledReturn(restoring, () =>
        putBackExactly(restoring, { ...request, rehearsal: undo?.rehearsal, onSwitch: undo?.onSwitch }),
      );
      if (optimistic && (await findNeeds(restoring, { unenforcedOnly: true })).needs.size > 0)
        throw new Rejection("A parent is in the bin.");
      // No rollback takes a sequence back.
      if (!probing && !undo?.rehearsal) await outrunRestoredKeys(restoring);
      if (!optimistic) await leaveBin(restoring);
      await passOnLinks(restoring);
      if (withTable(groups, "moved").length > 0)
        await returnGrants(work, items, sql`${items.state} = 'moved' and ${stillReturns(items)}`);
      await releaseObjects(work, groups);

      const { selection, dropMissing, acceptChanges } = request;
      const details = { rows, dropMissing: dropMissing || undefined, acceptChanges: acceptChanges || undefined };
      const batchId = "batch" in selection ? selection.batch : undo?.batch;
      await record({ action: "restored", batch: batchId, details, records, titled: true });
      return { restored: chosen.size, rows, notes: [...notes, ...told], warnings: [] };
    },
  };
}

/** A flagged row that was then deleted has two items, and is still one row. */
async function countReturning({ work, items, groups }: Returning): Promise<Counts> {
  const copy = aliased(items, "copy");
  const counts: [string, number][] = [];
  for (const group of withTable(groups, "moved", "flagged")) {
    const twice = query`select ${{ count: countRows }} from ${items}
      where ${isReturning(group, items)} and ${hasCopy(items, copy, stillReturns(copy))}`;
    const mayHaveCopies = group.state === "flagged" && copiesOfTable(groups, group.resource).length > 0;
    counts.push([group.resource.name, group.count - (mayHaveCopies ? (await work.row(twice)).count : 0)]);
  }
  return countsOf(counts);
}

/** After a captured TRUNCATE ... RESTART IDENTITY, a sequence would hand out the restored rows' keys again. */
async function outrunRestoredKeys({ work, items, groups }: Returning): Promise<void> {
  const values = withTable(groups, "moved").flatMap((group) =>
    group.resource.columns.filter(isSerial).map((column) => {
      const highest = sql`select max(${storedValue(group, items, column)}) from ${items} where ${inGroup(group, items)}`;
      return { resource: group.resource, column, highest };
    }),
  );
  const captured = sql`select from ${batch}
    where ${isOutside} and ${batch.id} in (select ${items.batchId} from ${items})`;
  if (values.length > 0 && (await work.exists(captured))) await advanceSequences(work.tx, values, { ifAllowed: true });
}
