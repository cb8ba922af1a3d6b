"use client";

import type { ComponentProps, ReactNode } from "react";
import { useBin, type UndoTarget } from "@/components/bin/bin-context";
import { ChangeButton } from "@/components/shell/change-button";
import { useMay } from "@/components/shell/resources";
import { Undo2 } from "@/components/ui/icons";
import type { ChangeBatch } from "@/lib/changes/describe";

type Props = ComponentProps<typeof ChangeButton> & { target: UndoTarget; batches: Pick<ChangeBatch, "tables">[] };

/** Opens the preview. It is there if the user may take back some part of `batches`. */
export function UndoButton({ target, batches, children = "Undo", ...props }: Props): ReactNode {
  const bin = useBin();
  const may = useMay();
  const mayUndo = batches
    .flatMap(({ tables }) => Object.entries(tables))
    .some(
      ([table, { inserted, updated, deleted }]) =>
        (updated > 0 && may(table, "edit")) || (inserted + deleted > 0 && may(table, "discard")),
    );
  if (!mayUndo) return null;
  return (
    <ChangeButton {...props} onClick={() => bin.confirmUndo(target)}>
      <Undo2 /> {children}
    </ChangeButton>
  );
}
