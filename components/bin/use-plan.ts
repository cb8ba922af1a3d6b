"use client";

import { useEffect, useEffectEvent, useState, useTransition } from "react";
import { attempt } from "@/components/ui/attempt";
import type { Result } from "@/lib/core/result";
import type { Outcome } from "@/lib/engine/outcome";

export interface Planned<Plan> {
  /** The last plan, which stays in view while the next is made. */
  plan?: Plan;
  planning: boolean;
  /** Why there is no plan, or why the action was refused. */
  problem?: string;
  /** Carries out the plan in view. If that would now take more, it shows the new plan instead. */
  confirm: () => void;
  confirming: boolean;
  /** Set once the action was refused for want of an approval. */
  approval?: { confirmation: string; onApproved: () => void; onClose: () => void };
}

/** The preview and the confirmation of one action. `choices` names what the user picked: a change plans again. */
export function usePlan<Plan extends Pick<Outcome, "confirmation">>(
  call: (request: { dryRun?: boolean; confirmed?: string }) => Promise<Result<Plan | null>>,
  onDone: (outcome: Plan | null) => void,
  choices: string = "",
): Planned<Plan> {
  const [round, setRound] = useState(0);
  const [preview, setPreview] = useState<{ of: string; result: Result<Plan | null> }>();
  const [refusal, setRefusal] = useState<string>();
  const [unapproved, setUnapproved] = useState(false);
  const [confirming, startTransition] = useTransition();
  const wanted = `${round} ${choices}`;
  const dryRun = useEffectEvent(() => attempt(call({ dryRun: true })));

  useEffect(() => {
    let current = true;
    void dryRun().then((result) => current && setPreview({ of: wanted, result }));
    return () => void (current = false);
  }, [wanted]);

  const plan = (preview?.result.ok && preview.result.value) || undefined;
  const planning = preview?.of !== wanted;

  function confirm(): void {
    if (!plan || planning || confirming) return;
    startTransition(async () => {
      const result = await attempt(call({ confirmed: plan.confirmation }));
      if (result.ok) return onDone(result.value);
      if (result.code === "needs-approval") return setUnapproved(true);
      setRefusal(result.message);
      if (result.code === "changed") setRound(round + 1);
    });
  }

  const onClose = (): void => setUnapproved(false);
  function onApproved(): void {
    onClose();
    confirm();
  }

  return {
    approval: unapproved && plan ? { confirmation: plan.confirmation, onApproved, onClose } : undefined,
    plan,
    planning,
    confirm,
    confirming,
    problem: preview?.result.ok === false ? preview.result.message : refusal,
  };
}
