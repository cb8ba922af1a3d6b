import type { Capture } from "@/db/schema";
import type { DiscardOutcome } from "@/lib/bin/discard/types";
import { counted } from "@/lib/catalog/words";

export function withRelated(subject: string, related: number): string {
  return related > 0 ? `${subject} and ${counted(related, "related row")}` : subject;
}

/** "1 artist and 890 related rows" */
export function discardedInWords({ discarded, related, steps }: DiscardOutcome): string {
  return withRelated(counted(discarded, steps.find((step) => step.relation === null)?.noun ?? "record"), related);
}

/** "database role app, application psql, address 10.0.0.7" */
export function originInWords({ role, application, address }: Capture): string {
  return [`database role ${role}`, application && `application ${application}`, address && `address ${address}`]
    .filter(Boolean)
    .join(", ");
}
