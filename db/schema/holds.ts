import { bigint, bigserial, index, integer, text } from "drizzle-orm/pg-core";
import { instant, keyText, salvage } from "./salvage";

/**
 * A hold is on a record, and only a person's release deletes it. Items come and go with the owner's flags, so there is
 * no foreign key: `lib/store/holds.ts` says which items a hold covers.
 */
export const holds = salvage.table(
  "holds",
  {
    id: bigserial("id", { mode: "bigint" }).primaryKey(),
    /** The item on which it was placed, which may be gone. */
    itemId: bigint("item_id", { mode: "bigint" }).notNull(),
    tableId: integer("table_id").notNull(),
    /** Null for a row without a key. */
    key: keyText("key"),
    reason: text("reason").notNull(),
    actor: text("actor").notNull(),
    placedAt: instant("placed_at").notNull().defaultNow(),
  },
  (t) => [index("holds_item").on(t.itemId), index("holds_record").on(t.tableId, t.key)],
);
