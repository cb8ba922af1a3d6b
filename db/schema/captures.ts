import { sql } from "drizzle-orm";
import { boolean, customType, index, inet, integer, jsonb, smallint, text, uuid } from "drizzle-orm/pg-core";
import { instant, oid, salvage, transactionId } from "./salvage";

const regtype = customType<{ data: string }>({ dataType: () => "regtype" });

/**
 * One delete that a trigger caught, waiting to be sorted into the bin. The triggers use no sequence, because that
 * would change what lastval() tells the owner's app.
 */
export const captures = salvage.table("captures", {
  /** By which its `captured_rows` name it. Null if it has a `sole_row` in their place. */
  id: uuid("id"),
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
  /** The text of the row, if it took only one. That spares the app's most common DELETE a second INSERT. */
  soleRow: text("sole_row"),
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

/** A column as `salvage.layout_of` gives it. Its type is missing if the transaction's snapshot was older than that. */
export interface LaidOut {
  attnum: number;
  name: string;
  type?: number;
  modifier?: number;
  key: boolean;
}

/** Up to 500 rows that one statement inserted or updated, waiting to be sorted into the journal. */
export const capturedChanges = salvage.table("captured_changes", {
  xid: transactionId("xid")
    .notNull()
    .default(sql`pg_current_xact_id()`),
  began: instant("began").notNull().defaultNow(),
  at: instant("at").notNull(),
  sentAt: instant("sent_at")
    .notNull()
    .default(sql`statement_timestamp()`),
  depth: integer("depth")
    .notNull()
    .default(sql`pg_trigger_depth()`),
  tableId: integer("table_id").notNull(),
  /** Orders the parts of one statement. */
  part: integer("part"),
  /** Null after a migration that the table's function has yet to follow. `layout` and `relation` then say the same. */
  shapeId: integer("shape_id"),
  relation: oid("relation"),
  layout: jsonb("layout").$type<LaidOut[]>(),
  role: text("role")
    .notNull()
    .default(sql`coalesce(nullif(current_setting('role'), 'none'), session_user)`),
  application: text("application").default(sql`current_setting('application_name')`),
  address: inet("address").default(sql`inet_client_addr()`),
  actor: text("actor").default(sql`current_setting('salvage.actor', true)`),
  reason: text("reason").default(sql`current_setting('salvage.reason', true)`),
  /** The text of each row, with its key and the values that changed, such as `(1,,Ada)`. Null for an insert. */
  before: text("before").array(),
  after: text("after").array().notNull(),
});
