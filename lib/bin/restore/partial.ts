import { all, countRows, deleteFrom, everyRow, idArray, integer, query, sql, type SQL } from "@/db";
import { entry, item } from "@/db/handles";
import { counted, listed } from "@/lib/catalog/words";
import { isId } from "@/lib/core/input";
import type { Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { carryOut, type Action, type Attempt, type Plan, type Run, type Selected } from "@/lib/engine/action";
import { linkTo, quoted, type ChosenRow } from "@/lib/engine/conflicts";
import type { Failure } from "@/lib/engine/outcome";
import { askForChildren } from "../parts/displaced";
import { explainMissing, namedRows } from "../parts/named-rows";
import { addHomes, assignMembers, atHome, chosenParts, findLineage, idsIn, neededParts } from "../parts/parts";
import { noParts, openEntries, workingCopyOfParts, type Parts } from "../parts/parts";
import { restNotes } from "../parts/rest";
import { entriesIn } from "../select/choose";
import { entryScope } from "../select/scope";
import { explainAbsent } from "../select/selection";
import { planRestore, type Restored } from "./plan";
import type { Restoring } from "./restoring";
import { isRowSelection, type RestoreOutcome, type RestoreRequest } from "./types";

type Selection = Selected & { parts: Parts; scope: SQL; selected: SQL };

interface Restorable {
  /** The condition on `entry`, if the request names whole entries. */
  entries?: SQL;
  leftOut: Failure[];
}

export async function restoreParts(
  work: Work,
  change: Change | null,
  request: RestoreRequest,
  restorable: Restorable,
): Promise<RestoreOutcome> {
  const parts = await noParts(work);
  const outcome = await carryOut(work, change, request, partsAction(parts, request, restorable));
  const { asked, members } = parts;
  const ids = idArray(outcome.failed.map(({ record }) => record).filter(isId));
  const failedParts = await work.rows(query`
    select ${{ id: members.id, wasAsked: sql<boolean>`${members.id} in (${idsIn(asked)})` }}
    from ${members} where ${members.id} = any(${ids})`);
  const kinds = new Map(failedParts.map(({ id, wasAsked }) => [id, wasAsked ? "asked" : "parent"] as const));
  const marked = (failure: Failure): Failure =>
    failure.code === "not-found" ? failure : { ...failure, part: kinds.get(failure.record) };
  return { ...outcome, failed: outcome.failed.map(marked) };
}

function partsAction(
  parts: Parts,
  request: RestoreRequest,
  { entries, leftOut }: Restorable,
): Action<Selection, Restored> {
  const { work } = parts;
  return {
    name: "restore",
    byFilter: "filter" in request.selection,

    async select(run) {
      run.failures.add(leftOut);
      const scope = await entryScope(work, "restore");
      const notes = await findAsked(run, parts, request, { scope, entries });
      const displaced = request.reparent ? await askForChildren(parts) : 0;
      if (displaced > 0) notes.push(displacedNote(displaced));
      await openEntries(parts, sql`${item.id} in (${idsIn(parts.asked)}) and ${item.entryId} is not null`);
      if (request.withParents) await findLineage(run, parts, scope);
      await assignMembers(parts);
      const chosen = await work.scratch(await chosenParts(parts));
      return { chosen, notes, parts, scope, selected: entriesIn(chosen) };
    },

    async plan(attempt) {
      const { chosen, probing } = attempt;
      await (probing ? addNeeded(attempt) : dropUnneeded(attempt));
      for (;;) {
        const restoring = { ...attempt, ...(await workingCopyOfParts(parts, chosen)), request };
        const plan = await planRestore(restoring);
        if (probing || !(await dropUnneeded(attempt))) return withParts(plan, restoring, parts);
      }
    },
  };
}

/** Fills `parts.asked`, and gives notes on what was named and is not there. */
async function findAsked(
  run: Run,
  parts: Parts,
  { selection }: RestoreRequest,
  { scope, entries }: { scope: SQL; entries?: SQL },
): Promise<string[]> {
  const { work, asked } = parts;
  if (!isRowSelection(selection)) {
    const named = await work.scratch(query`select ${{ id: entry.id }} from ${entry} where ${entries}`);
    await addHomes(run, parts, idsIn(named), scope);
    await asked.add(atHome(parts, idsIn(named)));
    return explainAbsent(run, selection, parts.homes);
  }
  const named = await namedRows(work, selection, scope);
  await addHomes(run, parts, idsIn(named), scope);
  await asked.add(atHome(parts, idsIn(named)));
  await work.run(deleteFrom(named, sql`${named.id} not in (${idsIn(asked)})`));
  return explainMissing(run, selection, named);
}

function displacedNote(count: number): string {
  return count === 1
    ? "The record whose key is in use again stays in the bin."
    : `The ${counted(count, "record")} whose keys are in use again stay in the bin.`;
}

/** A probe of a few parts would otherwise blame them for lacking the parents that were selected with them. */
async function addNeeded({ work, chosen, parts, selected }: Attempt<Selection>): Promise<void> {
  const isMissing = sql`${item.id} in (${neededParts(parts, entriesIn(chosen))})
    and ${item.id} in (${selected}) and ${item.id} not in (${entriesIn(chosen)})`;
  await chosen.add<ChosenRow>(everyRow(await work.scratch(await chosenParts(parts, isMissing))));
}

/** A parent does not return for the sake of a row that has failed. Says whether there were any such. */
async function dropUnneeded({ work, chosen, parts }: Attempt<Selection>): Promise<boolean> {
  if (parts.lineage.size === 0) return false;
  const stillAsked = sql`${idsIn(parts.asked)} where ${parts.asked.id} in (${entriesIn(chosen)})`;
  const isNeeded = sql`exists (select from (${neededParts(parts, stillAsked)}) needed(id) where needed.id = ${chosen.entry})`;
  const dropped = await work.run(deleteFrom(chosen, sql`not ${isNeeded}`));
  chosen.size -= dropped;
  return dropped > 0;
}

async function withParts(plan: Plan<Restored>, restoring: Restoring, parts: Parts): Promise<Plan<Restored>> {
  const { work, items } = restoring;
  const notes = [...(await parentNotes(restoring, parts)), ...(await restNotes(restoring))];
  // A record that was flagged and then moved has two items.
  const { restored } = await work.row(query`
    select ${{ restored: sql<number>`count(distinct (${items.tableId}, coalesce(${items.key}, ${items.id}::text)))::int` }}
    from ${items} where ${items.id} = ${items.entry} and ${items.state} in ('moved', 'flagged')`);
  const told = (result: Restored): Restored => ({ ...result, restored, notes: [...notes, ...result.notes] });
  return { ...plan, preview: () => plan.preview().then(told), apply: (record) => plan.apply(record).then(told) };
}

const mostNamed = 5;

async function parentNotes({ work, chosen, items }: Restoring, { asked, lineage }: Parts): Promise<string[]> {
  if (lineage.size === 0) return [];
  const isParent = sql`${chosen.entry} not in (${idsIn(asked)})`;
  const parents = await work.rows(query`select ${{ ...chosen.fields, total: sql<number>`(count(*) over ())::int` }}
    from ${chosen} where ${isParent} order by ${chosen.entry} limit ${integer(mostNamed)}`);
  const total = parents[0]?.total ?? 0;
  if (total === 0) return [];
  const names = parents.map((parent) => quoted(linkTo(work.catalog, parent)));
  const others = total > names.length ? [`${(total - names.length).toLocaleString("en")} more`] : [];
  const { count } = await work.row(query`select ${{ count: countRows }} from ${items} join ${chosen} using (entry)
    where ${all(isParent, sql`${items.state} = 'left' and ${items.waitsFor} is null`)}`);
  const inPlace = `${counted(count, "row")} that stayed in place under ${total === 1 ? "it" : "them"} can be used again.`;
  return [
    `${listed([...names, ...others])} ${total === 1 ? "returns too, as a parent" : "return too, as parents"}.`,
    ...(count > 0 ? [inPlace] : []),
  ];
}
