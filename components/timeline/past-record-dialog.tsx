"use client";

import { clsx } from "clsx";
import type { ReactNode } from "react";
import { useBin } from "@/components/bin/bin-context";
import { Compared } from "@/components/fields/compared";
import { ChangeButton } from "@/components/shell/change-button";
import { useViewer } from "@/components/shell/viewer";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Fact, Facts } from "@/components/ui/facts";
import { Rewind } from "@/components/ui/icons";
import { Notice } from "@/components/ui/notice";
import { Skeleton } from "@/components/ui/skeleton";
import { formatInstant } from "@/components/ui/time-text";
import { useLookup } from "@/components/ui/use-lookup";
import type { PastRecord } from "@/lib/changes/as-it-was";
import type { TimelineChange } from "@/lib/changes/timeline";

const gaps: Record<NonNullable<PastRecord["gap"]>, string> = {
  unwatched: "Its table was not watched all the time since then, so changes made outside Salvage may be missing.",
  cut: "The journal no longer has all outside changes since then.",
  "catching up": "Salvage is still catching up on the latest outside changes.",
};

interface Props {
  of: Record<"resource" | "key" | "label", string>;
  change: TimelineChange;
  onClose: () => void;
}

export function PastRecordDialog({ of: { resource, key, label }, change, onClose }: Props): ReactNode {
  const bin = useBin();
  const { timeZone } = useViewer();
  const point = new URLSearchParams({ resource, key, batch: change.batch, change: change.id });
  const { value: past, problem } = useLookup<PastRecord>(`/lookup/past?${point}`);
  const before = past && `before ${formatInstant(new Date(past.at), timeZone)}`;

  function rewind(since: string): void {
    onClose();
    bin.confirmUndo({
      request: { filter: { table: resource, key, since } },
      verb: "Rewind",
      label: `${label} to ${before}`,
    });
  }

  return (
    <Dialog
      shape="wide"
      title={`${label}, as it was`}
      description={before && `Just ${before}. What differs from today is marked.`}
      onClose={onClose}
      footer={
        <>
          <Button onClick={onClose}>Close</Button>
          {past?.rewindable && (
            <ChangeButton variant="primary" onClick={() => rewind(past.at)}>
              <Rewind /> Rewind to this
            </ChangeButton>
          )}
        </>
      }
    >
      {problem && <Notice tone="warning">{problem}</Notice>}
      {!past && !problem && <Skeleton label="Working out the record" />}
      {past?.gap && (
        <Notice tone="warning" title="These values are not certain, and it cannot be rewound">
          {gaps[past.gap]}
        </Notice>
      )}
      {past && (
        <Facts>
          {past.values.map(({ field, before: then, after: today, differs }) => (
            <Fact key={field.name} label={field.label}>
              <div className={clsx(differs && "-mx-2 -my-1 rounded-md bg-accent-soft px-2 py-1")}>
                <Compared field={field} cell={then} other={differs ? today : undefined} roomy />
                {differs && (
                  <div className="text-xs text-muted">
                    Today: <Compared field={field} cell={today} other={then} />
                  </div>
                )}
              </div>
            </Fact>
          ))}
        </Facts>
      )}
    </Dialog>
  );
}
