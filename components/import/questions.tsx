import type { ReactNode } from "react";
import { Button } from "@/components/ui/button";
import { Notice } from "@/components/ui/notice";
import type { ImportOptions } from "@/lib/transfer/import/types";
import type { Question } from "@/lib/transfer/reading/question";

export function Questions({
  questions,
  onAnswer,
}: {
  questions: Question[];
  onAnswer: (answer: ImportOptions) => void;
}): ReactNode {
  return questions.map(({ option, message, choices }) => (
    <Notice key={option} tone="accent" title={message}>
      <div className="mt-2 flex flex-wrap gap-2">
        {choices.map(({ value, label }) => (
          <Button key={value} onClick={() => onAnswer({ [option]: value })}>
            {label}
          </Button>
        ))}
      </div>
    </Notice>
  ));
}
