import { sql, type SQL } from "drizzle-orm";
import { batches } from "@/db/schema";
import { integer, unionAll } from "@/db/sql";
import { findResource, requireWritable } from "@/lib/access/resources";
import { needsApproval } from "@/lib/approvals/approvals";
import { confirmationOf, digestOf, sum, tally, type PlanSummary } from "@/lib/approvals/plan-summary";
import { publicKey } from "@/lib/catalog/keys";
import { triggerWarnings } from "@/lib/catalog/triggers";
import type { Resource } from "@/lib/catalog/types";
import { actorOf, type Current } from "@/lib/core/current";
import { fill, type OldScratch } from "@/lib/door/scratch";
import type { Work } from "@/lib/door/work";
import { firstLabels, previewOrChange } from "@/lib/engine/action";
import { runAfterCallbacks, runCallbacks } from "@/lib/engine/callbacks";
import { consentTo } from "@/lib/engine/confirm";
import { Failures } from "@/lib/engine/failures";
import { isolate } from "@/lib/engine/isolate";
import type { Counts, DiscardOutcome, DiscardRequest } from "@/lib/engine/outcome";
import { finish } from "@/lib/engine/verify";
import { settle, type Settled } from "../plan/plan";
import { remember, rulesFor } from "../plan/rules";
import { carriedOn, plannedKey } from "../plan/tables";
import { filledTables, lockStep, tableFor, type Plan } from "../plan/walk";
import { retentionOf } from "../select/retention";
import { applyDiscard, type Applying } from "./apply";
import { bystanderWarnings, type Bystanders } from "./bystanders";
import { rehearseDiscard } from "./rehearse";
import { explainMissing, selectRecords } from "./select";
import { effectOn, eventsOfDiscard, stepsOf } from "./steps";

type Planned = Omit<DiscardOutcome, "failed" | "failedCount" | "notes" | "retentionDays">;

/** Sends the selected records to the bin with their related rows, or with `dryRun` says what that would do. */
export function discard(current: Current, request: DiscardRequest): Promise<DiscardOutcome> {
  return previewOrChange(current, "records.discard", request, async (work, change) => {
    const resource = findResource(current, work.catalog, request.resource);
    requireWritable(resource);
    const ruleOf = rulesFor(work.catalog, request);
    const how = { mode: resource.strategy === "flag" ? "flag" : "move", locking: change !== null } as const;
    const failures = new Failures(request.maxFailures ?? 100, "key");

    request.onProgress?.("Planning");
    const selected = await selectRecords(work, resource, request, how);
    const notes = await explainMissing(work, resource, request, selected, failures);
    const consent = consentTo(work, request.confirmed, { exactly: !request.keys });

    const settleFor = (chosen: OldScratch, failed: Failures): Promise<Settled[]> =>
      settle(chosen, failed, () =>
        startPlan(
          { work, ...how, rulings: (each) => [{ rule: ruleOf(each) }], tables: new Map(), steps: [] },
          resource,
          chosen,
        ),
      );

    const outcome = await isolate(work, selected, failures, async (chosen, failed, probing) => {
      const rounds = await settleFor(chosen, failed);
      const settled = rounds.at(-1) as Settled;
      const counts = countsOf(settled);
      const summary: PlanSummary = {
        action: "discard",
        resource: resource.name,
        ...(await digestOf(work, chosen, publicKey(resource, sql`key`))),
        rows: tally([...Object.entries(counts.rows), ...Object.entries(counts.left)]),
        cut: counts.cut,
      };
      const rehearsal = await rehearseDiscard(settled, chosen, request, async (sample) => {
        return (await settleFor(sample, failed.blank())).at(-1) as Settled;
      });
      const steps = await stepsOf(rounds, resource, !change);
      const outcomeWith = (bystanders: Counts, batch: string | null): Planned => {
        const rows = tally([...Object.entries(counts.rows), ...Object.entries(bystanders)]);
        return {
          batch,
          discarded: chosen.count,
          ...counts,
          rows,
          related: sum(rows) - chosen.count,
          steps,
          warnings: [
            ...triggerWarnings(eventsOfDiscard(settled, { andRestore: true }), "now or at the restore"),
            ...bystanderWarnings(bystanders),
            ...rehearsal.notes,
          ],
          ...(!change && { rehearsed: rehearsal.rehearsed }),
          confirmation: confirmationOf(summary),
          needsApproval: needsApproval(current, summary),
        };
      };
      if (!change || chosen.count === 0) return outcomeWith(rehearsal.bystanders, null);

      const approvedBy = probing ? undefined : await consent(summary);
      request.onProgress?.("Discarding");
      const { batch, bystanders } = await carryOut(work, settled, { ...request, derived: rehearsal.derived }, probing);
      const done = outcomeWith(bystanders?.counts ?? {}, batch);
      if (probing) return done;
      const records = changedResources(settled.plan).map((each) => keysOf(settled.plan, each));
      if (bystanders) records.push(sql`select table_id, key from ${bystanders.items.name}`);
      await change.audit({
        action: "discarded",
        resource,
        batch,
        reason: request.reason,
        details: {
          records: chosen.count,
          ...counts,
          rows: done.rows,
          approvedBy,
          acceptChanges: request.acceptChanges,
        },
        changes: await firstLabels(change, chosen, resource),
        records: unionAll(records),
      });
      return done;
    });
    const retentionDays = await retentionOf(work, resource);
    return { ...outcome, failed: failures.list, failedCount: failures.count, notes, retentionDays };
  });
}

async function startPlan(plan: Plan, resource: Resource, chosen: OldScratch): Promise<Plan> {
  const table = await tableFor(plan, resource);
  const count = await fill(plan.work, table, sql`select entry, 0, ${carriedOn(resource, "c")} from ${chosen.name} c`);
  if (resource.hasPolicies) await lockStep(plan, table, 0, count);
  return plan;
}

function countsOf({ plan, referrers }: Settled): Record<"rows" | "left" | "cut", Counts> {
  const taken = (left: boolean): Counts =>
    tally(
      filledTables(plan)
        .filter(({ resource }) => (effectOn(plan, resource) === "left") === left)
        .map(({ resource, count }) => [resource.name, count]),
    );
  const cut = referrers
    .filter(({ effect }) => effect === "cut")
    .map(({ child, count }) => [child.resource.name, count] as const);
  return { rows: taken(false), left: taken(true), cut: tally(cut) };
}

async function carryOut(
  work: Work,
  settled: Settled,
  { reason, ...applying }: Applying & Pick<DiscardRequest, "reason">,
  probing: boolean,
): Promise<{ batch: string; bystanders: Bystanders | null }> {
  const { plan } = settled;
  const { current } = work;
  const changed = changedResources(plan);
  const keys = (resource: Resource): SQL => keysOf(plan, resource);
  await runCallbacks(work, "beforeDiscard", changed, keys);

  // Relations with no rows under them today count too: the purge follows these rules.
  const picked = [...plan.tables.keys()]
    .flatMap((resource) => resource.children)
    .flatMap((relation) =>
      plan
        .rulings(relation)
        .filter(({ rule }) => rule !== relation.rule)
        .map(({ rule }) => remember(relation, rule)),
    );
  const [batch] = await work.tx
    .insert(batches)
    .values({
      actorId: current.user?.id,
      actor: actorOf(current),
      reason: reason || null,
      rules: picked.length > 0 ? picked : null,
    })
    .returning({ id: sql<string>`id::text` });
  const id = batch?.id as string;
  const bystanders = await applyDiscard(settled, id, applying);

  await runAfterCallbacks(work, "afterDiscard", changed, keys, { probing });
  await finish(work, changed);
  return { batch: id, bystanders };
}

function changedResources(plan: Plan): Resource[] {
  return filledTables(plan)
    .map(({ resource }) => resource)
    .filter((resource) => effectOn(plan, resource) !== "left");
}

function keysOf(plan: Plan, resource: Resource): SQL {
  return sql`select ${integer(resource.id)} as table_id, ${plannedKey(resource, "p")} as key from ${plan.tables.get(resource)?.name} p`;
}
