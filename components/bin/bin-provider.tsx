"use client";

import { useRouter } from "next/navigation";
import { useRef, useState, type ReactNode } from "react";
import { toast } from "sonner";
import { restoreEntries } from "@/app/(dashboard)/bin/actions";
import { findMove, undoChanges, type UndoneOnPage } from "@/app/(dashboard)/changes/actions";
import { rowsInWords, UndoDialog } from "@/components/changes/undo-dialog";
import { targetOf } from "@/components/changes/wording";
import { skippedNote } from "@/components/records/target";
import { followRuns } from "@/components/runs/follow";
import { useRuns } from "@/components/runs/use-runs";
import { countsInWords, sumOf, useMay, useResources } from "@/components/shell/resources";
import { useViewer } from "@/components/shell/viewer";
import { attempt } from "@/components/ui/attempt";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import type { PurgeOutcome } from "@/lib/bin/purge/types";
import type { NewValue, RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import type { StoredRestore } from "@/lib/jobs/runs/restoring";
import type { BulkOutcome } from "@/lib/records/update";
import type { Run } from "@/lib/runs/types";
import type { UndoOutcome } from "@/lib/undo/types";
import { BinContext, type Bin, type Remedies, type Restorable, type UndoTarget } from "./bin-context";
import { DiscardDialog } from "./discard-dialog";
import { HoldDialog } from "./hold-dialog";
import { NotDoneDialog } from "./not-done-dialog";
import { PurgeDialog } from "./purge-dialog";
import { RestoreConflicts } from "./restore-conflicts";
import { RestoreDialog } from "./restore-dialog";
import { discardedInWords, withRelated } from "./wording";

/** The server then says where the undo left the record that is open. */
function onThisPage(target: UndoTarget): UndoTarget {
  return { ...target, request: { ...target.request, page: location.pathname } };
}

export function BinProvider({ children }: { children: ReactNode }): ReactNode {
  const [dialog, setDialog] = useState<ReactNode>();
  const undoLast = useRef<() => void>(undefined);
  /** The new values that this tab has sent, the latest last. A run's result names their places only. */
  const sentValues = useRef<NewValue[]>([]);
  const router = useRouter();
  const resources = useResources();
  const may = useMay();
  const { readOnly } = useViewer();
  const onClose = (): void => setDialog(undefined);
  useRuns({
    discard: discarded,
    restore: restoredByRun,
    purge: purged,
    undo: undoneByRun,
    edit: edited,
    // To undo a creation is to discard it.
    import: ({ created, batch }, { summary, resources: [table = ""] }) =>
      changed(summary ?? "", created === 0 || may(table, "discard") ? batch : null),
  });
  useShortcuts({ z: !readOnly && (() => undoLast.current?.()), "mod+z": !readOnly && (() => undoLast.current?.()) });

  /** A toast with an Undo. Gives what its button does, for the keyboard. */
  function offerUndo(message: string, description: ReactNode, takeBack: () => Promise<void>): () => void {
    function undo(): void {
      if (undoLast.current === undo) undoLast.current = undefined;
      toast.dismiss(id);
      void takeBack();
    }
    const id = toast.success(message, { description, duration: 15_000, action: { label: "Undo", onClick: undo } });
    return undo;
  }

  function discarded(outcome: DiscardOutcome): void {
    const { batch, failedCount, notes } = outcome;
    const words = discardedInWords(outcome);
    const failures = (): void => setDialog(<NotDoneDialog verb="discarded" outcome={outcome} onClose={onClose} />);
    if (!batch)
      return failedCount > 0 ? failures() : void toast.info(notes.join(" ") || "There was nothing to discard.");

    const refused = failedCount > 0 && (
      <button type="button" className="link" onClick={failures}>
        {failedCount.toLocaleString("en")} could not be discarded.
      </button>
    );
    const description = refused || notes.join(" ") || undefined;
    undoLast.current = offerUndo(`Discarded ${words}.`, description, () =>
      restore({ selection: { batch }, label: words }),
    );
  }

  function undone(outcome: UndoneOnPage): void {
    const { batch, skipped, refused, conflicts, notes, moved } = outcome;
    // During a long undo, the user may have gone elsewhere.
    if (moved?.from === location.pathname) router.replace(moved.to);
    if (refused) return void toast.warning("Nothing was undone.", { description: conflicts[0]?.reason });
    if (!batch) return void toast.info(notes.join(" ") || "There was nothing to undo.");
    const left = skipped > 0 && `Skipped ${counted(skipped, "record")}.`;
    const description = [left, ...notes].filter(Boolean).join(" ") || undefined;
    // The key is not given this Undo, or pressing it twice would make the mistake again.
    offerUndo(`Undid changes to ${rowsInWords(outcome, resources)}.`, description, () => undoAtOnce(batch));
  }

  async function undoneByRun(outcome: UndoOutcome): Promise<void> {
    const { batch } = outcome;
    const found = batch ? await attempt(findMove({ page: location.pathname, batch })) : undefined;
    undone({ ...outcome, moved: found?.ok ? found.value : undefined });
  }

  function edited({ updated, skipped, batch }: BulkOutcome, run: Run): void {
    const noun = resources.find(({ name }) => name === run.resources[0])?.noun ?? "record";
    changed(`Changed ${counted(updated, noun)}.`, batch, skippedNote(skipped));
  }

  function changed(message: string, batch: string | null, description?: string): void {
    // Also without a batch, or the key would take back something earlier than what the toast tells of.
    undoLast.current = batch ? offerUndo(message, description, () => undoAtOnce(batch)) : undefined;
    if (!batch) toast.success(message, { description });
  }

  /** The preview is shown only if something is in the way. */
  async function undoAtOnce(batch: string): Promise<void> {
    const target = targetOf({ id: batch });
    const result = await attempt(undoChanges(onThisPage(target).request));
    if (result.ok ? result.value?.refused : result.code === "needs-approval") return confirmUndo(target);
    if (!result.ok) return void toast.warning(result.message);
    if (result.value) undone(result.value);
    else followRuns();
  }

  function confirmUndo(target: UndoTarget): void {
    setDialog(
      <UndoDialog
        key={JSON.stringify(target)}
        target={onThisPage(target)}
        onClose={onClose}
        onDone={finishing(undone)}
      />,
    );
  }

  function restored(outcome: RestoreOutcome, entries?: Restorable, remedies: Remedies = {}): void {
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

  function restoredByRun({ remedies, replaced = [], selection, ...outcome }: StoredRestore): void {
    const newValues = replaced.flatMap(
      ({ row, column }) => sentValues.current.findLast((sent) => sent.row === row && sent.column === column) ?? [],
    );
    restored(outcome, selection && { selection, label: "1 record" }, { ...remedies, newValues });
  }

  function purged(outcome: PurgeOutcome): void {
    const { purged: count, rows, failedCount, notes } = outcome;
    const description = [sumOf(rows) > 0 && `Permanently deleted: ${countsInWords(rows, resources)}.`, ...notes]
      .filter(Boolean)
      .join(" ");
    if (count > 0) toast.success(`Purged ${counted(count, "entry")}.`, { description });
    else if (failedCount === 0) toast.info(description || "There was nothing to purge.");
    if (failedCount > 0) setDialog(<NotDoneDialog verb="purged" outcome={outcome} onClose={onClose} />);
  }

  const restore: Bin["restore"] = async (entries, { confirmed, ...remedies } = {}) => {
    sentValues.current.push(...(remedies.newValues ?? []));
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
    confirmUndo,
    changed,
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
