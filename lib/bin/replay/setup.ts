import { query, type SQL } from "@/db";
import type { Resource, Trigger } from "@/lib/catalog";
import type { Work } from "@/lib/door/work";
import { withTable, resourcesOf, type Group } from "@/lib/store/groups";
import type { Returning } from "../put-back/working-copy";
import { readDefinitions, updatesRows, type Definition, type Named } from "../triggers/definitions";
import { copiesOf, type Copies, type MovedCopies } from "./copies";
import { openNotebook, type Notebook } from "./findings";
import { findStages, type Stages } from "./stages";
import { needsWatch, watchOf, type CopyingWatch } from "./watch";

/** What an entry that returns in parts needs besides its copies. */
export interface Beyond {
  /** What some rows must hold in the end, because rows that their copies still count stay in the bin. */
  lastly: Copies[];
  /** Rows that returned before the rest of their entry. What triggers make under them is swept, as under a copy. */
  formerParents: Copies[];
}

/** What every attempt at one restore works from. */
export interface Setup extends Returning, Stages, Beyond {
  copies: MovedCopies[];
  watches: Map<Group, CopyingWatch>;
  triggers: Definition[];
  /** Those that must not run as truncated rows return. */
  unwanted: Definition[];
  notebook: Notebook;
  /** Each attempt begins by writing a row to this table, whose xmin then tells the attempt's own rows from older ones. */
  start: SQL;
}

export async function setUpReplay(
  returning: Returning,
  { lastly = [], formerParents = [] }: Partial<Beyond> = {},
): Promise<Setup> {
  const { work, items, groups } = returning;
  const stages = await findStages(returning);
  if (stages.steps.size > 1 && withTable(groups, "cut").length > 0) {
    await items.addIndex(items.id);
    await stages.staged.addIndex(stages.staged.compareIn);
  }
  const notebook = await openNotebook(work);
  const start = await work.emptyScratch({});

  const copies = [];
  for (const group of withTable(groups, "moved")) copies.push(await copiesOf({ ...returning, ...stages }, group));
  const watches = new Map<Group, CopyingWatch>();
  for (const group of withTable(groups, "flagged", "cut").filter(needsWatch))
    watches.set(group, await watchOf(returning, group, notebook));

  const resources = new Set(resourcesOf(withTable(groups, "moved", "flagged", "cut")));
  const triggers = await readDefinitions(work, [...resources]);
  const unwanted = await unwantedAfterTruncate(work, stages, triggers);
  const parents = resourcesOf(lastly).filter((resource) => !resources.has(resource));
  if (parents.length > 0) triggers.push(...(await readDefinitions(work, parents)).flatMap(atUpdateOnly));
  return {
    work,
    items,
    groups,
    ...stages,
    copies,
    watches,
    lastly,
    formerParents,
    triggers,
    unwanted,
    notebook,
    start,
  };
}

/** A parent that stayed is only ever written back to. */
function atUpdateOnly(trigger: Definition): Definition[] {
  return trigger.on.update ? [{ ...trigger, on: { update: true, insert: false, delete: false, truncate: false } }] : [];
}

/** How many of the table's rows the restore inserts. */
export function rowsToInsert({ copies }: Setup, resource: Resource): number {
  return copies.reduce((total, each) => total + (each.resource === resource ? each.copy.size : 0), 0);
}

/** The catalog lists rules among a table's triggers, and only triggers have a definition. */
export function rulesOf({ copies, triggers }: Setup): (Trigger & Named)[] {
  const listed = copies.flatMap(({ resource }) => resource.triggers.map((each) => ({ ...each, resource })));
  return listed.filter(
    ({ resource, name }) => !triggers.some((each) => each.resource === resource && each.name === name),
  );
}

/** How long each statement may take while the owner's app waits. */
export function secondsAllowed({ items }: Setup): number {
  return 10 + Math.floor(items.size / 1000);
}

/** TRUNCATE ran no triggers, so its restore runs none, unless a trigger ON TRUNCATE did the work of those ON DELETE. */
async function unwantedAfterTruncate(work: Work, { staged }: Stages, triggers: Definition[]): Promise<Definition[]> {
  const tables = query`select distinct ${{ id: staged.tableId }} from ${staged} where ${staged.truncated}`;
  const found = await work.rows(tables);
  const wasTruncated = ({ resource }: Definition): boolean => found.some(({ id }) => id === resource.id);
  const hasCounterpart = (trigger: Definition): boolean =>
    updatesRows(trigger) &&
    triggers.some((each) => each.resource === trigger.resource && each.on.truncate && updatesRows(each));
  return triggers.filter((each) => each.on.insert && wasTruncated(each) && !hasCounterpart(each));
}
