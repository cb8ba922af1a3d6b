import { sql } from "drizzle-orm";
import {
  bigint,
  boolean,
  index,
  inet,
  integer,
  jsonb,
  primaryKey,
  smallint,
  text,
  uniqueIndex,
  uuid,
} from "drizzle-orm/pg-core";
import { bigId, instant, keyText, salvage, serialId, transactionId } from "./salvage";

// A busy app makes a batch, a count and a change for each of its transactions. So their columns are ordered to need no
// padding, and every index that such a row can do without is partial. The indexes that grow at their end are packed
// full, which migration 0017 sets.

/** Names its relation twice over, so that it outlasts a rename of the columns or of the constraint. */
export interface PickedRule {
  child: number;
  parent: number;
  columns: string[];
  constraint: string | null;
  rule: "cascade" | "keep" | "block";
}

/** Where a transaction outside Salvage came from. */
export interface Capture {
  role: string;
  application: string | null;
  address: string | null;
  reportedByApp: boolean;
}

export const batchActions = ["create", "edit", "action", "import", "discard", "restore", "undo"] as const;
export type BatchAction = (typeof batchActions)[number];

export const batches = salvage.table(
  "batches",
  {
    id: serialId("id").primaryKey(),
    actorId: uuid("actor_id"),
    actor: text("actor").notNull(),
    /** The tenant in which the actor worked. */
    tenantId: uuid("tenant_id"),
    reason: text("reason"),
    /** The rules picked for this one discard, which its purge follows too. */
    rules: jsonb("rules").$type<PickedRule[]>(),
    /** How many rows an outside batch deleted, and how many it updated. */
    capturedRows: integer("captured_rows"),
    capturedUpdates: integer("captured_updates"),
    createdAt: instant("created_at").notNull().defaultNow(),
    /** What was done in Salvage. Null for a transaction outside it, which has the next four instead. */
    action: text("action", { enum: batchActions }),
    /** Null where the app named no actor, since the role then stands in `actor`. Read it through `originOfBatch`. */
    role: text("role"),
    application: text("application"),
    address: inet("address"),
    /** True or null. */
    reportedByApp: boolean("reported_by_app"),
    /** Salvage's own transaction, by which what the owner's triggers wrote in it finds this batch. */
    xid: transactionId("xid"),
    began: instant("began"),
    /** The journal lacks some of its values, so it cannot be undone. */
    incomplete: boolean("incomplete"),
  },
  (t) => [
    index("batches_newest").on(t.createdAt),
    index("batches_by_actor")
      .on(t.actorId, t.createdAt, t.id)
      .where(sql`actor_id is not null`),
    // Without the time, equal entries are merged, and a batch takes seven bytes of it.
    index("batches_by_origin").on(t.actor, t.application),
    index("batches_large")
      .on(t.createdAt)
      .where(sql`captured_rows >= 100`),
    index("batches_large_updates")
      .on(t.createdAt)
      .where(sql`captured_updates >= 100`),
    index("batches_by_transaction")
      .on(t.xid)
      .where(sql`xid is not null`),
  ],
);

/** What a batch did to the rows of one table and tenant, so that a list of batches counts nothing. */
export const batchCounts = salvage.table(
  "batch_counts",
  {
    batchId: bigId("batch_id").notNull(),
    /** The batch's own time. */
    at: instant("at").notNull(),
    /** What the journal holds for these rows, with a share of its indexes. */
    bytes: bigint("bytes", { mode: "number" }).notNull(),
    tableId: integer("table_id").notNull(),
    inserted: integer("inserted").notNull(),
    updated: integer("updated").notNull(),
    deleted: integer("deleted").notNull(),
    tenant: text("tenant"),
    /** How many of the deleted rows are gone for good. */
    purged: integer("purged"),
  },
  (t) => [
    // A null would make each entry of the index eight bytes longer.
    uniqueIndex("batch_counts_once").on(t.batchId, t.tableId, sql`coalesce('=' || tenant, '')`),
    index("batch_counts_by_table").on(t.tableId, t.at),
    index("batch_counts_by_tenant")
      .on(t.tenant, t.at)
      .where(sql`tenant is not null`),
  ],
);

/**
 * Those counts added up by the hour, for the chart and for the journal's size. Writers only append, so that none waits
 * for another, and a dropped batch is taken off by a negative row. Upkeep merges the rows of each hour.
 */
export const journalHours = salvage.table("journal_hours", {
  hour: instant("hour").notNull(),
  inserted: bigint("inserted", { mode: "number" }).notNull(),
  updated: bigint("updated", { mode: "number" }).notNull(),
  deleted: bigint("deleted", { mode: "number" }).notNull(),
  bytes: bigint("bytes", { mode: "number" }).notNull(),
  tableId: integer("table_id").notNull(),
  outside: boolean("outside").notNull(),
  tenant: text("tenant"),
});

/** A deleted row is no change here: the bin's item stands for it. A `return` is a row that came back from the bin. */
export const changeKinds = ["insert", "update", "return"] as const;
export type ChangeKind = (typeof changeKinds)[number];

/** The journal. */
export const changes = salvage.table(
  "changes",
  {
    id: serialId("id").notNull(),
    batchId: bigId("batch_id").notNull(),
    /** Read from the clock while the row was locked, so it orders one record's changes across transactions. */
    at: instant("at").notNull(),
    tableId: integer("table_id").notNull(),
    shapeId: integer("shape_id"),
    /**
     * Each changed value in its shape's place, and nulls elsewhere. An outside insert has only its key. Read them by their
     * subscripts, since an array with one value may begin at that place, as `[6:6]={Ada}` does.
     */
    before: text("before").array().$type<(string | null)[]>(),
    after: text("after").array().$type<(string | null)[]>(),
    kind: text("kind", { enum: changeKinds }).notNull(),
    /** Null for a row without a key, all of whose values are kept instead. */
    key: keyText("key"),
    /** Set if the change gave the record another key. */
    formerKey: keyText("former_key"),
    tenant: text("tenant"),
    /** One of the owner's triggers wrote it. */
    derived: boolean("derived"),
    /** The places that a user's edit changed, as opposed to its triggers. A masked one may hold the same value twice. */
    written: smallint("written").array(),
    /** A change by Salvage stands for all that triggers did to its row since then. */
    since: instant("since"),
    /** For a return: when the row had gone. */
    wentAt: instant("went_at"),
    /** The batch that had deleted a row which returns, or had flagged it or cut its link with no change to show for it. */
    deletedBy: bigId("deleted_by"),
  },
  (t) => [
    primaryKey({ name: "changes_pkey", columns: [t.batchId, t.id] }),
    index("changes_record").on(t.tableId, t.key, t.at),
    index("changes_rekeyed")
      .on(t.tableId, t.key)
      .where(sql`former_key is not null`),
    index("changes_former_key")
      .on(t.tableId, t.formerKey)
      .where(sql`former_key is not null`),
  ],
);

/** Which of a batch's changes an undo took back. */
export const undone = salvage.table(
  "undone",
  {
    undoId: bigId("undo_id").notNull(),
    batchId: bigId("batch_id").notNull(),
    /** A run of changes. Null where the undo only restored entries of the batch. */
    firstId: bigId("first_id"),
    lastId: bigId("last_id"),
    /** The columns, if the undo was narrowed to some. */
    shapeId: integer("shape_id"),
    /** It left nothing of the batch. */
    whole: boolean("whole").notNull(),
  },
  (t) => [index("undone_batch").on(t.batchId), index("undone_undo").on(t.undoId)],
);
