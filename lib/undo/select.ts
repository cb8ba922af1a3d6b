import { sql } from "@/db";
import { hasChangeCaptures } from "@/lib/capture/inbox";
import { holdSorting, sortCaptures } from "@/lib/capture/sort";
import type { Work } from "@/lib/door/work";
import { noteSkipped, selectBatches } from "./batches";
import { examine } from "./judge";
import { findRecords } from "./lives";
import { conflictColumns, recordColumns, type Records, type Selection, type Undoing } from "./model";
import { netOf, netOfSingles } from "./net";
import { loadSteps, type Loaded } from "./steps";
import type { UndoRequest } from "./types";
import { dropIdle, noteDerivedChanges, noteUnreachable, tidyRecords, weighFindings } from "./verdicts";
import { noteWithheld } from "./withheld";

export type Examined = Undoing & Omit<Loaded, "tables" | "steps">;

/** The records that a request is about, each with what must happen to it and what has happened since. */
export async function selectRecords(work: Work, request: UndoRequest, locking: boolean): Promise<Examined> {
  if (!locking) return examineBatches(await selectBatches(work, request), false);

  // Undos take turns, so that each sees the marks of the one before, and the journal holds still meanwhile.
  await holdSorting(work, "0");
  await work.run(sql`set local salvage.capture = on`);
  const selection = await selectBatches(work, request);
  const examined = await examineBatches(selection, true);
  const resources = examined.tables.map(({ resource }) => resource);
  if (!(await work.exists(sql`select where ${hasChangeCaptures(resources)}`))) return examined;

  // The app wrote to these tables before their rows were locked. Now that they are, one more look sees all of it. What
  // it deleted meanwhile is not this user's doing, so it must not enter their tenant's statistics.
  const sorting: Work = work.current.tenant ? Object.create(work, { count: { value: () => {} } }) : work;
  while (await sortCaptures(sorting));
  return examineBatches(selection, true);
}

async function examineBatches(selection: Selection, locking: boolean): Promise<Examined> {
  const { work } = selection;
  const loaded = await loadSteps(selection);
  const { steps, tables } = loaded;
  const { spans, single } = await findRecords(work, steps);
  const records = (
    single ? await work.scratch(netOfSingles(steps)) : await work.emptyScratch(recordColumns)
  ) as Records;
  for (const table of single ? [] : tables) await records.add(netOf(table, steps));

  const undoing = { ...selection, ...loaded, records, conflicts: await work.emptyScratch(conflictColumns) };
  await tidyRecords(undoing);
  const findings = await examine(undoing, spans, locking);
  await noteUnreachable(undoing);
  undoing.notes.push(...(await noteSkipped(selection)), ...(await noteDerivedChanges(undoing, findings)));
  await weighFindings(undoing, findings);
  if (!single || findings.size > 0 || (await work.exists(sql`select from ${steps} where ${steps.kind} = 'pass'`)))
    await dropIdle(undoing);
  await noteWithheld(undoing);
  return undoing;
}
