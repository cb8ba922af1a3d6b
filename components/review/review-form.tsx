"use client";

import { useRouter } from "next/navigation";
import { useState, useTransition, type ReactNode } from "react";
import { toast } from "sonner";
import { answerReview } from "@/app/(dashboard)/review/actions";
import { ChangeButton } from "@/components/shell/change-button";
import { attempt } from "@/components/ui/attempt";
import { ButtonLink } from "@/components/ui/button";
import { EmptyState } from "@/components/ui/empty-state";
import { FilterInput } from "@/components/ui/filter-input";
import { ListChecks, SearchX } from "@/components/ui/icons";
import { Checkbox } from "@/components/ui/input";
import { Page } from "@/components/ui/page";
import { counted } from "@/lib/catalog/words";
import type { Review, ReviewLine } from "@/lib/review/review";
import { ReviewSection } from "./review-section";
import { sections } from "./sections";
import { SkipButton } from "./skip-button";
import { useAnswers } from "./use-answers";

export function ReviewForm({ lines, joins }: Review): ReactNode {
  const router = useRouter();
  const answers = useAnswers(lines);
  const [search, setSearch] = useState("");
  const [withDismissed, setWithDismissed] = useState(false);
  const [pending, startTransition] = useTransition();

  const dismissed = lines.filter((line) => line.dismissed).length;
  const offered = lines.filter((line) => withDismissed || !line.dismissed);
  const accepted = offered.filter(answers.isTicked);
  const sought = search.trim().toLowerCase();
  const matches = ({ subject, summary, evidence }: ReviewLine): boolean =>
    `${subject} ${summary} ${evidence}`.toLowerCase().includes(sought);

  async function submit(): Promise<void> {
    const dismiss = offered.filter((line) => !answers.isTicked(line) && !answers.isIdle(line));
    const ids = (some: ReviewLine[]): string[] => some.map(({ id }) => id);
    const result = await attempt(answerReview({ accept: ids(accepted), dismiss: ids(dismiss), rules: answers.rules }));
    if (!result.ok) return void toast.warning(result.message);
    toast.success(accepted.length > 0 ? `Accepted ${counted(accepted.length, "proposal")}.` : "Nothing was changed.");
    router.push("/");
  }

  const actions = offered.length > 0 && (
    <>
      <SkipButton />
      <ChangeButton variant="primary" pending={pending} onClick={() => startTransition(submit)}>
        {accepted.length > 0 ? `Accept ${counted(accepted.length, "proposal")}` : "Dismiss them all"}
      </ChangeButton>
    </>
  );
  return (
    <Page title="Review" width="narrow" actions={actions}>
      {offered.length > 0 && (
        <p className="text-muted">
          Salvage has looked at your tables, and proposes these settings. Accepting changes none of your rows, and each
          setting can be changed later. What you leave unticked is dismissed.
        </p>
      )}
      {lines.length > 0 && (
        <div className="flex flex-wrap items-center justify-between gap-3">
          {offered.length > 0 && (
            <FilterInput
              label="Search the proposals"
              className="min-w-36 flex-1 md:max-w-64"
              value={search}
              onChange={setSearch}
            />
          )}
          {dismissed > 0 && (
            <Checkbox checked={withDismissed} onChange={(event) => setWithDismissed(event.target.checked)}>
              Show {dismissed.toLocaleString("en")} dismissed
            </Checkbox>
          )}
        </div>
      )}
      {offered.length === 0 ? (
        <EmptyState
          icon={ListChecks}
          title="Nothing to review"
          action={<ButtonLink href="/">Go to the overview</ButtonLink>}
        >
          When a migration brings something new, the doctor points here.
        </EmptyState>
      ) : (
        !offered.some(matches) && <EmptyState icon={SearchX} title="No proposal matches" />
      )}
      {sections(joins).map((section) => (
        <ReviewSection
          key={section.kind}
          {...section}
          lines={offered.filter(({ kind }) => kind === section.kind)}
          matches={matches}
          answers={answers}
        />
      ))}
    </Page>
  );
}
