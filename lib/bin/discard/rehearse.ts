import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { all, integer } from "@/db/sql";
import { matchesKey } from "@/lib/catalog/keys";
import { refTo } from "@/lib/catalog/ref";
import { anyFires, isLastChanged } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { textOf } from "@/lib/catalog/values";
import { scratch, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { Rejection, rejectionOf } from "@/lib/engine/isolate";
import type { Counts, DiscardRequest } from "@/lib/engine/outcome";
import { rehearse, rolledBack, type Rehearsed } from "@/lib/engine/rehearsal";
import { groupsOf } from "@/lib/store/groups";
import type { Settled } from "../plan/plan";
import { mayRefuseInsert, tryPuttingBack } from "../restore/exactly";
import { allItems, stageDiscard, type Staged } from "./apply";
import { eventsOfDiscard } from "./steps";

export interface DiscardRehearsed extends Rehearsed {
  /** Rows outside the plan that triggers deleted, and that go to the bin too. */
  bystanders: Counts;
  /** Tables that lose rows in that way, and get the very same rows back from the restore's triggers. */
  derived: Resource[];
}

const sampleSize = 1000;

/** Carries out the discard and then its restore, and rolls both back. Rejects the records that would not return. */
export async function rehearseDiscard(
  settled: Settled,
  chosen: OldScratch,
  { acceptChanges, dryRun = false }: DiscardRequest,
  settleSample: (sample: OldScratch) => Promise<Settled>,
): Promise<DiscardRehearsed> {
  const { work } = settled.plan;
  const events = eventsOfDiscard(settled, { andRestore: true });
  // A policy or a domain judges each row by its values, so no sample can answer for the rest.
  const rowByRow = events.some(([resource, event]) => event === "insert" && mayRefuseInsert(resource));
  const found: Pick<DiscardRehearsed, "bystanders" | "derived"> = { bystanders: {}, derived: [] };
  if (!rowByRow && !anyFires(events)) return { ...found, notes: [] };

  const whole = rowByRow || chosen.count <= sampleSize;
  const resources = events.map(([resource]) => resource);
  const rehearsed = await rehearse(work, resources, { preview: dryRun }, async () => {
    const first = sql`select * from ${chosen.name} order by entry limit ${integer(sampleSize)}`;
    const staged = await stageDiscard(whole ? settled : await settleSample(await scratch(work, first)), {
      acceptChanges,
    });
    if (whole) {
      found.derived = await dropDerived(work, staged);
      const copied = Object.entries(staged.bystanders?.counts ?? {});
      found.bystanders = Object.fromEntries(
        copied.filter(([table]) => !found.derived.some(({ name }) => name === table)),
      );
    }
    const notes = await work
      .savepoint(() => tryRestore(work, allItems(staged), acceptChanges))
      .catch((error: unknown) => {
        const rejection = cannotReturn(error);
        if (!acceptChanges) throw rejection;
        return [rejection.message.replace(advice, "").trim()];
      });
    return whole ? notes : [...notes, `Only the first ${sampleSize.toLocaleString("en-US")} records were rehearsed.`];
  });
  return { ...found, ...rehearsed };
}

/** As Salvage's own role, since it is enough that an admin can restore what a user's role may only delete. */
async function tryRestore(work: Work, items: SQL, acceptChanges?: boolean): Promise<string[]> {
  const asSalvage: Work = Object.create(work, { asUser: { value: <T>(statements: () => Promise<T>) => statements() } });
  const taken = await scratch(
    work,
    sql`select id, coalesce(entry, id) as entry, null::bigint as batch_id, now() as discarded_at, mark,
        null::bigint as waits_for, table_id, shape_id, state, key, label, tenant, body, cut_to, 0 as moment, false as truncated
      from (select case when own then entry else -row_number() over () end as id, * from (${items}) staged) numbered`,
  );
  return tryPuttingBack(asSalvage, taken, await groupsOf(work, taken.name), { acceptChanges });
}

const advice = "Accept the changes to go on anyway.";

function cannotReturn(error: unknown): Rejection {
  const told = (reason: string): string =>
    `It could not be restored as it is. ${reason.replace(advice, "").trim().replace(/\.?$/, ".")} ${advice}`;
  const blamed = error instanceof Rejection ? [...error.blamed] : [];
  const reasons = new Map(blamed.map(([entry, reason]) => [entry, told(reason)]));
  return new Rejection(told(rejectionOf(error).reason), "differs", reasons);
}

/**
 * Finds the tables whose rows need no copy, and takes their copies away. A copy of a total would be wrong by the time
 * of the restore, and would stand in the way of the trigger that keeps it.
 */
async function dropDerived(work: Work, { items, bystanders }: Staged): Promise<Resource[]> {
  if (!bystanders) return [];
  const tables = Object.keys(bystanders.counts).flatMap((name) => work.catalog.byName.get(name) ?? []);
  const derived = await rolledBack(work, async () => {
    await tryRestore(work, sql`select * from ${items.name}`, true);
    const remade: Resource[] = [];
    for (const resource of tables)
      if ((await rows(work.tx, notRemade(resource, bystanders.items))).length === 0) remade.push(resource);
    return remade;
  }).catch((error: unknown): Resource[] => (rejectionOf(error), []));
  for (const { id } of derived) await work.tx.execute(sql`delete from ${bystanders.items.name} where table_id = ${id}`);
  return derived;
}

function notRemade(resource: Resource, copies: OldScratch): SQL {
  const ref = refTo(resource, "r");
  const same = resource.columns.map((column, index) =>
    isLastChanged(column)
      ? undefined
      : sql`${textOf(ref.column(column), column)} collate "C" is not distinct from i.body[${integer(index + 1)}]`,
  );
  const isRow = all(resource.key.length > 0 ? matchesKey(ref, sql`i.key`) : undefined, ...same);
  return sql`select from ${copies.name} i where i.table_id = ${integer(resource.id)}
    and not exists (select from ${ref.from} where ${isRow}) limit 1`;
}
