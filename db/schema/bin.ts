import { sql } from "drizzle-orm";
import { bigint, bigserial, index, integer, jsonb, serial, text, uuid } from "drizzle-orm/pg-core";
import { instant, keyText, regclass, salvage } from "./salvage";

export interface StoredColumn {
  name: string;
  /** Schema-qualified, without domain or modifier. */
  type: string;
  /** Null once the column is known to be gone. */
  attnum: number | null;
}

/** What Salvage last saw of a table, by which it knows the table again after a change. */
export interface LastSeen {
  origin: string;
  columns: StoredColumn[];
  key: { name: string; kind: string }[];
  title: string[];
  masked: string[];
}

/** Gives each of the owner's tables an id that outlives its name, its oid and the table itself. */
export const tables = salvage.table(
  "tables",
  {
    id: serial("id").primaryKey(),
    relation: regclass("relation"),
    name: text("name").notNull(),
    lastSeen: jsonb("last_seen").$type<LastSeen>().notNull(),
  },
  (t) => [index("tables_relation").on(t.relation)],
);

/** Names the positions in `items.body`. */
export const shapes = salvage.table(
  "shapes",
  {
    id: serial("id").primaryKey(),
    tableId: integer("table_id").notNull(),
    /** The server, database and table in which the column numbers hold. */
    origin: text("origin").notNull(),
    columns: jsonb("columns").$type<StoredColumn[]>().notNull(),
  },
  (t) => [index("shapes_table").on(t.tableId)],
);

export const batches = salvage.table(
  "batches",
  {
    id: bigserial("id", { mode: "bigint" }).primaryKey(),
    actorId: uuid("actor_id"),
    actor: text("actor").notNull(),
    reason: text("reason"),
    /** The rules picked for this one discard, which its purge follows too. */
    rules: jsonb("rules").$type<unknown[]>(),
    createdAt: instant("created_at").notNull().defaultNow(),
  },
  (t) => [index("batches_actor").on(t.actorId, t.id)],
);

/**
 * One row for each row of the owner's that a discard touched. An entry is the item of its discarded record,
 * so that a bulk discard writes one row for each record. There are no foreign keys, for the same reason.
 */
export const items = salvage.table(
  "items",
  {
    id: bigserial("id", { mode: "bigint" }).primaryKey(),
    /** Null on the entry itself. */
    entryId: bigint("entry_id", { mode: "bigint" }),
    /** Null when the owner's app set the flag. */
    batchId: bigint("batch_id", { mode: "bigint" }),
    /** Flagged and left: the discard column's value, to tell our discard from a later one. */
    mark: instant("mark"),
    discardedAt: instant("discarded_at"),
    tableId: integer("table_id").notNull(),
    shapeId: integer("shape_id"),
    state: text("state", { enum: ["flagged", "moved", "left", "cut"] }).notNull(),
    key: keyText("key"),
    /** Moved: the whole row. Flagged and cut: the values that the discard overwrote. */
    body: text("body").array(),
    /** Cut: what the discard wrote instead. */
    cutTo: text("cut_to").array(),
    label: text("label"),
    tenant: text("tenant"),
    hold: jsonb("hold").$type<{ reason: string; actor: string; at: string }>(),
  },
  (t) => [
    index("items_record").on(t.tableId, t.key),
    index("items_members")
      .on(t.entryId)
      .where(sql`entry_id is not null`),
    index("entries_newest")
      .on(t.discardedAt, t.id)
      .where(sql`entry_id is null`),
    index("entries_by_table")
      .on(t.tableId, t.discardedAt, t.id)
      .where(sql`entry_id is null`),
    index("entries_by_batch")
      .on(t.batchId)
      .where(sql`entry_id is null`),
    index("entries_by_tenant")
      .on(t.tenant, t.discardedAt, t.id)
      .where(sql`entry_id is null and tenant is not null`),
  ],
);
