import { eventTypes } from "@/lib/journal/event-types";
import { recordEvent, type AuditEvent } from "@/lib/journal/events";
import { announce } from "./announce";
import type { Work } from "./work";

/** Writes a change's event, and with it all that follows from one: its webhooks and its statistics. */
export async function audit(work: Work, event: AuditEvent): Promise<string> {
  const id = await recordEvent(work, event);
  // The rows that an undo restores or discards have events of their own.
  const type = event.action === "undid" ? "updated" : eventTypes.find((each) => each === event.action);
  if (!type) return id;

  await announce(work, { type, event: id });
  const own = event.resource ? { [event.resource.name]: event.count ?? event.named?.length ?? 0 } : {};
  for (const [name, count] of Object.entries((event.details?.rows as Record<string, number> | undefined) ?? own)) {
    const resource = work.catalog.byName.get(name);
    if (resource) work.count(resource, type === "captured" ? "discarded" : type, count);
  }
  return id;
}
