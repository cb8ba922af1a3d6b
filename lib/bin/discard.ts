import { sql, type SQL } from "drizzle-orm";
import { batches } from "@/db/schema";
import { integer, unionAll } from "@/db/sql";
import type { Change, Work } from "@/lib/access/door";
import { findResource, requireWritable } from "@/lib/access/resources";
import { publicKey } from "@/lib/catalog/keys";
import type { Resource } from "@/lib/catalog/types";
import { actorOf, type Current } from "@/lib/context/current";
import { needsApproval } from "./approvals";
import { runCallbacks } from "./callbacks";
import { confirmationOf, digestOf, sum, tally, type PlanSummary } from "./confirmation";
import { consentTo } from "./consent";
import { applyDiscard } from "./discard/apply";
import { explainMissing, selectRecords } from "./discard/select";
import { effectOn, stepsOf, warningsOf } from "./discard/steps";
import { Failures } from "./failures";
import { isolate } from "./isolate";
import { finish } from "./plan/changes";
import { remember, rulesFor } from "./plan/rules";
import { settle, type Settled } from "./plan/settle";
import { carriedOn, plannedKey } from "./plan/tables";
import { filledTables, lockStep, tableFor, type Plan } from "./plan/walk";
import { firstLabels, previewOrChange } from "./request";
import { retentionOf } from "./retention";
import { fill, type Scratch } from "./scratch";
import type { Counts, DiscardOutcome, DiscardRequest } from "./types";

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

    const outcome = await isolate(work, selected, failures, async (chosen, failed, probing) => {
      const rounds = await settle(chosen, failed, () =>
        startPlan(
          { work, ...how, rulings: (each) => [{ rule: ruleOf(each) }], tables: new Map(), steps: [] },
          resource,
          chosen,
        ),
      );
      const settled = rounds.at(-1) as Settled;
      const counts = countsOf(settled);
      const summary: PlanSummary = {
        action: "discard",
        resource: resource.name,
        ...(await digestOf(work, chosen, publicKey(resource, sql`key`))),
        rows: tally([...Object.entries(counts.rows), ...Object.entries(counts.left)]),
        cut: counts.cut,
      };
      const planned = {
        batch: null as string | null,
        discarded: chosen.count,
        ...counts,
        related: sum(counts.rows) - chosen.count,
        steps: await stepsOf(rounds, resource, !change),
        warnings: warningsOf(settled),
        confirmation: confirmationOf(summary),
        needsApproval: needsApproval(current, summary),
      };
      if (!change || chosen.count === 0) return planned;

      const approvedBy = probing ? undefined : await consent(summary);
      request.onProgress?.("Discarding");
      const batch = await carryOut(work, settled, request.reason, probing);
      if (!probing)
        await audit(change, settled.plan, chosen, { resource, batch, request, details: { ...counts, approvedBy } });
      return { ...planned, batch };
    });
    const retentionDays = await retentionOf(work, resource);
    return { ...outcome, failed: failures.list, failedCount: failures.count, notes, retentionDays };
  });
}

async function startPlan(plan: Plan, resource: Resource, chosen: Scratch): Promise<Plan> {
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

async function carryOut(work: Work, settled: Settled, reason: string | undefined, probing: boolean): Promise<string> {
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
  await applyDiscard(settled, id);

  if (!probing) await runCallbacks(work, "afterDiscard", changed, keys);
  await finish(work, changed);
  return id;
}

function changedResources(plan: Plan): Resource[] {
  return filledTables(plan)
    .map(({ resource }) => resource)
    .filter((resource) => effectOn(plan, resource) !== "left");
}

function keysOf(plan: Plan, resource: Resource): SQL {
  return sql`select ${integer(resource.id)} as table_id, ${plannedKey(resource, "p")} as key from ${plan.tables.get(resource)?.name} p`;
}

async function audit(
  change: Change,
  plan: Plan,
  chosen: Scratch,
  {
    resource,
    batch,
    request,
    details,
  }: { resource: Resource; batch: string; request: DiscardRequest; details: object },
): Promise<void> {
  await change.audit({
    action: "discarded",
    resource,
    batch,
    reason: request.reason,
    details: { records: chosen.count, ...details },
    changes: await firstLabels(change, chosen, resource),
    records: unionAll(changedResources(plan).map((each) => keysOf(plan, each))),
  });
}
