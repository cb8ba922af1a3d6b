import type { Outcome } from "./outcome";

/** How many of the records that were asked for failed. A parent that a partial restore only needed is none of them. */
export function failedOfAsked({ failed, failedCount }: Pick<Outcome, "failed" | "failedCount">): number {
  const parents = failed.filter(({ part }) => part === "parent").length;
  // A failure must never count as none.
  return failedCount > parents ? failedCount - parents : failedCount;
}
