import type { Work } from "@/lib/access/door";
import { needsApproval, spendApproval } from "./approvals";
import { confirmationOf, requireConfirmed, type PlanSummary } from "./confirmation";

/** Refuses a plan that was not confirmed, or not approved. Gives who approved it. */
export type Consent = (plan: PlanSummary) => Promise<string | undefined>;

/**
 * When the database turns some entries down, the action is planned again without them. Consent to the first plan
 * covers those smaller ones.
 */
export function consentTo(work: Work, confirmed: string | undefined, { exactly }: { exactly: boolean }): Consent {
  let first: PlanSummary | undefined;
  return async (plan) => {
    requireConfirmed(confirmed, plan, { exactly: exactly && !first });
    first ??= plan;
    if (!needsApproval(work.current, plan)) return undefined;
    requireConfirmed(confirmationOf(first), plan, { exactly: false });
    return spendApproval(work, first);
  };
}
