import { sql } from "drizzle-orm";
import { rows } from "@/db/client";
import type { Resource } from "@/lib/catalog/types";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { live, type Group } from "@/lib/store/groups";
import { readDefinitions, updatesRows, type Definition } from "../triggers/definitions";
import { copiesOf, type Copies, type MovedCopies } from "./copies";
import { openNotebook, type Notebook } from "./findings";
import { findStages, type Stages } from "./stages";
import { needsWatch, watchOf, type Watch } from "./watch";

/** What every attempt at one restore works from. */
export interface Setup {
  work: Work;
  taken: OldScratch;
  groups: Group[];
  stages: Stages;
  copies: MovedCopies[];
  watches: Map<Group, Watch>;
  /** What some rows must hold in the end, because rows that their copies still count stay in the bin. */
  lastly: Copies[];
  triggers: Definition[];
  /** Those that must not run as truncated rows return. */
  unwanted: Definition[];
  notebook: Notebook;
  /** Each attempt begins by writing a row here, whose xmin then tells the attempt's own rows from older ones. */
  start: OldScratch;
}

export async function setUpReplay(
  work: Work,
  taken: OldScratch,
  groups: Group[],
  lastly: Copies[] = [],
): Promise<Setup> {
  const stages = await findStages(work, taken, groups);
  if (stages.steps.count > 1 && live(groups, "cut").length > 0)
    await work.tx.execute(sql`create index on ${taken.name} (id); create index on ${stages.items.name} (compare_in)`);
  const notebook = await openNotebook(work);
  const start = await scratch(work, sql`select limit 0`);

  const copies = [];
  for (const group of live(groups, "moved")) copies.push(await copiesOf(work, group, taken, stages));
  const watches = new Map<Group, Watch>();
  for (const group of live(groups, "flagged", "cut").filter(needsWatch))
    watches.set(group, await watchOf(work, group, notebook));

  const resources = new Set(live(groups, "moved", "flagged", "cut").map(({ resource }) => resource));
  const triggers = await readDefinitions(work, [...resources]);
  const unwanted = await unwantedAfterTruncate(work, stages, triggers);
  return { work, taken, groups, stages, copies, watches, lastly, triggers, unwanted, notebook, start };
}

/** How many of the table's rows the restore inserts. */
export function returning({ copies }: Setup, resource: Resource): number {
  return copies.reduce((total, each) => total + (each.resource === resource ? each.count : 0), 0);
}

/** How long each statement may take while the owner's app waits. */
export function secondsAllowed({ taken }: Setup): number {
  return 10 + Math.floor(taken.count / 1000);
}

/** TRUNCATE ran no triggers, so its restore runs none, unless a trigger ON TRUNCATE did the work of those ON DELETE. */
async function unwantedAfterTruncate(work: Work, { items }: Stages, triggers: Definition[]): Promise<Definition[]> {
  const found = await rows<{ id: number }>(
    work.tx,
    sql`select distinct table_id as id from ${items.name} where truncated`,
  );
  const wasTruncated = ({ resource }: Definition): boolean => found.some(({ id }) => id === resource.id);
  const hasCounterpart = (trigger: Definition): boolean =>
    updatesRows(trigger) &&
    triggers.some((each) => each.resource === trigger.resource && each.on.truncate && updatesRows(each));
  return triggers.filter((each) => each.on.insert && wasTruncated(each) && !hasCounterpart(each));
}
