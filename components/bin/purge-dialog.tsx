"use client";

import { useId, useState, type ReactNode } from "react";
import { purgeEntries } from "@/app/(dashboard)/bin/actions";
import { ApprovalDialog } from "@/components/approvals/approval-dialog";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { TextField } from "@/components/ui/field";
import { Notice } from "@/components/ui/notice";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import { counted } from "@/lib/catalog/words";
import type { Entries } from "./bin-context";
import { Failures } from "./failures";
import { PlanStatus } from "./plan-status";
import { usePlan } from "./use-plan";

interface Props {
  entries: Entries;
  onDone: (outcome: PurgeOutcome | null) => void;
  onClose: () => void;
}

export function PurgeDialog({ entries: { selection, label }, onDone, onClose }: Props): ReactNode {
  const form = useId();
  const resources = useResources();
  const { plan, planning, problem, confirm, confirming, approval } = usePlan(
    (request) => purgeEntries({ selection, ...request }),
    onDone,
  );
  // What was typed for one plan does not confirm the next.
  const [typed, setTyped] = useState({ text: "", of: "" });
  const text = typed.of === plan?.confirmation ? typed.text : "";
  const ready = !planning && Boolean(plan?.purged) && text.trim().toLowerCase() === "purge";

  return (
    <Dialog
      title={`Purge ${label}?`}
      busy={confirming}
      onClose={onClose}
      footer={
        <>
          <Button disabled={confirming} onClick={onClose}>
            Cancel
          </Button>
          <Button type="submit" form={form} variant="danger" pending={confirming} disabled={!ready}>
            {plan?.purged ? `Purge ${counted(plan.purged, "entry")} permanently` : "Purge"}
          </Button>
        </>
      }
    >
      <PlanStatus plan={plan} problem={problem} />
      {plan && plan.purged + plan.failedCount === 0 && <p>There is nothing to purge.</p>}
      {plan && plan.purged > 0 && (
        <Notice tone="danger" title="This cannot be undone">
          It permanently deletes {countsInWords(plan.rows, resources)}, and erases their values from the audit log.
          {sumOf(plan.cut) > 0 && ` It also cuts the links of ${countsInWords(plan.cut, resources)}.`}
          {plan.needsApproval && " Another admin must approve it."}
        </Notice>
      )}
      {plan?.notes.map((note) => (
        <Notice key={note}>{note}</Notice>
      ))}
      {plan && plan.failedCount > 0 && (
        <Notice title={`${counted(plan.failedCount, "entry")} will be skipped`}>
          <Failures outcome={plan} onLeave={onClose} />
        </Notice>
      )}
      {plan && plan.purged > 0 && (
        <form
          id={form}
          onSubmit={(event) => {
            event.preventDefault();
            if (ready) confirm();
          }}
        >
          <TextField
            label="Type “purge” to confirm"
            autoFocus
            autoComplete="off"
            value={text}
            onChange={(event) => setTyped({ text: event.target.value, of: plan.confirmation })}
          />
        </form>
      )}
      {approval && <ApprovalDialog {...approval} onAsked={onClose} />}
    </Dialog>
  );
}
