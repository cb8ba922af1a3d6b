import { integer, query, union } from "@/db";
import type { PickedRule } from "@/db/schema";
import { findResource, requireWritable } from "@/lib/access/resources";
import { selfJournalled } from "@/lib/capture/snapshots";
import { triggerWarnings, type Resource } from "@/lib/catalog";
import { secondFlagWarning } from "@/lib/catalog/flag-names";
import { addCounts, countsOf, sum, type Counts } from "@/lib/core/counts";
import type { Current } from "@/lib/core/current";
import { previewOrChange } from "@/lib/door/door";
import { carryOut, type Done, type Plan } from "@/lib/engine/action";
import type { Choice } from "@/lib/engine/conflicts";
import type { Outcome } from "@/lib/engine/outcome";
import { openBatch } from "@/lib/journal/batches";
import { resourcesOf } from "@/lib/store/groups";
import { retentionOf } from "../select/retention";
import { remember, rulesFor } from "../walk/rules";
import { carriedOn, planTable, planTableOver, recordsOf, type PlanTable } from "../walk/tables";
import { cutCounts, walkUntilClear, type ClearWalk } from "../walk/until-clear";
import { filledTables, lockStep, startWalk, type Walk, type Walking } from "../walk/walk";
import { applyDiscard } from "./apply";
import { bystanderWarnings } from "./bystanders";
import { rehearseDiscard, type Discarding } from "./rehearse";
import { seemingReferrers } from "./seeming";
import { explainMissing, selectRecords } from "./select";
import { effectOn, eventsOfDiscard, stepsOf, uncuttableWarnings } from "./steps";
import type { DiscardOutcome, DiscardRequest } from "./types";

type Discarded = Omit<DiscardOutcome, keyof Outcome | "retentionDays"> & Done;

/** Sends the selected records to the bin with their related rows, or with `dryRun` says what that would do. */
export function discard(current: Current, request: DiscardRequest): Promise<DiscardOutcome> {
  return previewOrChange(current, "records.discard", request, async (work, change) => {
    const resource = findResource(current, work.catalog, request.resource, "discard");
    requireWritable(resource);
    const ruleOf = rulesFor(work, request);
    const mode = resource.strategy === "flag" ? "flag" : "move";
    const how: Walking = { work, mode, locking: change !== null, rulings: (each) => [{ rule: ruleOf(each) }] };
    const walkFrom = (choice: Choice): Promise<ClearWalk> =>
      walkUntilClear(choice, () => startFromRecords(how, resource, choice));

    const outcome = await carryOut(work, change, request, {
      name: "discard",
      byFilter: !request.keys,
      async select({ failures }) {
        const chosen = await selectRecords(how, resource, request);
        return { chosen, notes: await explainMissing({ work, chosen, failures }, resource, request) };
      },
      plan: (attempt) => planDiscard({ ...attempt, resource, request, walkFrom }),
    });
    return { ...outcome, retentionDays: await retentionOf(work, resource) };
  });
}

async function startFromRecords(how: Walking, resource: Resource, { chosen }: Choice): Promise<Walk> {
  const walk = startWalk(how);
  const records = { entry: chosen.entry, step: integer(0), ...carriedOn(resource, chosen) };
  // A preview needs the copy: it names records that have since failed, and so left `chosen`.
  const needsCopy = resource.children.length > 0 || !how.locking;
  const table = needsCopy ? await planTable(how.work, resource) : planTableOver(resource, chosen, records);
  walk.tables.set(resource, table);
  if (needsCopy) await table.add(query`select ${records} from ${chosen}`);
  if (resource.hasPolicies) await lockStep(walk, table, 0, table.size);
  return walk;
}

export async function planDiscard(attempt: Discarding): Promise<Plan<Discarded>> {
  const { work, chosen, locking, resource, request, walkFrom } = attempt;
  const walk = await walkFrom(attempt);
  const changed = filledTables(walk).filter((table) => effectOn(walk, table.resource) !== "left");
  const leftInPlace = filledTables(walk).filter((table) => !changed.includes(table));
  const sizes = (tables: PlanTable[]): Counts => countsOf(tables.map((table) => [table.resource.name, table.size]));
  const left = sizes(leftInPlace);
  const cut = cutCounts(walk);
  const rehearsal = await rehearseDiscard(attempt, walk);
  const steps = resource ? await stepsOf(walk, resource) : [];

  const resultWith = (bystanders: Counts, batch: string | null): Discarded => {
    const rows = addCounts(sizes(changed), bystanders);
    const firing = triggerWarnings(eventsOfDiscard(walk, { andRestore: true }), "now or at the restore");
    const flagged = changed.filter((table) => effectOn(walk, table.resource) === "flagged");
    const secondFlags = flagged.flatMap((table) => secondFlagWarning(table.resource) ?? []);
    const warnings = [...secondFlags, ...firing, ...bystanderWarnings(bystanders), ...rehearsal.notes];
    const related = sum(rows) - chosen.size;
    return { batch, discarded: chosen.size, rows, left, cut, related, steps, warnings, notes: [] };
  };
  return {
    resource,
    rows: addCounts(sizes(changed), left),
    cut,
    resources: resourcesOf(changed),
    keysOf: (each) => recordsOf(walk.tables.get(each) as PlanTable),
    async preview() {
      const result = resultWith(rehearsal.bystanders, null);
      if (locking) return result;
      const seeming = resource && !attempt.probing ? await seemingReferrers(walk) : [];
      return {
        ...result,
        warnings: [...result.warnings, ...uncuttableWarnings(walk), ...seeming],
        rehearsed: rehearsal.rehearsed,
      };
    },
    async apply(record) {
      const { acceptChanges, reason } = request;
      const batch = attempt.batch ?? (await openBatch(work, "discard", { reason, rules: pickedRules(walk) }));
      const allowed = { acceptChanges, derived: rehearsal.derived };
      const take = (): ReturnType<typeof applyDiscard> => applyDiscard(walk, batch, allowed);
      // A flag is in the journal as the discard itself. A link that a move cuts is a change like any other.
      const bystanders = await (walk.mode === "flag" ? selfJournalled(work, "all", take) : take());
      const result = resultWith(bystanders?.counts ?? {}, batch);
      const records = union([...changed.map(recordsOf), ...(bystanders ? [bystanders.records] : [])]);
      const details = { rows: result.rows, left, cut, acceptChanges };
      const confined = !bystanders && changed.every((table) => table.resource === resource) && resource !== undefined;
      await record({ action: "discarded", resource, batch, details, records, confined, titled: true });
      return result;
    },
  };
}

/** Relations with no rows under them today count too: the purge follows these rules. */
function pickedRules(walk: Walk): PickedRule[] {
  const relations = [...walk.tables.keys()].flatMap((resource) => resource.children);
  return relations.flatMap((relation) =>
    walk.rulings(relation).flatMap(({ rule }) => (rule === relation.rule ? [] : remember(relation, rule))),
  );
}
