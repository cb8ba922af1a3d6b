export const eventTypes = ["created", "updated", "discarded", "restored", "purged", "captured"] as const;
export type EventType = (typeof eventTypes)[number];
