import { sql, type SQL } from "drizzle-orm";
import { literal } from "@/db/query";
import { list } from "@/db/sql";

/** What happens to records. Webhooks announce these, and the statistics count them. */
export const eventTypes = ["created", "updated", "discarded", "restored", "purged", "captured"] as const;
export type EventType = (typeof eventTypes)[number];

/** All that an event can record. These words are stored, and the activity page shows them after the actor's name. */
export type EventAction =
  | EventType
  | ("viewed" | "imported" | "exported" | "ran an action" | "shared" | "stopped sharing" | "held" | "released")
  | ("protected" | "unprotected" | "changed settings" | `exported the ${"bin" | "activity"}`)
  | `switched ${"read-only mode" | "the nightly purge"} ${"on" | "off"}`
  | ("asked for approval" | "approved" | "declined")
  | ("signed in" | "signed out" | "revoked a sign-in" | "set a password" | "changed their profile")
  | (`${"added" | "changed" | "deactivated" | "reactivated"} a user` | "made a reset link")
  | (`${"made" | "revoked"} a token` | `${"added" | "removed"} a team` | `${"added" | "changed" | "removed"} a tenant`)
  | (`${"added" | "removed"} a webhook endpoint` | "sent webhooks again");

/** `action` is one of these. */
export function isAction(action: SQL, ...actions: EventAction[]): SQL<boolean> {
  return sql`${action} in (${list(actions.map(literal))})`;
}
