import type { ReactNode } from "react";
import { RestoreButton } from "@/components/bin/entry-buttons";
import { originInWords } from "@/components/bin/wording";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { Time } from "@/components/ui/time";
import type { LargeDelete } from "@/lib/bin/browse/large-deletes";
import { counted } from "@/lib/catalog/words";

export function LargeDeleteNotice({ batch, at, actor, captured, table, rows }: LargeDelete): ReactNode {
  const many = rows === null ? "Many rows" : counted(rows, "row");
  return (
    <Notice
      tone="warning"
      title={`${many} were deleted outside Salvage`}
      action={
        <div className="flex gap-2">
          <ButtonLink href={`/bin?batch=${batch}`}>Show in the bin</ButtonLink>
          <RestoreButton variant="primary" tables={[table]} entries={{ selection: { batch }, label: many }}>
            Undo
          </RestoreButton>
        </div>
      }
    >
      {actor} deleted from {table} <Time value={at} /> ({originInWords(captured)}).
    </Notice>
  );
}
