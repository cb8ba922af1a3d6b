import { useState, type ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Checkbox } from "@/components/ui/input";
import { Section } from "@/components/ui/section";
import type { ReviewLine } from "@/lib/review/review";
import { ProposalLine } from "./proposal-line";
import type { SectionWords } from "./sections";
import type { Answers } from "./use-answers";

interface Props extends SectionWords {
  lines: ReviewLine[];
  matches: (line: ReviewLine) => boolean;
  answers: Answers;
}

const shownAtFirst = 8;

export function ReviewSection({ title, description, lines, matches, answers }: Props): ReactNode {
  const [expanded, setExpanded] = useState(false);
  // The doubtful ones come first, since it is they that need a decision.
  const found = lines.filter(matches).toSorted((a, b) => Number(a.advised) - Number(b.advised));
  if (found.length === 0) return null;
  const isLong = found.length > shownAtFirst + 2;
  const usable = found.filter((line) => !answers.isIdle(line));
  const ticked = found.filter(answers.isTicked).length;
  const allTicked = ticked > 0 && ticked === usable.length;

  return (
    <Section title={title} description={description} flush>
      {lines.length > 1 && (
        <div className="flex items-center justify-between gap-3 border-b px-4 py-2 text-muted">
          <Checkbox
            checked={allTicked}
            disabled={usable.length === 0}
            ref={(input) => void (input && (input.indeterminate = ticked > 0 && !allTicked))}
            onChange={() => answers.tick(usable, !allTicked)}
          >
            {found.length < lines.length ? "Tick all that match" : "Tick all"}
          </Checkbox>
          <span className="tabular-nums">
            {ticked.toLocaleString("en")} of {found.length.toLocaleString("en")} ticked
          </span>
        </div>
      )}
      <ul className="divide-y">
        {(isLong && !expanded ? found.slice(0, shownAtFirst) : found).map((line) => (
          <ProposalLine key={line.id} line={line} answers={answers} />
        ))}
      </ul>
      {isLong && (
        <div className="border-t px-2 py-1.5">
          <Button variant="ghost" size="small" aria-expanded={expanded} onClick={() => setExpanded(!expanded)}>
            {expanded ? "Show fewer" : `Show all ${found.length.toLocaleString("en")}`}
          </Button>
        </div>
      )}
    </Section>
  );
}
