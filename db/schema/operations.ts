import { bigint, integer, primaryKey, text, unique, uuid } from "drizzle-orm/pg-core";
import { instant, salvage } from "./salvage";

/** The workers that are alive, so that the jobs of one that was killed can be handed on. */
export const workers = salvage.table("workers", {
  id: text("id").primaryKey(),
  seenAt: instant("seen_at").notNull().defaultNow(),
});

export const operationCounts = salvage.table(
  "operation_counts",
  {
    hour: instant("hour").notNull(),
    tableId: integer("table_id").notNull(),
    tenantId: uuid("tenant_id"),
    operation: text("operation").notNull(),
    count: bigint("count", { mode: "number" }).notNull(),
  },
  (t) => [unique("operation_counts_once").on(t.hour, t.tableId, t.tenantId, t.operation).nullsNotDistinct()],
);

/** The first request with an `Idempotency-Key`, and then its answer. */
export const idempotencyKeys = salvage.table(
  "idempotency_keys",
  {
    userId: uuid("user_id").notNull(),
    key: text("key").notNull(),
    fingerprint: text("fingerprint").notNull(),
    requestId: text("request_id").notNull(),
    createdAt: instant("created_at").notNull().defaultNow(),
    /** Renewed while the first request runs. */
    heldUntil: instant("held_until").notNull(),
    status: integer("status"),
    body: text("body"),
  },
  (t) => [primaryKey({ columns: [t.userId, t.key] })],
);
