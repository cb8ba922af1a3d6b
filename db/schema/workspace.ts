import { index, integer, jsonb, text, unique, uuid } from "drizzle-orm/pg-core";
import { users } from "./people";
import { instant, salvage } from "./salvage";

const owned = {
  id: uuid("id").primaryKey().defaultRandom(),
  userId: uuid("user_id")
    .notNull()
    .references(() => users.id, { onDelete: "cascade" }),
};

/** A list's search, filters, order and columns, under a name. */
export const savedViews = salvage.table(
  "saved_views",
  { ...owned, tableId: integer("table_id").notNull(), name: text("name").notNull(), query: text("query").notNull() },
  (t) => [unique("saved_views_name").on(t.userId, t.tableId, t.name)],
);

/** Work that outlasted its request. The row goes once its user has been told the result. */
export const runs = salvage.table(
  "runs",
  {
    ...owned,
    kind: text("kind", { enum: ["discard", "restore", "purge", "undo"] }).notNull(),
    step: text("step").notNull(),
    result: jsonb("result").$type<Record<string, unknown>>(),
    /** Renewed while the work goes on, so that a process that died can be told from a slow one. */
    aliveAt: instant("alive_at").notNull().defaultNow(),
  },
  (t) => [index("runs_user").on(t.userId)],
);
