import type { DiscardOutcome } from "@/lib/bin/types";
import { counted } from "@/lib/catalog/words";

export function withRelated(subject: string, related: number): string {
  return related > 0 ? `${subject} and ${counted(related, "related row")}` : subject;
}

/** "1 artist and 890 related rows" */
export function discardedInWords({ discarded, related, steps }: DiscardOutcome): string {
  return withRelated(counted(discarded, steps.find((step) => step.relation === null)?.noun ?? "record"), related);
}
