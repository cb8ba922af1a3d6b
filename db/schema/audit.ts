import { sql } from "drizzle-orm";
import { index, integer, jsonb, text, uuid } from "drizzle-orm/pg-core";
import { bigId, instant, keyText, salvage, serialId } from "./salvage";

/** All that an event can record. These words are stored, and the activity page shows them after the actor's name. */
export type EventAction = RecordAction | AdministrativeAction;

/** These reach only the records of the actor's tenant. */
export type RecordAction =
  | ("created" | "updated" | "discarded" | "restored" | "purged" | "captured" | "undid")
  | ("viewed" | "imported" | "exported" | "ran an action" | "shared" | "stopped sharing" | "held" | "released")
  | (`exported the ${"bin" | "activity"}` | "asked for approval");

/** These may concern the whole installation, or another tenant than the one that an admin has switched to. */
export type AdministrativeAction =
  | ("protected" | "unprotected" | "changed settings" | "approved" | "declined" | "shortened the journal")
  | ("changed the settings of" | "changed access to" | "changed access" | "accepted proposals")
  | `switched ${"read-only mode" | "the nightly purge"} ${"on" | "off"}`
  | ("signed in" | "signed out" | "revoked a sign-in" | "set a password" | "changed their profile")
  | ("set up a second factor" | `removed ${"their" | "a user's"} second factor`)
  | ("used a recovery code" | "renewed their recovery codes")
  | (`${"added" | "changed" | "deactivated" | "reactivated"} a user` | "made a reset link")
  | (`${"made" | "revoked"} a token` | `${"added" | "removed"} a team` | `${"added" | "changed" | "removed"} a tenant`)
  | (`${"added" | "removed" | "switched on" | "switched off"} a webhook endpoint` | "sent webhooks again")
  | "cancelled a run";

/** The columns from which an event's keys and titles were taken. */
export type Naming = Record<"key" | "title", [name: string, attnum: number][]>;

/** Who did what and when. It holds no row values and no foreign keys, so it outlives records and users. */
export const events = salvage.table(
  "events",
  {
    id: serialId("id").primaryKey(),
    at: instant("at").notNull().defaultNow(),
    action: text("action").$type<EventAction>().notNull(),
    actorId: uuid("actor_id"),
    actor: text("actor").notNull(),
    tenantId: uuid("tenant_id"),
    requestId: text("request_id").notNull(),
    ipAddress: text("ip_address"),
    userAgent: text("user_agent"),
    reason: text("reason"),
    tableId: integer("table_id"),
    batchId: bigId("batch_id"),
    details: jsonb("details").$type<Record<string, unknown>>().notNull().default({}),
    /** Of the table in `tableId`. Release 0.1.0 did not store it. */
    naming: jsonb("naming").$type<Naming>(),
    /** For a new record, an edit or an import: the batch that holds its values. The API's `batch` is `batchId` alone. */
    valuesBatchId: bigId("values_batch_id"),
  },
  (t) => [
    index("events_newest").on(t.at, t.id),
    index("events_by_actor").on(t.actorId, t.id),
    index("events_by_tenant").on(t.tenantId, t.id),
    index("events_by_table").on(t.tableId, t.id),
  ],
);

/** The records of an event, as sorted runs of keys: a bulk action writes one row for a thousand records. */
export const eventKeys = salvage.table(
  "event_keys",
  {
    eventId: bigId("event_id").notNull(),
    tableId: integer("table_id").notNull(),
    firstKey: keyText("first_key").notNull(),
    lastKey: keyText("last_key").notNull(),
    keys: text("keys").array().notNull(),
  },
  (t) => [
    index("event_keys_event").on(t.eventId),
    index("event_keys_single")
      .on(t.tableId, t.firstKey)
      .where(sql`first_key = last_key`),
    index("event_keys_runs")
      .on(t.tableId, t.firstKey)
      .where(sql`first_key <> last_key`),
  ],
);

/** The titles of an event's first few records. Apart from the event, because a purge erases them. */
export const eventValues = salvage.table(
  "event_values",
  {
    eventId: bigId("event_id").notNull(),
    tableId: integer("table_id").notNull(),
    key: keyText("key").notNull(),
    label: text("label"),
  },
  (t) => [index("event_values_event").on(t.eventId), index("event_values_record").on(t.tableId, t.key)],
);
