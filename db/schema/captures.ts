import { boolean, customType, index, integer, smallint, text, uuid } from "drizzle-orm/pg-core";
import { instant, oid, salvage, transactionId } from "./salvage";

const regtype = customType<{ data: string }>({ dataType: () => "regtype" });

/**
 * One delete that a trigger caught, waiting to be sorted into the bin. The triggers use no sequence, because that
 * would change what lastval() tells the owner's app.
 */
export const captures = salvage.table("captures", {
  id: uuid("id").notNull(),
  xid: transactionId("xid").notNull(),
  /** When its transaction began. After a dump and reload, the transaction's id alone may repeat. */
  began: instant("began").notNull(),
  at: instant("at").notNull(),
  tableId: integer("table_id").notNull(),
  /** The table or partition whose columns, as they were then, the next three describe. */
  relation: oid("relation").notNull(),
  names: text("names").array().notNull(),
  attnums: smallint("attnums").array().notNull(),
  types: regtype("types").array().notNull(),
  role: text("role").notNull(),
  application: text("application"),
  address: text("address"),
  actor: text("actor"),
  reason: text("reason"),
  /** Each column's length or precision. This and the next three are null for a delete that release 0.1.0 caught. */
  modifiers: integer("modifiers").array(),
  /** 1 for the app's own statement and its cascades, and more for a statement inside a trigger. */
  depth: smallint("depth"),
  truncated: boolean("truncated"),
  /** When the app sent its statement. Cascades share this with it, and so does all that one function call deletes. */
  sentAt: instant("sent_at"),
});

export const capturedRows = salvage.table(
  "captured_rows",
  {
    xid: transactionId("xid").notNull(),
    captureId: uuid("capture_id").notNull(),
    /** The text of the whole row, such as `(1,Ada)`. */
    before: text("before").notNull(),
    /** Set when the row stayed, and may have lost a link. */
    after: text("after"),
  },
  (t) => [index("captured_rows_transaction").on(t.xid)],
);
