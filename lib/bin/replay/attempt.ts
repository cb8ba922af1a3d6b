import { all, everyRow, integer, list, sql, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { firesOn, parentsFirst, type Resource } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import { withTable, resourcesOf } from "@/lib/store/groups";
import { unflag } from "../put-back/flags";
import { relink, relinking } from "../put-back/links";
import { inSequence, runBlock, switched, when } from "../triggers/block";
import { switching } from "../triggers/definitions";
import { compareAndWriteBack, noteMissing } from "./compare";
import { isRowOf, retake, type Copies, type CopyRows } from "./copies";
import { guardedInsertions } from "./guards";
import { isNew, sweep } from "./made-rows";
import { switchedOff, type Replaying } from "./means";
import { secondsAllowed, type Setup } from "./setup";
import { untouchedByDeletes } from "./untouched";

/** Puts the rows back once, and writes down in the notebook how they differ from their copies. */
export async function attempt(replaying: Replaying): Promise<void> {
  const { work, copies, watches, notebook, off } = replaying;
  const execute = async (statements: SQL[]): Promise<void> => {
    for (const statement of statements) await work.run(statement);
  };
  if (!replaying.rehearsal) await lockOutWriters(replaying);
  await execute([sql`insert into ${replaying.start} default values`, ...switching("off", off)]);

  await work.inOwnZone(async () => {
    if (copies.length > 0) await runBlock(work, allStages(replaying));
    await unflag(replaying, watches);
    await relink(replaying, watches);
    const inPlace = [...[...watches.values()].map((watch) => watch.copies), ...replaying.lastly];
    await runBlock(work, [
      sql`set constraints all immediate`,
      ...[...watches.values()].flatMap(({ prepare }) => prepare),
      ...compareAndWriteBack(replaying, inPlace),
      ...copies.map((each) => noteMissing(each, notebook)),
    ]);
  });
  await execute(switching("on", off));
}

const lockWait = "2s";

/** Switching a trigger off keeps the app's writes out until the commit, so neither the wait nor the work may be long. */
async function lockOutWriters(replaying: Replaying): Promise<void> {
  const { work } = replaying;
  const triggers = switchedOff(replaying);
  if (triggers.length === 0) return;
  const limit = `${secondsAllowed(replaying)}s`;
  const tables = [...new Set(triggers.flatMap(({ parts }) => parts.map(({ table }) => `only ${table}`)))];
  await work.run(sql`select set_config('lock_timeout', ${lockWait}, true), set_config('statement_timeout', ${limit}, true),
    set_config('idle_in_transaction_session_timeout', ${limit}, true)`);
  try {
    await work.run(sql`lock table ${sql.raw(tables.join(", "))} in share row exclusive mode`);
  } catch (error) {
    if (databaseError(error)?.code !== "55P03") throw error;
    const need = `This restore must switch off a trigger on "${triggers[0]?.resource.name}" for a moment`;
    throw new Refusal(
      "busy",
      `${need}, and another transaction is writing to that table. Nothing was changed. Try again.`,
    );
  }
}

const manyStages = 20;

function allStages(replaying: Replaying): SQL[] {
  const { steps, step, offForTruncated } = replaying;
  const ifTruncated = (to: "off" | "on"): SQL[] => when(step.truncated, switched(to, offForTruncated));
  const loop = sql`for salvage_step in ${everyRow(steps)} order by ${steps.stage} loop
    ${inSequence([...ifTruncated("off"), ...oneStage(replaying), ...ifTruncated("on")])}
  end loop`;
  if (steps.size <= manyStages) return [loop];
  // A plan is kept for all stages. One made while a table was still empty would read all of it in each.
  const setScans = (value: string): SQL[] =>
    ["enable_seqscan", "enable_hashjoin", "enable_mergejoin"].map((name) => sql.raw(`set local ${name} to ${value}`));
  return [...setScans("off"), loop, ...setScans("default")];
}

function oneStage(replaying: Replaying): SQL[] {
  const { copies, step, swept } = replaying;
  const sweepStage = sweep(replaying, { last: false });
  const clearUp = [...when(sql`not ${step.last}`, sweepStage), ...when(step.last, sweep(replaying, { last: true }))];

  /** A row that a trigger made under the copy's own key takes the copy's values when they are compared. */
  const toInsert = (each: Copies): SQL => {
    const table = swept.find(({ resource }) => resource === each.resource);
    const due = sql`${each.copy.insertIn} = ${step.stage}`;
    if (!table || each.byPlace) return due;
    const wasMade = all(isRowOf(each), isNew(replaying, table, each.row));
    return sql`${due} and not exists (select from ${each.row.from} where ${wasMade})`;
  };
  // Among equals, tables with triggers go first. A trigger that makes a row then finds its place still free.
  const resources = resourcesOf(copies);
  const order = parentsFirst([...resources.filter((resource) => firesOn(resource, "insert")), ...resources]);
  const inserts = order.flatMap((tables) => {
    const together = copies.filter(({ resource }) => tables.includes(resource));
    const sweepFirst = swept.some(({ resource }) => tables.includes(resource)) ? sweepStage : [];
    return when(concerns(replaying, tables), [...sweepFirst, ...guardedInsertions(replaying, together, toInsert)]);
  });
  const compare = compareAndWriteBack(replaying, copies, {
    which: (copy) => sql`${copy.compareIn} = ${step.stage}`,
    concerns: ({ resource }) => concerns(replaying, [resource]),
    afterWriting: clearUp,
  });
  const rest = [linksOfStage, atEndOfBatch, deferredTriggers].flatMap((part) => part(replaying));
  return [...inserts, ...rest, ...clearUp, ...compare];
}

function concerns({ step }: Setup, resources: Resource[]): SQL {
  return sql`${step.tables} && ${idsOf(resources)}`;
}

function idsOf(resources: Resource[]): SQL {
  return sql`array[${list(resources.map(({ id }) => integer(id)))}]`;
}

function comparedEarlierInBatch({ step }: Setup, copy: CopyRows): SQL {
  return sql`${copy.compareIn} >= ${step.batchBegins} and ${copy.compareIn} < ${step.stage}`;
}

/** Where a link sets off triggers, it is made in its own stage, so that the parent's copy is compared after it. */
function linksOfStage(setup: Setup): SQL[] {
  const { groups, staged, step, watches } = setup;
  const only = (id: SQL): SQL =>
    sql`${id} in (select ${staged.id} from ${staged} where ${staged.compareIn} = ${step.stage})`;
  return withTable(groups, "cut")
    .filter(({ resource }) => firesOn(resource, "update"))
    .flatMap((group) => {
      const statement = relinking(setup, group, { watch: watches.get(group), only });
      return when(concerns(setup, [group.resource]), statement ? [statement] : []);
    });
}

/** Later stages have run their triggers on rows that were compared before. What no delete had touched must not move. */
function atEndOfBatch(replaying: Replaying): SQL[] {
  const { step } = replaying;
  const which = (copy: CopyRows): SQL => comparedEarlierInBatch(replaying, copy);
  const compare = compareAndWriteBack(replaying, untouchedByDeletes(replaying), { which });
  return when(sql`${step.stage} = ${step.batchEnds} and ${step.stage} > ${step.batchBegins}`, compare);
}

/**
 * Deferred triggers ran at the commit, after every copy of their batch was taken. So what the batch's rows hold before
 * these triggers run again is the truth, and they are all compared once more after them.
 */
function deferredTriggers(setup: Setup): SQL[] {
  const { triggers, copies, step } = setup;
  if (!triggers.some(({ deferred }) => deferred)) return [];
  return when(sql`${step.stage} = ${step.batchEnds}`, [
    ...copies.map((each) => retake(each, comparedEarlierInBatch(setup, each.copy), step.stage)),
    sql`${step.tables} := ${idsOf(resourcesOf(copies))}`,
    sql`set constraints all immediate`,
    sql`set constraints all deferred`,
  ]);
}
