import type { ReactNode } from "react";
import { ButtonLink } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import { SkipButton } from "./skip-button";

/** On the overview, until an admin has done or skipped the review. */
export function ReviewPrompt(): ReactNode {
  const actions = (
    <div className="flex gap-2">
      <SkipButton />
      <ButtonLink href="/review">Open the review</ButtonLink>
    </div>
  );
  return (
    <Notice title="Fit Salvage to this database" action={actions}>
      See what it proposes: who may use which tables, how your app soft-deletes rows, and which tables belong together.
    </Notice>
  );
}
