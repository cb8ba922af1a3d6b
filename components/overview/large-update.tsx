import type { ReactNode } from "react";
import { originInWords } from "@/components/bin/wording";
import { UndoButton } from "@/components/changes/undo-button";
import { countsOf, targetOf } from "@/components/changes/wording";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import { counted, listed } from "@/lib/catalog/words";
import type { ChangeBatch } from "@/lib/changes/describe";
import { batchPath } from "@/lib/changes/paths";

export function LargeUpdateNotice({ batch }: { batch: ChangeBatch }): ReactNode {
  const { id, at, actor, captured, tables, undoable } = batch;
  const updated = countsOf(tables, "updated");
  const rows = Object.values(updated).reduce((total, count) => total + count, 0);
  return (
    <Notice
      tone="warning"
      title={`${counted(rows, "row")} ${rows === 1 ? "was" : "were"} updated outside Salvage`}
      action={
        <div className="flex gap-2">
          <ButtonLink href={batchPath(id)}>Show what changed</ButtonLink>
          {undoable && <UndoButton variant="primary" target={targetOf(batch)} batches={[batch]} />}
        </div>
      }
    >
      {actor} updated {listed(Object.keys(updated))} <Time value={at} />
      {captured && ` (${originInWords(captured)})`}.
    </Notice>
  );
}
