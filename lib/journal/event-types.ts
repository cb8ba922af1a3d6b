import type { EventAction } from "@/db/schema";

/** What happens to records. Webhooks announce these, and the statistics count them. */
export const eventTypes = [
  "created",
  "updated",
  "discarded",
  "restored",
  "purged",
  "captured",
] as const satisfies EventAction[];
export type EventType = (typeof eventTypes)[number];
