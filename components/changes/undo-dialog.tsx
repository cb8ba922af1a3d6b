"use client";

import { clsx } from "clsx";
import { useId, useState, type ReactNode } from "react";
import { undoChanges } from "@/app/(dashboard)/changes/actions";
import { ApprovalDialog } from "@/components/approvals/approval-dialog";
import type { UndoTarget } from "@/components/bin/bin-context";
import { PlanStatus } from "@/components/bin/plan-status";
import { ReasonForm } from "@/components/bin/reason-form";
import { usePlan } from "@/components/bin/use-plan";
import { countsInWords, sumOf, useResources, type KnownResource } from "@/components/shell/resources";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Checkbox } from "@/components/ui/input";
import { Notice } from "@/components/ui/notice";
import { counted } from "@/lib/catalog/words";
import type { OnConflict, UndoOutcome } from "@/lib/undo/types";
import { ConflictChoice, ConflictList } from "./undo-conflicts";
import { narrowed, offeredBy, UndoNarrowing, type Offered, type Unticked } from "./undo-narrowing";
import { countsOf, kinds } from "./wording";

interface Props {
  target: UndoTarget;
  onDone: (outcome: UndoOutcome | null) => void;
  onClose: () => void;
}

export function UndoDialog({ target: { request, label, verb = "Undo" }, onDone, onClose }: Props): ReactNode {
  const form = useId();
  const resources = useResources();
  const [onConflict, setOnConflict] = useState<OnConflict>("refuse");
  const [acceptChanges, setAcceptChanges] = useState(false);
  const [dropMissing, setDropMissing] = useState(false);
  const [offered, setOffered] = useState<Offered>();
  const [asOf, setAsOf] = useState<string>();
  const [unticked, setUnticked] = useState<Unticked>({ tables: [], columns: [] });
  const [reason, setReason] = useState("");
  const choices = { onConflict, acceptChanges, dropMissing, ...narrowed(offered ?? {}, unticked) };
  const { plan, planning, problem, confirm, confirming, approval } = usePlan(
    (step) => undoChanges({ ...request, ...choices, asOf, reason, ...step }),
    onDone,
    JSON.stringify(choices),
  );
  // Only the first plan is sure to name every table and column.
  if (plan && !offered) setOffered(offeredBy(plan));
  if (plan && !asOf) setAsOf(plan.asOf);
  const ready = plan && !plan.refused && sumOf(plan.rows) > 0;
  const from = plan && plan.batches > 1 ? `It takes back ${counted(plan.batches, "batch")}. ` : "";

  return (
    <Dialog
      title={`${verb} ${label}?`}
      description={`${from}You can undo this too.`}
      busy={confirming}
      onClose={onClose}
      footer={
        <>
          <Button disabled={confirming} onClick={onClose}>
            Cancel
          </Button>
          <Button type="submit" form={form} variant="primary" pending={confirming} disabled={planning || !ready}>
            {ready ? `${verb === "Undo" ? "Undo changes to" : verb} ${rowsInWords(plan, resources)}` : verb}
          </Button>
        </>
      }
    >
      <PlanStatus plan={plan} problem={problem} />
      {plan && (
        <div aria-busy={planning} className={clsx("flex flex-col gap-3", planning && "opacity-60")}>
          <Effects plan={plan} />
          {plan.conflictCount > 0 && <ConflictList plan={plan} onLeave={onClose} />}
          {(plan.conflictCount > 0 || onConflict !== "refuse") && (
            <ConflictChoice plan={plan} chosen={onConflict} onChoose={setOnConflict} />
          )}
          {(acceptChanges || plan.conflicts.some(({ code }) => code === "differs")) && (
            <Checkbox checked={acceptChanges} onChange={({ target }) => setAcceptChanges(target.checked)}>
              Accept the changes that triggers make
            </Checkbox>
          )}
          {(dropMissing || plan.missingColumns) && (
            <Checkbox checked={dropMissing} onChange={({ target }) => setDropMissing(target.checked)}>
              Accept losing the values of columns that no longer exist
            </Checkbox>
          )}
          {plan.needsApproval && <Notice>An undo this large needs the approval of an admin other than you.</Notice>}
          {[...plan.warnings, ...plan.notes].map((text) => (
            <Notice key={text}>{text}</Notice>
          ))}
        </div>
      )}
      {offered && <UndoNarrowing offered={offered} unticked={unticked} onChange={setUnticked} />}
      <ReasonForm id={form} reason={reason} onChange={setReason} onSubmit={confirm} />
      {approval && <ApprovalDialog {...approval} reason={reason} onAsked={onClose} />}
    </Dialog>
  );
}

/** "3,502 tracks", or "3,571 rows" for many tables. */
export function rowsInWords({ rows }: UndoOutcome, resources: KnownResource[]): string {
  return Object.keys(rows).length > 2 ? counted(sumOf(rows), "row") : countsInWords(rows, resources);
}

const effects = { updated: "go back to earlier values", inserted: "come back from the bin", deleted: "go to the bin" };

function Effects({ plan: { tables, skipped, refused, conflictCount, notes } }: { plan: UndoOutcome }): ReactNode {
  const resources = useResources();
  const lines = kinds.flatMap((kind) => {
    const counts = countsOf(tables, kind);
    return sumOf(counts) > 0
      ? `${countsInWords(counts, resources)} ${refused ? "could" : "will"} ${effects[kind]}.`
      : [];
  });
  if (skipped > 0 && !refused) lines.push(`${counted(skipped, "record")} will be skipped.`);
  if (lines.length === 0) return conflictCount + notes.length === 0 && <Notice>There is nothing left to undo.</Notice>;
  return (
    <ul aria-label="Plan" className="divide-y rounded-lg border *:px-3 *:py-2">
      {lines.map((line) => (
        <li key={line}>{line}</li>
      ))}
    </ul>
  );
}
