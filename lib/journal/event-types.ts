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

/** What a webhook endpoint can choose to hear of, each with the `type` of its messages. */
export const messageTypes = {
  ...(Object.fromEntries(eventTypes.map((type) => [type, `record.${type}`])) as Record<EventType, string>),
  large_update: "batch.large_update",
  large_delete: "batch.large_delete",
};
export const topics = Object.keys(messageTypes) as (keyof typeof messageTypes)[];
