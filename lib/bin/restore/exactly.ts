import { anyFires, type Resource, type TriggerEvents } from "@/lib/catalog";
import { rehearse, type Rehearsed } from "@/lib/engine/rehearsal";
import { withTable, type Group, type GroupWithTable } from "@/lib/store/groups";
import { holdsObjects } from "@/lib/store/named-objects";
import { putBack } from "../put-back/put-back";
import { eventsOfRestore, type Returning } from "../put-back/working-copy";
import { mayCountAbsentees, tablesBelow, withoutAbsentees } from "../replay/absentees";
import { formerParents, wasSplitOff } from "../replay/former-parents";
import { heldNotes, heldStill } from "../replay/held-still";
import type { ReplayOptions } from "../replay/means";
import { replay } from "../replay/replay";
import { setUpReplay, type Beyond } from "../replay/setup";
import { needsWatch } from "../replay/watch";
import { bringObjectsBack, checkObjects } from "./large-objects";
import { writeNewValues } from "./edits";
import { retypedColumns } from "./retyped";

type PuttingBack = ReplayOptions & { reparent?: boolean };

/** An INSERT or UPDATE that succeeds is proof enough for these rows, and nothing about them needs telling. */
export function isPlain(groups: Group[]): boolean {
  return !mayReturnChanged(groups) && !mayCountAbsentees(groups) && !groups.some(holdsObjects);
}

/** Puts the items back, and makes sure that the tables hold what the copies hold. Gives notes. */
export async function putBackExactly(returning: Returning, options: PuttingBack): Promise<string[]> {
  await writeNewValues(returning);
  const counts = await withoutAbsentees(returning, { acceptChanges: options.acceptChanges, bringObjects });
  const earlier = await earlierParts(returning, options);
  const notes = [...counts.notes, ...heldNotes(earlier.lastly), ...(await bringObjectsBack(returning, options))];
  const lastly = [...counts.lastly, ...earlier.lastly];
  if (meetsTriggers(returning.groups) || lastly.length > 0)
    return [...notes, ...(await replay(await setUpReplay(returning, { ...earlier, lastly }), options))];
  await putBack(returning);
  return notes;
}

export async function rehearseRestore(returning: Returning, options: PuttingBack): Promise<Rehearsed> {
  const { work, groups } = returning;
  const objectNotes = await checkObjects(returning, options);
  const leavesCounted = returning.isPart && mayCountAbsentees(groups);
  if (!leavesCounted && !mayReturnChanged(groups) && !withTable(groups, "moved").some(mayBeRefused))
    return { notes: objectNotes };
  const absent: TriggerEvents = leavesCounted ? tablesBelow(groups).map((resource) => [resource, "insert"]) : [];
  const tried = await rehearse(work, [...eventsOfRestore(groups), ...absent], { preview: true }, async () => {
    const { acceptChanges } = options;
    const counts = leavesCounted
      ? await withoutAbsentees(returning, { acceptChanges, rehearsal: true, bringObjects })
      : undefined;
    return [...(counts?.notes ?? []), ...(await tryPuttingBack(returning, options))];
  });
  return { ...tried, notes: [...new Set([...objectNotes, ...tried.notes])] };
}

/** The restore as a rehearsal runs it. */
export async function tryPuttingBack(returning: Returning, options: PuttingBack): Promise<string[]> {
  const { acceptChanges } = options;
  await writeNewValues(returning);
  const notes = await bringObjectsBack(returning, { acceptChanges });
  const beyond = await earlierParts(returning, options);
  const replayed = await replay(await setUpReplay(returning, beyond), { acceptChanges, rehearsal: true });
  return [...heldNotes(beyond.lastly), ...notes, ...replayed];
}

/** For a trial, in which an object that is missing does no harm. */
function bringObjects(all: Returning): Promise<string[]> {
  return bringObjectsBack(all, { acceptChanges: true });
}

/** Another record that is given the rows has never counted them. */
async function earlierParts(returning: Returning, { reparent }: PuttingBack): Promise<Beyond> {
  if (reparent) return { lastly: [], formerParents: [] };
  return { lastly: await heldStill(returning, wasSplitOff(returning)), formerParents: await formerParents(returning) };
}

/** A policy or a domain may refuse a row that the table already holds. */
export function mayRefuseInsert({ hasPolicies, hasUncheckedDomain }: Resource): boolean {
  return hasPolicies || hasUncheckedDomain;
}

function mayBeRefused({ resource, stored }: GroupWithTable): boolean {
  const lostLabel = stored.some(({ labels }) => labels?.some(([, , oid]) => oid === 0));
  const mayLackPartition = resource.kind === "partitioned";
  return mayRefuseInsert(resource) || lostLabel || mayLackPartition;
}

function mayReturnChanged(groups: Group[]): boolean {
  return meetsTriggers(groups) || retypedColumns(groups).length > 0;
}

function meetsTriggers(groups: Group[]): boolean {
  return anyFires(eventsOfRestore(groups)) || withTable(groups, "flagged", "cut").some(needsWatch);
}
