import { useId, type ReactNode } from "react";
import { ruleWords } from "@/components/bin/plan-tree";
import { Badge } from "@/components/ui/badge";
import { Checkbox, Select } from "@/components/ui/input";
import type { Rule } from "@/lib/config/resource-settings";
import type { ReviewLine } from "@/lib/review/review";
import type { Answers } from "./use-answers";

const meanings: Record<Rule, string> = {
  cascade: "These rows go to the bin with their record.",
  keep: "These rows stay, and lose the link when their record goes.",
  block: "A discard stops and asks about these rows.",
};

export function ProposalLine({ line, answers }: { line: ReviewLine; answers: Answers }): ReactNode {
  const described = useId();
  const { id, subject, summary, evidence, rules, dismissed } = line;
  const rule = answers.rules[id] ?? rules?.advised;
  const ticked = answers.isTicked(line);
  return (
    <li className="flex flex-wrap items-start gap-x-4 gap-y-1.5 px-4 py-2">
      <div className="min-w-0 flex-1 basis-64 wrap-anywhere">
        <Checkbox
          checked={ticked}
          disabled={answers.isIdle(line)}
          aria-describedby={described}
          onChange={(event) => answers.tick([line], event.target.checked)}
        >
          <span className="mr-1 font-medium">{subject}</span> <span className="mr-1 text-muted">{summary}</span>{" "}
          {dismissed && <Badge>Dismissed</Badge>}
        </Checkbox>
        <div id={described} className="pl-5.5 text-xs text-muted">
          <p>
            {evidence} {rule && meanings[rule]}
          </p>
          {rule === "cascade" && rules?.parentsInBin && (
            <p className="text-warning">
              Under a record that is in the bin already, they are permanently deleted with its purge.
            </p>
          )}
        </div>
      </div>
      {rules && (
        <Select
          aria-label={`Rule for ${subject}`}
          className="ml-5.5 h-7! w-24 shrink-0"
          value={rule}
          disabled={!ticked}
          onChange={(event) => answers.setRule(line, event.target.value as Rule)}
        >
          {rules.choices.map((choice) => (
            <option key={choice} value={choice}>
              {ruleWords[choice]}
            </option>
          ))}
        </Select>
      )}
    </li>
  );
}
