import { index, text, uuid } from "drizzle-orm/pg-core";
import { users } from "./people";
import { instant, salvage } from "./salvage";

export const approvals = salvage.table(
  "approvals",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    /** The confirmation of the one plan that it covers. */
    plan: text("plan").notNull(),
    reason: text("reason"),
    state: text("state", { enum: ["waiting", "approved", "declined", "used"] }).notNull(),
    requestedBy: uuid("requested_by")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    decidedBy: uuid("decided_by").references(() => users.id, { onDelete: "cascade" }),
    requestedAt: instant("requested_at").notNull().defaultNow(),
    expiresAt: instant("expires_at").notNull(),
  },
  (t) => [index("approvals_requester").on(t.requestedBy)],
);
