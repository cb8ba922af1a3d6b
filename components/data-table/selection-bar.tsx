"use client";

import type { ReactNode } from "react";
import { IconButton } from "@/components/ui/button";
import { Cross } from "@/components/ui/icons";
import { keepToastsAbove } from "@/components/ui/toast-offset";
import { useShortcuts } from "@/components/ui/use-shortcuts";
import type { Total } from "@/lib/records/types";
import { formatTotal } from "./total";
import type { Selection } from "./use-selection";

/** Sits under the table while rows are ticked, so that the rows do not move. Its children are the bulk actions. */
export function SelectionBar({
  selection,
  total,
  children,
}: {
  selection: Selection;
  total: Total;
  children: ReactNode;
}): ReactNode {
  const { ids, allMatching, wholePage } = selection;
  useShortcuts({ Escape: ids.length > 0 && selection.clear });
  if (ids.length === 0) return null;
  return (
    <div
      ref={keepToastsAbove}
      role="region"
      aria-label="Selection"
      className="flex min-h-11 shrink-0 flex-wrap items-center gap-x-3 gap-y-1.5 border-t bg-accent-soft px-3 py-1.5 md:px-5"
    >
      <IconButton label="Clear the selection" onClick={selection.clear}>
        <Cross />
      </IconButton>
      <p role="status" className="-ml-2 font-medium">
        {allMatching ? `All ${formatTotal(total)} matching selected` : `${ids.length} selected`}
      </p>
      {wholePage && !allMatching && total.count > ids.length && (
        <button type="button" className="link" onClick={selection.selectAllMatching}>
          Select all {formatTotal(total)} matching
        </button>
      )}
      <div className="ml-auto flex flex-wrap items-center gap-2">{children}</div>
    </div>
  );
}
