import { sql } from "@/db";
import type { DatabaseError } from "@/db/errors";
import { refTo, sameValues, type Resource } from "@/lib/catalog";
import { resourcesOf } from "@/lib/store/groups";
import { addsTo, linksNamedBy, mentions, updatesRows, type Definition } from "../triggers/definitions";
import { carriedBy } from "../walk/tables";
import { carries } from "./copies";
import type { Finding } from "./findings";
import type { Remedy, Replaying } from "./means";
import type { Setup } from "./setup";

// These only guess which trigger to switch off next. The attempt that follows is the proof.

/** The first of the remedies that Salvage's role may use, and has not tried. */
export function untried(remedies: Remedy[], tried: Replaying): Remedy | undefined {
  return remedies.find(
    ({ trigger, means }) => trigger.owned && !tried.off.includes(trigger) && !tried[means].includes(trigger),
  );
}

/** The triggers that the finding may be due to, the likeliest first. */
export function remediesForFinding({ triggers, copies }: Setup, { kind, resource, column }: Finding): Remedy[] {
  const inserting = triggers.filter((each) => each.on.insert && !mirrorsDelete(each, triggers));
  const rewriting = inserting.filter((each) => each.resource === resource && each.rewrites);
  if (kind === "unmirrored") return [];
  if (!column) {
    const writing = inserting.filter((each) => mentions(each, resource.tableName));
    const rekeying = kind === "missing" ? rewriting.toSorted(byMention(resource.key.map(({ name }) => name))) : [];
    return off([...rekeying, ...writing]);
  }

  const atInsert = copies.some((each) => each.resource === resource) ? rewriting : [];
  const atUpdate = triggers.filter((each) => each.resource === resource && each.on.update);
  const namesIt = (each: Definition): boolean => mentions(each, column.name);
  return [
    ...off(atInsert.filter(namesIt)),
    ...offForWriteBack(atUpdate.filter(namesIt)),
    ...offForWriteBack(atUpdate.filter((each) => each.rewrites)),
    ...off(atInsert),
    ...offForWriteBack(atUpdate),
  ];
}

/**
 * For an INSERT that the database refused. A trigger that raises an error is the owner's rule and stays on, unless it
 * judges by a parent that is itself on its way back, as in "a closed invoice takes no more lines".
 */
export async function remediesForError(setup: Setup, error: DatabaseError): Promise<Remedy[]> {
  const { triggers, copies } = setup;
  const inserting = triggers.filter((each) => each.on.insert);
  const running = inserting.filter(({ functionName }) => error.where?.includes(`${functionName}(`));
  const resources = resourcesOf(copies);

  if (error.routine === "exec_stmt_raise") {
    const judging = running.filter((each) => linksNamedBy(each).some(({ parent }) => resources.includes(parent)));
    const guards = judging.filter(
      (each) => setup.steps.size === 1 && !writes(each) && namesOnlyReturningParents(setup, each),
    );
    return [
      ...off(await confinedToEntries(setup, judging)),
      ...guards.map((trigger): Remedy => ({ trigger, means: "guards" })),
    ];
  }
  if (!/^2[123]/.test(error.code)) return [];

  const refusing = resources.filter(({ tableName }) => tableName === error.table_name);
  const links = refusing.flatMap(({ parents }) => parents);
  const link = links.find((each) => each.foreignKey?.name === error.constraint_name);
  const rewrite = (resource: Resource, columns: { name: string }[]): Definition[] =>
    inserting.filter(
      (each) => each.resource === resource && each.rewrites && columns.some(({ name }) => mentions(each, name)),
    );
  const suspects = link
    ? [...running, ...rewrite(link.parent, link.references), ...rewrite(link.child, link.columns)]
    : [
        ...running,
        ...refusing.flatMap((resource) => rewrite(resource, resource.columns)),
        ...inserting.filter((each) => refusing.some(({ tableName }) => mentions(each, tableName))),
      ];
  const mirroring = suspects.filter((each) => mirrorsDelete(each, triggers));
  return off([...suspects.filter((each) => !mirroring.includes(each)), ...(await confinedToEntries(setup, mirroring))]);
}

/** The triggers that update this table as rows are inserted, and took nothing back when those were deleted. */
export function repeatingOn({ triggers, unwanted }: Setup, table: Resource): Definition[] {
  return triggers.filter((each) => addsTo(each, table) && !unwanted.includes(each) && !mirrorsDelete(each, triggers));
}

/** It probably undoes, in other rows, what a trigger did at the delete. Without it a count elsewhere would stay low. */
function mirrorsDelete(trigger: Definition, all: Definition[]): boolean {
  const atDelete = all.filter(({ resource, on }) => resource === trigger.resource && on.delete);
  return (updatesRows(trigger) && atDelete.some(writes)) || (atDelete.includes(trigger) && writes(trigger));
}

function writes(trigger: Definition): boolean {
  return updatesRows(trigger) || /\b(insert\s+into|delete\s+from)\b/i.test(trigger.source);
}

/** Only for a parent is it known which of its table's rows the trigger means. */
function namesOnlyReturningParents({ work, copies }: Setup, trigger: Definition): boolean {
  const parents = trigger.resource.parents.map(({ parent }) => parent);
  const named = work.catalog.resources.filter(({ tableName }) => mentions(trigger, tableName));
  return named.every((resource) => parents.includes(resource) && resourcesOf(copies).includes(resource));
}

/** Those of the triggers that touch only returning rows, whose copies already hold all that they would do. */
async function confinedToEntries(setup: Setup, triggers: Definition[]): Promise<Definition[]> {
  const { work, copies, steps } = setup;
  if (steps.size > 1) return [];
  const confined: Definition[] = [];
  for (const trigger of triggers.filter((each) => namesOnlyReturningParents(setup, each))) {
    let reachesOut = false;
    for (const relation of linksNamedBy(trigger)) {
      for (const { copy } of copies.filter((each) => carries(each, relation.child, relation.columns))) {
        const parent = refTo(relation.parent);
        const isParent = sameValues(relation, carriedBy(copy), parent.column);
        reachesOut ||= await work.exists(sql`select from ${copy} join ${parent.from} on ${isParent}`);
      }
    }
    if (!reachesOut) confined.push(trigger);
  }
  return confined;
}

function byMention(names: string[]): (a: Definition, b: Definition) => number {
  const score = (trigger: Definition): number => Number(names.some((name) => mentions(trigger, name)));
  return (a, b) => score(b) - score(a);
}

function off(triggers: Definition[]): Remedy[] {
  return triggers.map((trigger) => ({ trigger, means: "off" }));
}

function offForWriteBack(triggers: Definition[]): Remedy[] {
  return triggers.map((trigger) => ({ trigger, means: "offForWriteBack" }));
}
