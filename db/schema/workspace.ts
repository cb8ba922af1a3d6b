import { integer, text, unique, uuid } from "drizzle-orm/pg-core";
import { users } from "./people";
import { salvage } from "./salvage";

/** A list's search, filters, order and columns, under a name. */
export const savedViews = salvage.table(
  "saved_views",
  {
    id: uuid("id").primaryKey().defaultRandom(),
    userId: uuid("user_id")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    tableId: integer("table_id").notNull(),
    name: text("name").notNull(),
    query: text("query").notNull(),
  },
  (t) => [unique("saved_views_name").on(t.userId, t.tableId, t.name)],
);
