"use client";

import type { ReactNode } from "react";
import { restoreEntries } from "@/app/(dashboard)/bin/actions";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Notice } from "@/components/ui/notice";
import { isRowSelection, type RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import { failedOfAsked } from "@/lib/engine/failed-count";
import type { Restorable } from "./bin-context";
import { BothParentsTable } from "./both-parents";
import { Failures } from "./failures";
import { PlanStatus } from "./plan-status";
import { usePlan } from "./use-plan";
import { withRelated } from "./wording";

interface Props {
  entries: Restorable;
  onDone: (outcome: RestoreOutcome | null) => void;
  onClose: () => void;
}

export function RestoreDialog({ entries, onDone, onClose }: Props): ReactNode {
  const { selection, label, remedies, displaced } = entries;
  const resources = useResources();
  const { plan, planning, problem, confirm, confirming } = usePlan(
    (request) => restoreEntries({ selection, ...remedies, ...request }),
    onDone,
  );
  return (
    <Dialog
      title={displaced ? "Give the rows to the record that has the key?" : `Restore ${label}?`}
      description={displaced && "Make sure that both stand for the same thing. The one in the bin stays there."}
      shape={displaced ? "wide" : "normal"}
      busy={confirming}
      onClose={onClose}
      footer={
        <>
          <Button disabled={confirming} onClick={onClose}>
            Cancel
          </Button>
          <Button
            variant="primary"
            pending={confirming}
            disabled={planning || !plan || plan.restored + plan.failedCount === 0}
            onClick={confirm}
          >
            {plan?.restored
              ? `Restore ${withRelated(counted(plan.restored, "record"), sumOf(plan.rows) - plan.restored)}`
              : "Continue"}
          </Button>
        </>
      }
    >
      {displaced && <BothParentsTable failures={displaced} />}
      <PlanStatus plan={plan} problem={problem} />
      {plan && plan.restored > 0 && <p>This brings back {countsInWords(plan.rows, resources)}.</p>}
      {plan && plan.failedCount > 0 && (
        <Notice
          tone="warning"
          title={`${counted(failedOfAsked(plan), isRowSelection(selection) ? "row" : "entry")} cannot be restored yet`}
        >
          <Failures outcome={plan} onLeave={onClose} />
          {plan.failed.some(({ taken }) => taken) && (
            <p className="mt-1.5">You can give a new value in the next step.</p>
          )}
        </Notice>
      )}
      {plan && [...plan.warnings, ...plan.notes].map((note) => <Notice key={note}>{note}</Notice>)}
    </Dialog>
  );
}
