import { everyRow, integer, list, sql, type SQL } from "@/db";
import { databaseError } from "@/db/errors";
import { firesOn, parentsFirst, type Resource } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import { live } from "@/lib/store/groups";
import { unflag } from "../put-back/flags";
import { relink, relinking } from "../put-back/links";
import { inSequence, runBlock, switched, when } from "../triggers/block";
import { switching, type Definition } from "../triggers/definitions";
import { compareAndWriteBack, noteMissing } from "./compare";
import { isRowOf, retake, type Copies, type CopyRows } from "./copies";
import { guardedInsertions } from "./guards";
import { isNew, sweep } from "./made-rows";
import { switchedOff, type Means } from "./means";
import { secondsAllowed, type Setup } from "./setup";
import { untouchedByDeletes } from "./untouched";

/** Puts the rows back once, and writes down in the notebook how they differ from their copies. */
export async function attempt(setup: Setup, means: Means, rehearsal: boolean = false): Promise<void> {
  const { work, watches, notebook } = setup;
  const execute = async (statements: SQL[]): Promise<void> => {
    for (const statement of statements) await work.run(statement);
  };
  if (!rehearsal) await lockOutWriters(setup, switchedOff(means));
  await execute([sql`insert into ${setup.start} default values`, ...switching("off", means.off)]);

  await work.inOwnZone(async () => {
    if (setup.copies.length > 0) await runBlock(work, allStages(setup, means, rehearsal));
    await unflag(setup, watches);
    await relink(setup, watches);
    const inPlace = [...[...watches.values()].map(({ copies }) => copies), ...setup.lastly];
    await runBlock(work, [
      sql`set constraints all immediate`,
      ...[...watches.values()].flatMap(({ prepare }) => prepare),
      ...compareAndWriteBack(inPlace, { notebook, offForWriteBack: means.offForWriteBack }),
      ...setup.copies.map((copies) => noteMissing(copies, notebook)),
    ]);
  });
  await execute(switching("on", means.off));
}

const lockWait = "2s";

/** Switching a trigger off keeps the app's writes out until the commit, so neither the wait nor the work may be long. */
async function lockOutWriters(setup: Setup, triggers: Definition[]): Promise<void> {
  if (triggers.length === 0) return;
  const { work } = setup;
  const limit = `${secondsAllowed(setup)}s`;
  const tables = [...new Set(triggers.flatMap(({ parts }) => parts.map(({ table }) => table)))];
  await work.run(sql`select set_config('lock_timeout', ${lockWait}, true), set_config('statement_timeout', ${limit}, true),
    set_config('idle_in_transaction_session_timeout', ${limit}, true)`);
  try {
    await work.run(
      sql`lock table ${list(tables.map((table) => sql`only ${sql.raw(table)}`))} in share row exclusive mode`,
    );
  } catch (error) {
    if (databaseError(error)?.code !== "55P03") throw error;
    throw new Refusal(
      "busy",
      `This restore must switch off a trigger on "${triggers[0]?.resource.name}" for a moment, and another transaction is writing to that table. Nothing was changed. Try again.`,
    );
  }
}

const manyStages = 20;

function allStages(setup: Setup, means: Means, rehearsal: boolean): SQL[] {
  const { steps, step } = setup;
  const loop = sql`for salvage_step in ${everyRow(steps)} order by ${steps.stage} loop
    ${inSequence([
      ...when(step.truncated, switched("off", means.offForTruncated)),
      ...oneStage(setup, means, rehearsal),
      ...when(step.truncated, switched("on", means.offForTruncated)),
    ])}
  end loop`;
  if (steps.size <= manyStages) return [loop];
  // A plan is kept for all stages. One made while a table was still empty would read all of it in each.
  const scans = ["enable_seqscan", "enable_hashjoin", "enable_mergejoin"].map((name) => sql.raw(name));
  return [
    ...scans.map((name) => sql`set local ${name} = off`),
    loop,
    ...scans.map((name) => sql`set local ${name} to default`),
  ];
}

function oneStage(setup: Setup, { swept, offForWriteBack, guards }: Means, rehearsal: boolean): SQL[] {
  const { copies, notebook, step } = setup;
  const sweepStage = sweep({ ...setup, swept }, { last: false });
  const clearUp = [
    ...when(sql`not ${step.last}`, sweepStage),
    ...when(step.last, sweep({ ...setup, swept }, { last: true })),
  ];

  /** A row that a trigger made under the copy's own key takes the copy's values when they are compared. */
  const toInsert = (each: Copies): SQL => {
    const table = swept.find(({ resource }) => resource === each.resource);
    const due = sql`${each.copy.insertIn} = ${step.stage}`;
    if (!table || each.byPlace) return due;
    return sql`${due} and not exists (select from ${each.row.from} where ${isRowOf(each)} and ${isNew(setup, table, each.row)})`;
  };
  // Among equals, tables with triggers go first. A trigger that makes a row then finds its place still free.
  const resources = copies.map(({ resource }) => resource);
  const order = parentsFirst([...resources.filter((resource) => firesOn(resource, "insert")), ...resources]);
  const inserts = order.flatMap((together) =>
    when(concerns(setup, together), [
      ...(swept.some(({ resource }) => together.includes(resource)) ? sweepStage : []),
      ...guardedInsertions(
        setup,
        copies.filter(({ resource }) => together.includes(resource)),
        toInsert,
        { guards, rehearsal },
      ),
    ]),
  );
  return [
    ...inserts,
    ...linksOfStage(setup),
    ...atEndOfBatch(setup, offForWriteBack),
    ...deferredTriggers(setup),
    ...clearUp,
    ...compareAndWriteBack(copies, {
      notebook,
      which: (copy) => sql`${copy.compareIn} = ${step.stage}`,
      concerns: ({ resource }) => concerns(setup, [resource]),
      offForWriteBack,
      afterWriting: clearUp,
    }),
  ];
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
  return live(groups, "cut")
    .filter(({ resource }) => firesOn(resource, "update"))
    .flatMap((group) => {
      const statement = relinking(setup, group, { watch: watches.get(group), only });
      return when(concerns(setup, [group.resource]), statement ? [statement] : []);
    });
}

/** Later stages have run their triggers on rows that were compared before. What no delete had touched must not move. */
function atEndOfBatch(setup: Setup, offForWriteBack: Definition[]): SQL[] {
  const { step, notebook } = setup;
  const which = (copy: CopyRows): SQL => comparedEarlierInBatch(setup, copy);
  return when(
    sql`${step.stage} = ${step.batchEnds} and ${step.stage} > ${step.batchBegins}`,
    compareAndWriteBack(untouchedByDeletes(setup), { notebook, which, offForWriteBack }),
  );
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
    sql`${step.tables} := ${idsOf(copies.map(({ resource }) => resource))}`,
    sql`set constraints all immediate`,
    sql`set constraints all deferred`,
  ]);
}
