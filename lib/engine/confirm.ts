import { needsApproval, spendApproval } from "@/lib/approvals/approvals";
import { confirmationOf, requireConfirmed, type PlanSummary } from "@/lib/approvals/plan-summary";
import { isRefusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";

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
    const covering = first ?? plan;
    let approvedBy: string | undefined;
    if (needsApproval(work.current, plan)) {
      requireConfirmed(confirmationOf(covering), plan, { exactly: false });
      approvedBy = await spendApproval(work, covering);
    }
    first = covering;
    return approvedBy;
  };
}

/**
 * The preview left out the entries that its rehearsal turned down, so a larger plan need not mean that anything has
 * changed. `rehearse` rejects those entries again, and the plan without them is then put to `consent`.
 */
export async function consentAsRehearsed(
  consent: Consent,
  plan: PlanSummary,
  rehearse: () => Promise<unknown>,
): Promise<string | undefined> {
  try {
    return await consent(plan);
  } catch (error) {
    if (isRefusal(error)) await rehearse();
    throw error;
  }
}
