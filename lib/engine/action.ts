import type { SQL } from "@/db";
import { needsApproval } from "@/lib/approvals/approvals";
import { confirmationOf, type PlanSummary } from "@/lib/approvals/plan-summary";
import type { Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import { isRefusal } from "@/lib/core/refusal";
import type { Change } from "@/lib/door/door";
import type { Work } from "@/lib/door/work";
import { auditEntries, type EntriesEvent } from "./audit";
import { afterCallbacksOf, runCallbacks } from "./callbacks";
import { confirmer, summarize } from "./confirm";
import type { Chosen } from "./conflicts";
import { Failures } from "./failures";
import { isolate } from "./isolate";
import type { ActionRequest, Outcome } from "./outcome";
import { Rejection, unlessRejected } from "./rejection";
import { verify } from "./verify";

// The one way that a discard, a restore, a purge and an undo go: select, plan, confirm, apply, verify, and isolate what fails.

export interface Action<Selection extends Selected, Result extends Done> {
  name: PlanSummary["action"];
  /** Its records are chosen by a filter, so other ones than those previewed are a change of plan. */
  byFilter: boolean;
  /** Whoever asked has confirmed a larger plan, of which this is a part. */
  agreed?: boolean;
  /** It is a step of an undo, which has its entries' ids. In that undo's rehearsal it calls no callback and writes no event. */
  within?: { rehearsal: boolean };
  /** It is first tried with `optimistic` set. At the first rejection that is rolled back, and it is done with care. */
  triesOptimistically?: boolean;
  /** Finds what the request names, and fails what is not there. */
  select(run: Run): Promise<Selection>;
  /** Fails the chosen entries that meet a conflict, and plans the rest. It runs again whenever some are rejected. */
  plan(attempt: Attempt<Selection>): Promise<Plan<Result>>;
}

export interface Selected {
  chosen: Chosen;
  notes: string[];
}

export type Done = Pick<Outcome, "rows" | "notes">;

export interface Run {
  work: Work;
  failures: Failures;
  /** False for a preview, which must not hold up the owner's app. */
  locking: boolean;
  optimistic: boolean;
}

/** A probe tries some of the entries, to find those at fault. It is rolled back whatever comes of it. */
export type Attempt<Selection extends Selected = Selected> = Run & Selection & { probing: boolean };

export interface Plan<Result> extends Pick<PlanSummary, "rows" | "cut" | "variant"> {
  /** The action too stops after the plan, as an undo does that refuses its conflicts. */
  withheld?: boolean;
  /** Set where records of one resource were chosen, and not entries. */
  resource?: Resource;
  /** The tables that it changes. */
  resources: Resource[];
  /** A query for the `key` of each row that it changes in one of them. */
  keysOf(resource: Resource): SQL;
  /** What it would do. Where that takes a rehearsal, this rejects what the action would. */
  preview(): Promise<Result>;
  /** Does it, and writes its event with `record`. */
  apply(record: (event: EntriesEvent) => Promise<void>): Promise<Result>;
}

const noCallbacks = { before: undefined, after: undefined };
const words = {
  discard: { progress: "Discarding", before: "beforeDiscard", after: "afterDiscard" },
  restore: { progress: "Restoring", before: "beforeRestore", after: "afterRestore" },
  purge: { progress: undefined, before: "beforePurge", after: "afterPurge" },
  undo: { progress: "Undoing", ...noCallbacks },
} as const;

/** Carries an action out within one transaction. Without a `change` it stops after the plan. */
export async function carryOut<Selection extends Selected, Result extends Done>(
  work: Work,
  change: Change | null,
  request: ActionRequest,
  action: Action<Selection, Result>,
): Promise<Result & Outcome> {
  const silent = action.within?.rehearsal ?? false;
  const { progress, before, after } = { ...words[action.name], ...(silent ? noCallbacks : {}) };
  const acts = change !== null || silent;
  const confirm = confirmer(work, request.confirmed, action);
  const afterCallbacks = afterCallbacksOf(work, after);

  async function attempt(given: Attempt<Selection>): Promise<[PlanSummary, Result]> {
    const { chosen, probing, optimistic } = given;
    const plan = await action.plan(given);
    const summary = await summarize(given, action.name, plan);
    if (!acts || chosen.size === 0 || plan.withheld) return [summary, await plan.preview()];

    const onMismatch = async (error: unknown): Promise<never> => {
      // This plan may still hold entries that the preview rejected. Reject those first, and refuse only if it is still larger.
      if (optimistic) throw new Rejection("The plan differs from the preview.");
      if (isRefusal(error)) await plan.preview();
      throw error;
    };
    const approvedBy = probing || action.agreed || action.within ? undefined : await confirm(summary).catch(onMismatch);
    if (progress) request.onProgress?.(progress);
    await runCallbacks(work, before, plan);
    const result = await plan.apply(async (event) => {
      const details = { ...event.details, approvedBy };
      if (change && !probing && !silent)
        await auditEntries(change, chosen, { ...event, reason: request.reason, details });
    });
    await afterCallbacks(plan, probing);
    await verify(work, plan.resources);
    return [summary, result];
  }

  async function run(optimistic: boolean): Promise<Result & Outcome> {
    const failures = new Failures(action.name === "discard" && !action.within ? "key" : "entry", request.maxFailures);
    const started = { work, failures, locking: acts, optimistic };
    const whole = { ...started, ...(await action.select(started)), probing: false };
    const [summary, result] = await (optimistic ? attempt(whole) : isolate(whole, attempt));
    return { ...result, ...outcomeOf(work.current, summary, failures), notes: [...whole.notes, ...result.notes] };
  }

  if (progress) request.onProgress?.("Planning");
  if (!acts || !action.triesOptimistically) return run(false);
  return (await unlessRejected(work.savepoint(() => run(true)))) ?? run(false);
}

export function outcomeOf(current: Current, summary: PlanSummary, failures: Failures): Omit<Outcome, keyof Done> {
  const failed = { failed: failures.list, failedCount: failures.count };
  return { ...failed, confirmation: confirmationOf(summary), needsApproval: needsApproval(current, summary) };
}
