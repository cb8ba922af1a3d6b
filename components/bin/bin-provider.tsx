"use client";

import { useRef, useState, type ReactNode } from "react";
import { toast } from "sonner";
import { restoreEntries } from "@/app/(dashboard)/bin/actions";
import { countsInWords, sumOf, useResources } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { attempt } from "@/components/ui/attempt";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import type { RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import { BinContext, type Bin, type Entries, type Remedies } from "./bin-context";
import { DiscardDialog } from "./discard-dialog";
import { HoldDialog } from "./hold-dialog";
import { NotDoneDialog } from "./not-done-dialog";
import { PurgeDialog } from "./purge-dialog";
import { RestoreConflicts } from "./restore-conflicts";
import { RestoreDialog } from "./restore-dialog";
import { useRuns } from "./use-runs";
import { discardedInWords, withRelated } from "./wording";

export function BinProvider({ children }: { children: ReactNode }): ReactNode {
  const [dialog, setDialog] = useState<ReactNode>();
  const undoLast = useRef<() => void>(undefined);
  const resources = useResources();
  const { readOnly } = useViewer();
  const onClose = (): void => setDialog(undefined);
  const followRuns = useRuns({ discard: discarded, restore: restored, purge: purged });
  useShortcuts({ z: !readOnly && (() => undoLast.current?.()), "mod+z": !readOnly && (() => undoLast.current?.()) });

  function discarded(outcome: DiscardOutcome): void {
    const { batch, failedCount, notes } = outcome;
    const words = discardedInWords(outcome);
    const failures = (): void => setDialog(<NotDoneDialog verb="discarded" outcome={outcome} onClose={onClose} />);
    if (!batch)
      return failedCount > 0 ? failures() : void toast.info(notes.join(" ") || "There was nothing to discard.");

    function undo(): void {
      if (undoLast.current === undo) undoLast.current = undefined;
      toast.dismiss(id);
      void restore({ selection: { batch: batch ?? "" }, label: words });
    }
    undoLast.current = undo;
    const refused = failedCount > 0 && (
      <button type="button" className="link" onClick={failures}>
        {failedCount.toLocaleString("en")} could not be discarded.
      </button>
    );
    const description = refused || notes.join(" ") || undefined;
    const id = toast.success(`Discarded ${words}.`, {
      description,
      duration: 15_000,
      action: { label: "Undo", onClick: undo },
    });
  }

  function restored(outcome: RestoreOutcome, entries?: Entries, remedies: Remedies = {}): void {
    const { restored: count, rows, failedCount, notes } = outcome;
    const subject =
      count === 1 && failedCount === 0 && entries && !("batch" in entries.selection)
        ? entries.label
        : counted(count, "record");
    const description = notes.join(" ") || undefined;
    const duration = description ? 15_000 : undefined;
    if (count > 0) toast.success(`Restored ${withRelated(subject, sumOf(rows) - count)}.`, { description, duration });
    else if (failedCount === 0) toast.info(description ?? "There was nothing to restore.");
    if (failedCount > 0) setDialog(<RestoreConflicts {...{ outcome, entries, remedies, onClose }} />);
  }

  function purged(outcome: PurgeOutcome): void {
    const { purged: count, rows, failedCount, notes } = outcome;
    const description = [sumOf(rows) > 0 && `Gone for good: ${countsInWords(rows, resources)}.`, ...notes]
      .filter(Boolean)
      .join(" ");
    if (count > 0) toast.success(`Purged ${counted(count, "entry")}.`, { description });
    else if (failedCount === 0) toast.info(description || "There was nothing to purge.");
    if (failedCount > 0) setDialog(<NotDoneDialog verb="purged" outcome={outcome} onClose={onClose} />);
  }

  const restore: Bin["restore"] = async (entries, { confirmed, ...remedies } = {}) => {
    // One click shows no preview, so a changed type must be confirmed first.
    const result = await attempt(
      restoreEntries({ selection: entries.selection, confirmed, askIfRetyped: true, ...remedies }),
    );
    if (!result.ok) return void toast.warning(result.message);
    onClose();
    if (result.value) restored(result.value, entries, remedies);
    else followRuns();
  };

  /** Closes a dialog whose action was accepted, and reports the outcome now or when its run ends. */
  function finishing<Outcome>(
    report: (outcome: Outcome) => void,
    onDone?: () => void,
  ): (outcome: Outcome | null) => void {
    return (outcome) => {
      onClose();
      onDone?.();
      if (outcome) report(outcome);
      else followRuns();
    };
  }

  const bin: Bin = {
    restore,
    discard: (target, onDone) =>
      setDialog(<DiscardDialog {...{ target, onClose }} onDone={finishing(discarded, onDone)} />),
    confirmRestore: (entries, onDone) =>
      setDialog(
        <RestoreDialog
          {...{ entries, onClose }}
          onDone={finishing((outcome: RestoreOutcome) => restored(outcome, entries), onDone)}
        />,
      ),
    purge: (entries, onDone) => setDialog(<PurgeDialog {...{ entries, onClose }} onDone={finishing(purged, onDone)} />),
    hold: (entries, onDone) => setDialog(<HoldDialog {...{ entries, onClose, onDone }} />),
  };
  return (
    <BinContext value={bin}>
      {children}
      {dialog}
    </BinContext>
  );
}
