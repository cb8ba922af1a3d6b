import { sql, type SQL } from "drizzle-orm";
import { databaseError } from "@/db/errors";
import { integer, list } from "@/db/sql";
import { parentsFirst } from "@/lib/catalog/order";
import { refTo } from "@/lib/catalog/ref";
import { firesOn } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { Refusal } from "@/lib/core/refusal";
import { live } from "@/lib/store/groups";
import { unflag } from "../put-back/flags";
import { relink, relinking } from "../put-back/links";
import { inSequence, runBlock, switched, when } from "../triggers/block";
import { switching, type Definition } from "../triggers/definitions";
import { compareAndWriteBack, noteMissing } from "./compare";
import { isRowOf, retake, type Copies } from "./copies";
import { guardedInsertions } from "./guards";
import { isNew, sweep } from "./made-rows";
import { switchedOff, type Means } from "./means";
import { secondsAllowed, type Setup } from "./setup";
import { untouchedByDeletes } from "./untouched";

/** Puts the rows back once, and writes down in the notebook how they differ from their copies. */
export async function attempt(setup: Setup, means: Means, rehearsal: boolean = false): Promise<void> {
  const { work, taken, groups, watches, notebook } = setup;
  const execute = async (statements: SQL[]): Promise<void> => {
    for (const statement of statements) await work.tx.execute(statement);
  };
  if (!rehearsal) await lockOutWriters(setup, switchedOff(means));
  await execute([sql`insert into ${setup.start.name} default values`, ...switching("off", means.off)]);

  await work.inOwnZone(async () => {
    if (setup.copies.length > 0) await runBlock(work, allStages(setup, means, rehearsal));
    await unflag(work, taken, live(groups, "flagged"), watches);
    await relink(work, taken, live(groups, "cut"), watches);
    await runBlock(work, [
      sql`set constraints all immediate`,
      ...[...watches.values()].flatMap(({ prepare }) => prepare),
      ...compareAndWriteBack([...[...watches.values()].map(({ copies }) => copies), ...setup.lastly], {
        notebook,
        which: sql`true`,
        concerns: () => sql`true`,
        offForWriteBack: means.offForWriteBack,
      }),
      ...setup.copies.map((copies) => noteMissing(copies, notebook)),
    ]);
  });
  await execute(switching("on", means.off));
}

const lockWait = "2s";

/** Switching a trigger off keeps the app's writes out until the commit, so neither the wait nor the work may be long. */
async function lockOutWriters(setup: Setup, triggers: Definition[]): Promise<void> {
  if (triggers.length === 0) return;
  const { tx } = setup.work;
  const limit = `${secondsAllowed(setup)}s`;
  const tables = [...new Set(triggers.flatMap(({ parts }) => parts.map(({ table }) => table)))];
  await tx.execute(sql`select set_config('lock_timeout', ${lockWait}, true), set_config('statement_timeout', ${limit}, true),
    set_config('idle_in_transaction_session_timeout', ${limit}, true)`);
  try {
    await tx.execute(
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

const stage = sql`salvage_step.stage`;
const comparedEarlierInBatch = sql`p.compare_in >= salvage_step.batch_begins and p.compare_in < ${stage}`;
const manyStages = 20;

function allStages(setup: Setup, means: Means, rehearsal: boolean): SQL[] {
  const { steps } = setup.stages;
  const loop = sql`for salvage_step in select *, stage = max(stage) over () as last from ${steps.name} order by stage loop
    ${inSequence([
      ...when(sql`salvage_step.truncated`, switched("off", means.offForTruncated)),
      ...oneStage(setup, means, rehearsal),
      ...when(sql`salvage_step.truncated`, switched("on", means.offForTruncated)),
    ])}
  end loop`;
  if (steps.count <= manyStages) return [loop];
  // A plan is kept for all stages. One made while a table was still empty would read all of it in each.
  const scans = ["enable_seqscan", "enable_hashjoin", "enable_mergejoin"].map((name) => sql.raw(name));
  return [
    ...scans.map((name) => sql`set local ${name} = off`),
    loop,
    ...scans.map((name) => sql`set local ${name} to default`),
  ];
}

function oneStage(setup: Setup, { swept, offForWriteBack, guards }: Means, rehearsal: boolean): SQL[] {
  const { copies, notebook } = setup;
  const sweeping = { ...setup, swept };
  const sweepStage = sweep(sweeping, { open: sql`${stage} in (p.insert_in, p.compare_in)`, stage, last: false });
  const sweepAll = sweep(sweeping, { open: sql`true`, stage, last: true });
  const clearUp = [...when(sql`not salvage_step.last`, sweepStage), ...when(sql`salvage_step.last`, sweepAll)];

  /** A row that a trigger made under the copy's own key takes the copy's values when they are compared. */
  const toInsert = (each: Copies): SQL => {
    const table = swept.find(({ resource }) => resource === each.resource);
    const row = refTo(each.resource, "r");
    if (!table || each.byPlace) return sql`p.insert_in = ${stage}`;
    return sql`p.insert_in = ${stage}
      and not exists (select from ${row.from} where ${isRowOf(each, row)} and ${isNew(sweeping, table, row)})`;
  };
  // Among equals, tables with triggers go first. A trigger that makes a row then finds its place still free.
  const resources = copies.map(({ resource }) => resource);
  const order = parentsFirst([...resources.filter((resource) => firesOn(resource, "insert")), ...resources]);
  const inserts = order.flatMap((together) =>
    when(concerns(together), [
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
      which: sql`p.compare_in = ${stage}`,
      concerns: ({ resource }) => concerns([resource]),
      offForWriteBack,
      afterWriting: clearUp,
    }),
  ];
}

function concerns(resources: Resource[]): SQL {
  return sql`salvage_step.tables && array[${list(resources.map(({ id }) => integer(id)))}]`;
}

/** Where a link sets off triggers, it is made in its own stage, so that the parent's copy is compared after it. */
function linksOfStage({ work, taken, groups, stages, watches }: Setup): SQL[] {
  const due = sql`t.id in (select id from ${stages.items.name} where compare_in = ${stage})`;
  return live(groups, "cut")
    .filter(({ resource }) => firesOn(resource, "update"))
    .flatMap((group) => {
      const statement = relinking(work, group, taken, { watch: watches.get(group), only: due });
      return when(concerns([group.resource]), statement ? [statement] : []);
    });
}

/** Later stages have run their triggers on rows that were compared before. What no delete had touched must not move. */
function atEndOfBatch(setup: Setup, offForWriteBack: Definition[]): SQL[] {
  const untouched = untouchedByDeletes(setup);
  if (untouched.length === 0) return [];
  return when(
    sql`${stage} = salvage_step.batch_ends and ${stage} > salvage_step.batch_begins`,
    compareAndWriteBack(untouched, {
      notebook: setup.notebook,
      which: comparedEarlierInBatch,
      concerns: () => sql`true`,
      offForWriteBack,
    }),
  );
}

/**
 * Deferred triggers ran at the commit, after every copy of their batch was taken. So what the batch's rows hold before
 * these triggers run again is the truth, and they are all compared once more after them.
 */
function deferredTriggers({ triggers, copies }: Setup): SQL[] {
  if (!triggers.some(({ deferred }) => deferred)) return [];
  return when(sql`${stage} = salvage_step.batch_ends`, [
    ...copies.map((each) => retake(each, comparedEarlierInBatch, stage)),
    sql`salvage_step.tables := array[${list(copies.map(({ resource }) => integer(resource.id)))}]`,
    sql`set constraints all immediate`,
    sql`set constraints all deferred`,
  ]);
}
