import { useState } from "react";
import type { Rule } from "@/lib/config/resource-settings";
import type { ReviewLine } from "@/lib/review/review";

/** The admin's ticks and rules, over those that Salvage advises. */
export interface Answers {
  isTicked(line: ReviewLine): boolean;
  /** The line that it needs is not ticked. */
  isIdle(line: ReviewLine): boolean;
  tick(lines: ReviewLine[], on: boolean): void;
  rules: Record<string, Rule>;
  setRule(line: ReviewLine, rule: Rule): void;
}

export function useAnswers(lines: ReviewLine[]): Answers {
  const [ticks, setTicks] = useState<Record<string, boolean>>({});
  const [rules, setRules] = useState<Record<string, Rule>>({});
  const byId = new Map(lines.map((line) => [line.id, line]));
  const neededBy = ({ needs }: ReviewLine): ReviewLine | undefined => (needs ? byId.get(needs) : undefined);

  function isIdle(line: ReviewLine): boolean {
    const needed = neededBy(line);
    return needed !== undefined && !isTicked(needed);
  }

  function isTicked(line: ReviewLine): boolean {
    // A line that was dismissed only with the one that it needs comes back as advised.
    const wasRefused = line.dismissed && !neededBy(line)?.dismissed;
    return !isIdle(line) && (ticks[line.id] ?? (line.advised && !wasRefused));
  }

  return {
    isTicked,
    isIdle,
    tick: (some, on) => setTicks({ ...ticks, ...Object.fromEntries(some.map(({ id }) => [id, on])) }),
    rules,
    setRule: ({ id }, rule) => setRules({ ...rules, [id]: rule }),
  };
}
