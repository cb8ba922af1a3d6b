"use client";

import { useTransition, type ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import type { RestoreOutcome } from "@/lib/bin/restore/types";
import { counted } from "@/lib/catalog/words";
import type { FailureCode } from "@/lib/engine/outcome";
import { useBin, type Entries, type Remedies } from "./bin-context";
import { Failures } from "./failures";

const offers: { code: FailureCode; remedy: Remedies; one: string; many: string; loses?: boolean }[] = [
  {
    code: "parent-in-bin",
    remedy: { withParents: true },
    one: "Restore with its parents",
    many: "Restore with their parents",
  },
  {
    code: "orphans",
    remedy: { leaveBehind: true },
    one: "Restore it, and leave those rows in the bin",
    many: "Restore them, and leave those rows in the bin",
  },
  {
    code: "missing-columns",
    remedy: { dropMissing: true },
    one: "Restore it, and lose those values",
    many: "Restore them, and lose those values",
    loses: true,
  },
  {
    code: "retyped",
    remedy: { askIfRetyped: false },
    one: "Restore it with the new type",
    many: "Restore them with the new type",
  },
  {
    code: "differs",
    remedy: { acceptChanges: true },
    one: "Restore it, and accept the changes",
    many: "Restore them, and accept the changes",
    loses: true,
  },
];

interface Props {
  outcome: RestoreOutcome;
  entries?: Entries;
  /** What the user has already accepted. */
  remedies: Remedies;
  onClose: () => void;
}

/** What is in the way of a restore, and a button for each way round it. */
export function RestoreConflicts({ outcome, entries, remedies, onClose }: Props): ReactNode {
  const bin = useBin();
  const [pending, startTransition] = useTransition();
  const { failed, failedCount } = outcome;
  const [only] = failedCount === 1 ? failed : [];
  // A filter may match entries by now that nobody confirmed, so then only the listed ones are tried again.
  const again: Entries =
    entries && failedCount > failed.length && !("filter" in entries.selection)
      ? entries
      : {
          selection: { entries: failed.map(({ record }) => record) },
          label: only?.label ?? counted(failed.length, "entry"),
        };

  return (
    <Dialog
      title={`${only?.label ?? counted(failedCount, "entry")} could not be restored`}
      description={`${only ? "It is" : "They are"} still in the bin, unchanged.`}
      onClose={onClose}
      footer={
        <>
          <Button onClick={onClose}>Not now</Button>
          {offers
            .filter(({ code }) => failed.some((failure) => failure.code === code))
            .map(({ code, remedy, one, many, loses }) => (
              <Button
                key={code}
                variant={loses ? "danger" : "primary"}
                pending={pending}
                onClick={() => startTransition(() => bin.restore(again, { ...remedies, ...remedy }))}
              >
                {only ? one : many}
              </Button>
            ))}
        </>
      }
    >
      <Failures outcome={outcome} onLeave={onClose} />
    </Dialog>
  );
}
