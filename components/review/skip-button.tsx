"use client";

import { useRouter } from "next/navigation";
import type { ReactNode } from "react";
import { putOffReview } from "@/app/(dashboard)/review/actions";
import { useViewer } from "@/components/shell/viewer";
import { ActionButton } from "@/components/ui/action-button";

/** Read-only mode could not remember the skip, so it is not offered then. */
export function SkipButton(): ReactNode {
  const router = useRouter();
  if (useViewer().readOnly) return null;
  return (
    <ActionButton
      variant="ghost"
      action={() => putOffReview({})}
      done="Skipped. The doctor leads to the review whenever you want it."
      onDone={() => router.push("/")}
    >
      Skip for now
    </ActionButton>
  );
}
