import { countRows, query, sql } from "@/db";
import { needsApproval, spendApproval } from "@/lib/approvals/approvals";
import { summaryOf, type PlanSummary } from "@/lib/approvals/plan-summary";
import { publicKey, type Resource } from "@/lib/catalog";
import { Refusal } from "@/lib/core/refusal";
import type { Work } from "@/lib/door/work";
import type { Choice } from "./conflicts";

type Planned = Pick<PlanSummary, "rows" | "cut" | "variant"> & { resource?: Resource };
type Confirm = (plan: PlanSummary) => Promise<string | undefined>;

/** A plan in brief, by which the action can tell whether it is still the one that was previewed. */
export async function summarize(choice: Choice, action: PlanSummary["action"], plan: Planned): Promise<PlanSummary> {
  const { work, chosen } = choice;
  const { resource, rows, cut, variant } = plan;
  // A preview spends no ids, so a discard's records go by their keys.
  const identity = resource ? publicKey(resource, chosen.key) : chosen.entry;
  const hash = resource ? sql`hashtextextended` : sql`hashint8extended`;
  const digest = sql<string>`coalesce(sum(${hash}(${identity}, 0)), 0)::text`;
  const first = sql<string[]>`array(
    select left(id::text, 200) from (select ${identity} as id from ${chosen} order by 1 limit 5) first)`;
  const about = await work.row(query`select ${{ records: countRows, digest, first }} from ${chosen}`);
  return { action, resource: resource?.name, ...about, rows, cut, variant };
}

/**
 * Gives a check that refuses a plan which was not confirmed, or not approved, and says who approved it. When the
 * database turns some entries down, the action is planned again without them. The first plan covers those smaller ones.
 */
export function confirmer(work: Work, confirmed: string | undefined, { byFilter }: { byFilter: boolean }): Confirm {
  let first: PlanSummary | undefined;
  return async (plan) => {
    if (confirmed !== undefined) requireWithin(summaryOf(confirmed), plan, { exactly: byFilter && !first });
    const covering = first ?? plan;
    let approvedBy: string | undefined;
    if (needsApproval(work.current, plan)) {
      requireWithin(covering, plan, { exactly: false });
      approvedBy = await spendApproval(work, covering);
    }
    first = covering;
    return approvedBy;
  };
}

function requireWithin(then: PlanSummary, now: PlanSummary, { exactly }: { exactly: boolean }): void {
  const grew = (what: "rows" | "cut"): boolean => {
    const confirmed = new Map(Object.entries(then[what]));
    return Object.entries(now[what]).some(([table, count]) => count > (confirmed.get(table) ?? 0));
  };
  const others = now.digest !== then.digest && now.records > 0 && (exactly || now.records >= then.records);
  if (then.action === now.action && then.variant === now.variant && !others && !grew("rows") && !grew("cut")) return;
  const advice = `Look at the new plan and confirm the ${now.action} again.`;
  throw new Refusal("changed", `The records have changed since the preview, so nothing was done. ${advice}`);
}
