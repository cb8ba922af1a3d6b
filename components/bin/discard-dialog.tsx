"use client";

import { clsx } from "clsx";
import { useId, useState, type ReactNode } from "react";
import { discardRecords } from "@/app/(dashboard)/bin/actions";
import { ApprovalDialog } from "@/components/approvals/approval-dialog";
import type { Target } from "@/components/records/target";
import { sumOf } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Notice } from "@/components/ui/notice";
import { roleCan } from "@/lib/access/operations";
import type { DiscardOutcome, PlanStep } from "@/lib/bin/discard/types";
import { counted } from "@/lib/catalog/words";
import type { Rule } from "@/lib/config/resource-settings";
import { Failures } from "./failures";
import { PlanStatus } from "./plan-status";
import { PlanTree } from "./plan-tree";
import { ReasonForm } from "./reason-form";
import { usePlan } from "./use-plan";
import { discardedInWords } from "./wording";

interface Props {
  target: Target;
  onDone: (outcome: DiscardOutcome | null) => void;
  onClose: () => void;
}

export function DiscardDialog({ target: { resource, selection, label }, onDone, onClose }: Props): ReactNode {
  const form = useId();
  const { role } = useViewer();
  const [choices, setChoices] = useState({ rules: {} as Record<string, Rule>, cascade: false, acceptChanges: false });
  const [reason, setReason] = useState("");
  const { plan, planning, problem, confirm, confirming, approval } = usePlan(
    (request) => discardRecords({ resource: resource.name, selection, ...choices, reason, ...request }),
    onDone,
    JSON.stringify(choices),
  );
  const mayHelp = plan?.failed.some(({ blockers: byRelation }) => byRelation?.length);
  const blockers =
    (mayHelp && plan?.steps.filter((step) => step.effect === "blocks" && step.choices.includes("cascade"))) || [];
  const [takesAll, setTakesAll] = useState(false);

  function take(steps: PlanStep[]): void {
    const rules = Object.fromEntries(steps.map((step) => [step.relation, "cascade"]));
    setChoices({ ...choices, rules: { ...choices.rules, ...rules }, cascade: true });
    setTakesAll(true);
  }
  // The rows that are taken may have blockers of their own, and one press is meant for those too.
  const deeper = takesAll ? blockers.filter(({ relation }) => !Object.hasOwn(choices.rules, relation ?? "")) : [];
  if (deeper.length > 0) take(deeper);

  return (
    <Dialog
      title={`Discard ${label}?`}
      description={plan && wayBack(plan, !roleCan(role, "bin.read"))}
      busy={confirming}
      onClose={onClose}
      footer={
        <>
          <Button disabled={confirming} onClick={onClose}>
            Cancel
          </Button>
          <Button
            type="submit"
            form={form}
            variant="primary"
            pending={confirming}
            disabled={planning || !plan?.discarded}
          >
            {plan?.discarded ? `Discard ${discardedInWords(plan)}` : "Discard"}
          </Button>
        </>
      }
    >
      <PlanStatus plan={plan} problem={problem} />
      {plan && (
        <div aria-busy={planning} className={clsx("flex flex-col gap-3", planning && "opacity-60")}>
          {/* Above the tree, which can be long enough to scroll them out of sight. */}
          {plan.warnings.map((text) => (
            <Notice key={text}>{text}</Notice>
          ))}
          {plan.steps.some((step) => step.count > 0) && (
            <PlanTree
              steps={plan.steps}
              rules={choices.rules}
              onRule={(relation, rule) => setChoices({ ...choices, rules: { ...choices.rules, [relation]: rule } })}
            />
          )}
          {sumOf(plan.left) > 0 && (
            <p className="text-xs text-muted">
              Rows in place stay in their table, since it has no discard column. Nobody can edit them here until a
              restore, and the purge deletes them.
            </p>
          )}
          {plan.failedCount > 0 && (
            <Notice tone="warning" title={`${counted(plan.failedCount, resource.noun)} cannot be discarded`}>
              <Failures outcome={plan} onLeave={onClose} />
              {blockers.length > 0 && (
                <Button size="small" className="mt-2" onClick={() => take(blockers)}>
                  Discard the related rows too
                </Button>
              )}
              {plan.failed.some(({ code }) => code === "differs") && (
                <Button size="small" className="mt-2" onClick={() => setChoices({ ...choices, acceptChanges: true })}>
                  Accept the changes
                </Button>
              )}
            </Notice>
          )}
          {plan.needsApproval && <Notice>A discard this large needs the approval of an admin other than you.</Notice>}
          {plan.notes.map((text) => (
            <Notice key={text}>{text}</Notice>
          ))}
        </div>
      )}
      <ReasonForm id={form} reason={reason} onChange={setReason} onSubmit={confirm} />
      {approval && <ApprovalDialog {...approval} reason={reason} onAsked={onClose} />}
    </Dialog>
  );
}

function wayBack({ retentionDays }: DiscardOutcome, withoutBin: boolean): string {
  if (retentionDays === 0) return "It goes to the bin, where the next purge will take it.";
  return `${withoutBin ? "You can undo this, and a manager" : "You"} can restore it from the bin, for at least ${counted(retentionDays, "day")}.`;
}
