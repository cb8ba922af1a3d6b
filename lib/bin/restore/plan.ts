import { aliased, countRows, integer, query, sql } from "@/db";
import { batch } from "@/db/handles";
import { triggerWarnings } from "@/lib/catalog";
import { advanceSequences, isSerial } from "@/lib/catalog/sequences";
import { countsOf, type Counts } from "@/lib/core/counts";
import type { Done, Plan } from "@/lib/engine/action";
import type { Outcome } from "@/lib/engine/outcome";
import { Rejection } from "@/lib/engine/rejection";
import { isOutside } from "@/lib/journal/batches";
import { hasCopy, recordsAmong } from "@/lib/store/conditions";
import { returnGrants } from "@/lib/store/grants";
import { copiesOfTable, inGroup, withTable, resourcesOf } from "@/lib/store/groups";
import { recount } from "@/lib/store/items";
import { releaseObjects } from "@/lib/store/large-objects";
import { storedValue } from "@/lib/store/values";
import { markLaterHolders, splitRest } from "../parts/rest";
import { leaveBin, passOnLinks } from "../put-back/leave-bin";
import { findNeeds } from "../put-back/needs";
import { eventsOfRestore, isReturning, stillReturns, type Returning } from "../put-back/working-copy";
import { entriesIn } from "../select/choose";
import { addedColumnNotes } from "./changed-tables";
import { failConflicting, requireNoConflict } from "./conflicts";
import { beginEdits, validateNewValues } from "./edits";
import { putBackExactly, rehearseRestore } from "./exactly";
import { guessedStateNotes } from "./guessed-states";
import { journalledReturn } from "./journal";
import { newValueNotes, takeNewValues } from "./new-values";
import type { Restoring } from "./restoring";
import { retypedNotes } from "./retyped";
import { reparentNotes } from "./strangers";
import type { RestoreOutcome } from "./types";

export type Restored = Omit<RestoreOutcome, keyof Outcome> & Done;

export async function planRestore(restoring: Restoring): Promise<Plan<Restored>> {
  const { work, chosen, items, request, optimistic, probing, undo, parts } = restoring;
  restoring.newValues = await takeNewValues(restoring);
  const waiting = optimistic ? await requireNoConflict(restoring) : await failConflicting(restoring);
  const { groups } = restoring;
  const rows = await countReturning(restoring);
  const notes = [
    ...waiting,
    ...(await reparentNotes(restoring)),
    ...(await newValueNotes(restoring)),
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
      const journalEdits = await beginEdits(restoring);
      const { result: told, batch: journalledIn } = await journalledReturn(restoring, () =>
        putBackExactly(restoring, { ...request, rehearsal: undo?.rehearsal, onSwitch: undo?.onSwitch }),
      );
      await validateNewValues(restoring);
      if (optimistic && (await findNeeds(restoring, { unenforcedOnly: true })).needs.size > 0)
        throw new Rejection("A parent is in the bin.");
      // No rollback takes a sequence back.
      if (!probing && !undo?.rehearsal) await outrunRestoredKeys(restoring);
      if (parts) await markLaterHolders(restoring);
      if (parts) await splitRest(restoring, parts);
      if (!optimistic) await leaveBin(restoring);
      if (parts) await recount(work, entriesIn(parts.opened));
      await passOnLinks(restoring);
      if (withTable(groups, "moved").length > 0)
        await returnGrants(work, items, sql`${items.state} = 'moved' and ${stillReturns(items)}`);
      await releaseObjects(work, groups);

      const { selection, dropMissing, acceptChanges } = request;
      const details = { rows, dropMissing: dropMissing || undefined, acceptChanges: acceptChanges || undefined };
      const batchId = "batch" in selection ? selection.batch : undo?.batch;
      const resource = groups.every(({ tableId }) => tableId === groups[0]?.tableId) ? groups[0]?.resource : undefined;
      await record({
        action: "restored",
        resource,
        batch: batchId,
        details,
        records,
        confined: resource !== undefined,
        titled: true,
      });
      for (const event of await journalEdits(journalledIn)) await record(event);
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
