"use client";

import { Undo2 } from "lucide-react";
import type { ComponentProps, ReactNode } from "react";
import { useBin, type UndoTarget } from "@/components/bin/bin-context";
import { ChangeButton } from "@/components/shell/change-button";

type Props = ComponentProps<typeof ChangeButton> & { target: UndoTarget };

/** Opens the preview. */
export function UndoButton({ target, children = "Undo", ...props }: Props): ReactNode {
  const bin = useBin();
  return (
    <ChangeButton {...props} onClick={() => bin.confirmUndo(target)}>
      <Undo2 /> {children}
    </ChangeButton>
  );
}
