import { all, blank, bool, integer, query, sql, type Rows, type SQL } from "@/db";
import { anyFires, isLastChanged, matchesKey, refTo, textOf, type Resource } from "@/lib/catalog";
import { countsOf, type Counts } from "@/lib/core/counts";
import type { Work } from "@/lib/door/work";
import type { Attempt } from "@/lib/engine/action";
import type { Choice } from "@/lib/engine/conflicts";
import { rehearse, rolledBack, type Rehearsed } from "@/lib/engine/rehearsal";
import { acceptAdvice, Rejection, rejectionOf, unlessRejected } from "@/lib/engine/rejection";
import { ofTable, ofTables } from "@/lib/store/conditions";
import { groupsOf } from "@/lib/store/groups";
import type { NewItem } from "@/lib/store/items";
import type { WorkingItem } from "../put-back/working-copy";
import { mayRefuseInsert, tryPuttingBack } from "../restore/exactly";
import type { ClearWalk } from "../walk/until-clear";
import { allItems, stageDiscard, type Staged } from "./apply";
import { eventsOfDiscard } from "./steps";
import type { DiscardRequest } from "./types";

/** One attempt at a discard. */
export interface Discarding extends Attempt {
  /** Absent where an undo takes rows of several tables. */
  resource?: Resource;
  request: Pick<DiscardRequest, "acceptChanges" | "dryRun" | "reason">;
  /** That of an undo, of which this is a part. */
  batch?: string;
  walkFrom(choice: Choice): Promise<ClearWalk>;
}

interface DiscardRehearsed extends Rehearsed {
  /** Rows outside the plan that triggers deleted, and that go to the bin too. */
  bystanders: Counts;
  /** Tables that lose rows in that way, and get the very same rows back from the restore's triggers. */
  derived: Resource[];
}

const sampleSize = 1000;

/** Carries out the discard and then its restore, and rolls both back. Rejects the records that would not return. */
export async function rehearseDiscard(attempt: Discarding, walk: ClearWalk): Promise<DiscardRehearsed> {
  const { work, chosen, failures, walkFrom } = attempt;
  const { acceptChanges, dryRun = false } = attempt.request;
  const events = eventsOfDiscard(walk, { andRestore: true });
  // A policy or a domain judges each row by its values, so no sample can answer for the rest.
  const rowByRow = events.some(([resource, event]) => event === "insert" && mayRefuseInsert(resource));
  const found: Pick<DiscardRehearsed, "bystanders" | "derived"> = { bystanders: {}, derived: [] };
  if (!rowByRow && !anyFires(events)) return { ...found, notes: [] };

  const whole = rowByRow || chosen.size <= sampleSize;
  const rehearsed = await rehearse(work, events, { preview: dryRun }, async () => {
    const first = query`select ${chosen.fields} from ${chosen} order by ${chosen.entry} limit ${integer(sampleSize)}`;
    const sample = async (): Promise<Choice> => ({
      work,
      chosen: await work.scratch(first),
      failures: failures.blank(),
    });
    const staged = await stageDiscard(whole ? walk : await walkFrom(await sample()), { acceptChanges });
    if (whole) {
      found.derived = await dropDerived(work, staged);
      const copied = Object.entries(staged.bystanders?.counts ?? {});
      found.bystanders = countsOf(copied.filter(([table]) => !found.derived.some(({ name }) => name === table)));
    }
    const notes = await work
      .savepoint(() => tryRestore(work, allItems(staged), acceptChanges))
      .catch((error: unknown) => {
        const rejection = cannotReturn(rejectionOf(error));
        if (!acceptChanges) throw rejection;
        return [rejection.message.replace(acceptAdvice, "").trim()];
      });
    return whole ? notes : [...notes, `Only the first ${sampleSize.toLocaleString("en-US")} records were rehearsed.`];
  });
  return { ...found, ...rehearsed };
}

/** As Salvage's own role, since it is enough that an admin can restore what a user's role may only delete. */
async function tryRestore(work: Work, staged: Rows<NewItem>, acceptChanges?: boolean): Promise<string[]> {
  const asSalvage: Work = Object.create(work, { asUser: { value: <T>(statements: () => Promise<T>) => statements() } });
  const { entry, own, ...values } = staged.fields;
  // Related rows have no ids yet, and a negative one is nobody's.
  const id = sql<string>`case when ${own} then ${entry} else -row_number() over () end`;
  const origin = {
    entryId: sql<string | null>`case when not ${own} then ${entry} end`,
    batchId: blank.id,
    discardedAt: sql<string>`now()`,
    moment: integer(0),
    truncated: bool(false),
    caughtAt: blank.instant,
    derived: bool(false),
  };
  const place = { id, entry: sql<string>`coalesce(${entry}, ${id})`, waitsFor: blank.id, linkHandled: bool(false) };
  const items = await work.scratch<WorkingItem>(query`select ${{ ...place, ...values, ...origin }} from ${staged}`);
  return tryPuttingBack({ work: asSalvage, items, groups: await groupsOf(work, items) }, { acceptChanges });
}

function cannotReturn({ message, blamed }: Rejection): Rejection {
  const told = (reason: string): string =>
    `It could not be restored as it is. ${reason.replace(acceptAdvice, "").trim().replace(/\.?$/, ".")} ${acceptAdvice}`;
  return new Rejection(told(message), "differs", new Map([...blamed].map(([entry, reason]) => [entry, told(reason)])));
}

/**
 * Finds the tables whose rows need no copy, and takes their copies away. A copy of a total would be wrong by the time
 * of the restore, and would stand in the way of the trigger that keeps it.
 */
async function dropDerived(work: Work, { items, bystanders }: Staged): Promise<Resource[]> {
  if (!bystanders) return [];
  const restoring = rolledBack(work, async () => {
    await tryRestore(work, items, true);
    const remade: Resource[] = [];
    for (const resource of bystanders.resources)
      if (!(await work.exists(notRemade(resource, bystanders.items)))) remade.push(resource);
    return remade;
  });
  const derived = (await unlessRejected(restoring)) ?? [];
  await work.run(sql`delete from ${bystanders.items} where ${ofTables(bystanders.items, derived)}`);
  return derived;
}

function notRemade(resource: Resource, copies: Rows<NewItem>): SQL {
  const row = refTo(resource);
  const same = resource.columns.map((column, index) => {
    const now = sql`${textOf(row.column(column), column)} collate "C"`;
    return isLastChanged(column) ? undefined : sql`${now} is not distinct from ${copies.body}[${integer(index + 1)}]`;
  });
  const isRemade = all(resource.key.length > 0 ? matchesKey(row, copies.key) : undefined, ...same);
  return sql`select from ${copies}
    where ${ofTable(copies, resource)} and not exists (select from ${row.from} where ${isRemade})`;
}
