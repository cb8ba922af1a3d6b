import { anyFires, eventsOfRestore } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import type { OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import type { RestoreRequest } from "@/lib/engine/outcome";
import { rehearse, type Rehearsed } from "@/lib/engine/rehearsal";
import { live, type Group } from "@/lib/store/groups";
import { holdsObjects } from "@/lib/store/named-objects";
import { putBack } from "../put-back/put-back";
import { mayCountAbsentees, withoutAbsentees } from "../replay/absentees";
import { replay } from "../replay/replay";
import { setUpReplay } from "../replay/setup";
import { needsWatch } from "../replay/watch";
import { bringObjectsBack, checkObjects } from "./large-objects";
import { retypedColumns } from "./retyped";

type Options = Pick<RestoreRequest, "acceptChanges" | "onProgress">;

/** An INSERT or UPDATE that succeeds is proof enough for these rows, and nothing about them needs telling. */
export function isPlain(groups: Group[]): boolean {
  return (
    !meetsTriggers(groups) &&
    !mayCountAbsentees(groups) &&
    retypedColumns(groups).length === 0 &&
    !groups.some(holdsObjects)
  );
}

/** Puts back the items in `groups`, and makes sure that the tables hold what the copies hold. Gives notes. */
export async function putBackExactly(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  options: Options,
): Promise<string[]> {
  const { lastly, notes } = await withoutAbsentees(work, taken, groups);
  notes.push(...(await bringObjectsBack(work, taken, groups, options)));
  if (meetsTriggers(groups) || lastly.length > 0)
    return [...notes, ...(await replay(await setUpReplay(work, taken, groups, lastly), options))];
  await putBack(work, taken, groups);
  return notes;
}

export async function rehearseRestore(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  options: Options,
): Promise<Rehearsed> {
  const resources = eventsOfRestore(groups).map(([resource]) => resource);
  const unsure =
    meetsTriggers(groups) ||
    retypedColumns(groups).length > 0 ||
    live(groups, "moved").some(({ resource, stored }) => {
      const lostLabel = stored.some(({ labels }) => labels?.some(([, , oid]) => oid === 0));
      const mayLackPartition = resource.kind === "partitioned";
      return mayRefuseInsert(resource) || lostLabel || mayLackPartition;
    });
  const objectNotes = await checkObjects(work, taken, groups, options);
  if (!unsure) return { notes: objectNotes };
  const tried = await rehearse(work, resources, { preview: true }, () => tryPuttingBack(work, taken, groups, options));
  return { ...tried, notes: [...new Set([...objectNotes, ...tried.notes])] };
}

/** The restore as a rehearsal runs it. */
export async function tryPuttingBack(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  options: Options,
): Promise<string[]> {
  const notes = await bringObjectsBack(work, taken, groups, options);
  const setup = await setUpReplay(work, taken, groups);
  return [...notes, ...(await replay(setup, { acceptChanges: options.acceptChanges, rehearsal: true }))];
}

/** A policy or a domain may refuse a row that the table already holds. */
export function mayRefuseInsert({ hasPolicies, hasUncheckedDomain }: Resource): boolean {
  return hasPolicies || hasUncheckedDomain;
}

function meetsTriggers(groups: Group[]): boolean {
  return anyFires(eventsOfRestore(groups)) || live(groups, "flagged", "cut").some(needsWatch);
}
