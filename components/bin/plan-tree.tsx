import { clsx } from "clsx";
import type { ReactNode } from "react";
import { Badge } from "@/components/ui/badge";
import { Select } from "@/components/ui/input";
import type { PlanStep } from "@/lib/bin/discard/types";
import { counted } from "@/lib/catalog/words";
import type { Rule } from "@/lib/config/resource-settings";

const effects: Record<PlanStep["effect"], string> = {
  flagged: "to the bin",
  moved: "to the bin",
  left: "in place until the purge",
  cut: "link cut until a restore",
  linked: "linked until the purge",
  blocks: "in the way",
};
export const ruleWords: Record<Rule, string> = { cascade: "Cascade", keep: "Keep", block: "Block" };

interface Props {
  steps: PlanStep[];
  /** What the user has picked, which shows before the next plan arrives. */
  rules: Record<string, Rule>;
  onRule: (relation: string, rule: Rule) => void;
}

interface Branch {
  step: PlanStep;
  branches: Branch[];
}

/** A plan as a tree of tables, with counts, sample titles and the rule of each relation. */
export function PlanTree({ steps, ...choosing }: Props): ReactNode {
  const draw = ({ step, branches }: Branch, index: number): ReactNode => (
    <li key={index} className="relative">
      <Line step={step} {...choosing} />
      {branches.length > 0 && <ul className="ml-1.5 border-l border-line-strong pl-3 md:pl-4">{branches.map(draw)}</ul>}
    </li>
  );
  return (
    <ul aria-label="Plan" className="rounded-lg border px-3 py-1.5">
      {treeOf(steps).map(draw)}
    </ul>
  );
}

/** Each step hangs under the first one that takes its parent table, so cycles and diamonds are drawn once. */
function treeOf(steps: PlanStep[]): Branch[] {
  const roots = steps.filter((step) => step.relation === null).map((step): Branch => ({ step, branches: [] }));
  const waiting = new Set(steps.filter((step) => step.relation !== null));
  const queue = [...roots];
  for (const { step: parent, branches } of queue) {
    if (!["flagged", "moved", "left"].includes(parent.effect) && parent.relation !== null) continue;
    for (const step of [...waiting].filter((each) => each.parent === parent.table)) {
      waiting.delete(step);
      branches.push({ step, branches: [] });
    }
    queue.push(...branches);
  }
  return [...roots, ...[...waiting].map((step) => ({ step, branches: [] }))];
}

function Line({ step, rules, onRule }: Omit<Props, "steps"> & { step: PlanStep }): ReactNode {
  const { relation, count, noun, effect, samples, rule, choices } = step;
  // A column that can refer to several tables has the parent in its relation's name.
  const inWords = relation?.replace(`>${step.parent}`, ` to ${step.parent}`);
  return (
    <div className="flex flex-wrap items-center gap-x-3 gap-y-1 py-1.5">
      <div className="min-w-0 flex-1 basis-36">
        <p className="flex flex-wrap items-center gap-x-2" title={inWords}>
          <span className="font-medium">{counted(count, noun)}</span>
          {relation && <Badge tone={effect === "blocks" ? "warning" : "neutral"}>{effects[effect]}</Badge>}
        </p>
        <p className={clsx("truncate text-xs text-muted", samples.length === 0 && "hidden")}>
          {samples.join(", ")}
          {count > samples.length && ", …"}
        </p>
      </div>
      {relation && rule && choices.length > 1 && (
        <Select
          aria-label={`Rule for ${inWords}`}
          className="h-7! shrink-0"
          value={rules[relation] ?? rule}
          onChange={(event) => onRule(relation, event.target.value as Rule)}
        >
          {choices.map((choice) => (
            <option key={choice} value={choice}>
              {ruleWords[choice]}
            </option>
          ))}
        </Select>
      )}
    </div>
  );
}
