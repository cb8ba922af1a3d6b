"use client";

import type { ReactNode } from "react";
import { restoreEntries } from "@/app/(dashboard)/bin/actions";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Notice } from "@/components/ui/notice";
import type { RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import type { Entries } from "./bin-context";
import { Failures } from "./failures";
import { PlanStatus } from "./plan-status";
import { usePlan } from "./use-plan";
import { withRelated } from "./wording";

interface Props {
  entries: Entries;
  onDone: (outcome: RestoreOutcome | null) => void;
  onClose: () => void;
}

export function RestoreDialog({ entries: { selection, label }, onDone, onClose }: Props): ReactNode {
  const resources = useResources();
  const { plan, planning, problem, confirm, confirming } = usePlan(
    (request) => restoreEntries({ selection, ...request }),
    onDone,
  );
  return (
    <Dialog
      title={`Restore ${label}?`}
      onClose={onClose}
      footer={
        <>
          <Button onClick={onClose}>Cancel</Button>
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
      <PlanStatus plan={plan} problem={problem} />
      {plan && plan.restored > 0 && <p>This brings back {countsInWords(plan.rows, resources)}.</p>}
      {plan && plan.failedCount > 0 && (
        <Notice tone="warning" title={`${counted(plan.failedCount, "entry")} cannot be restored yet`}>
          <Failures outcome={plan} onLeave={onClose} />
        </Notice>
      )}
      {plan && [...plan.warnings, ...plan.notes].map((note) => <Notice key={note}>{note}</Notice>)}
    </Dialog>
  );
}
