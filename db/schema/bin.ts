import { sql } from "drizzle-orm";
import { boolean, index, integer, jsonb, serial, text, uniqueIndex } from "drizzle-orm/pg-core";
import { bigId, instant, keyText, regclass, salvage, serialId } from "./salvage";

export interface StoredColumn {
  name: string;
  /** Schema-qualified, without domain or modifier. */
  type: string;
  /** Null once the column is known to be gone. */
  attnum: number | null;
  /** With its length or precision, as a person would write it. Release 0.1.0 did not store it. */
  declared?: string;
  /** For an enum, or an array of one: each label as it was stored, as it is called now, and its oid. */
  labels?: [stored: string, now: string, oid: number][];
  /** Not a column that the discard itself wrote. It is stored in case one of the owner's triggers changed it. */
  watched?: true;
  /** In a shape that a trigger writes under: it stores this column whether or not it changed, to know the row by. */
  key?: true;
  /** How it told that a row is discarded, unless it is a plain timestamp or boolean. */
  flag?: FlagForm;
}

/** With neither `epoch` nor `discarded`, any value means that the row is discarded. Values are PostgreSQL's text. */
export interface FlagForm {
  epoch?: "s" | "ms";
  discarded?: string;
  /** What a restore writes where it does not know the earlier value. */
  kept: string | null;
}

/** What an admin set for a table in the dashboard, with the columns that it and its referring tables had then. */
export interface StoredSettings {
  values: Record<string, unknown>;
  own: { origin: string; columns: StoredColumn[] };
  children: { id: number; name: string; origin: string; columns: StoredColumn[] }[];
}

/** What Salvage last saw of a table, by which it knows the table again after a change. */
export interface LastSeen {
  origin: string;
  columns: StoredColumn[];
  key: { name: string; kind: string }[];
  title: string[];
  masked: string[];
  /** Config hid the whole table. This and what follows were not stored by release 0.1.0. */
  hidden?: boolean;
  /** The schema whose access rules it follows. */
  schema?: string;
  /** The way to a row's tenant, as table ids and column names. Null if it has none, and absent if that is not known. */
  tenant?: string | null;
  /** Every name by which a config has known it. */
  configuredAs?: string[];
  /** Columns that gave a name which the config masks to another column: their name now, and that one. */
  renamedSecrets?: [now: string, configured: string][];
  /** When the catalog that showed this was read. */
  readAt?: string;
}

/** Another table has taken this one's name and place. */
export interface Swap {
  /** The id that the new table had until then, which its triggers may still pass on. */
  successorId: number | null;
  /** The id that the old table has now, if it still exists. */
  retiredId: number | null;
  /** Upkeep has yet to act on it. */
  pending: boolean;
}

/** The present unbroken period in which a table's inserts and updates have been caught. */
export interface Watch {
  since: string;
  /** By the oid of each partition, a text that changes when its triggers do, also if they are only off for a while. */
  seals: Record<string, string>;
}

/** Gives each of the owner's tables an id that outlives its name, its oid and the table itself. */
export const tables = salvage.table(
  "tables",
  {
    id: serial("id").primaryKey(),
    relation: regclass("relation"),
    name: text("name").notNull(),
    lastSeen: jsonb("last_seen").$type<LastSeen>().notNull(),
    /** The owner's app flagged more rows than a page could take in. */
    behind: boolean("behind").notNull().default(false),
    /** What an admin chose for this table. Null follows the choice for all tables. */
    protect: boolean("protect"),
    /** The same for its inserts and updates. */
    protectChanges: boolean("protect_changes"),
    /** It gets no triggers, whatever is chosen for all tables or cascades to it. */
    excepted: boolean("excepted").notNull().default(false),
    watch: jsonb("watch").$type<Watch>(),
    /** The journal no longer has all of its outside changes up to this time. */
    cutAt: instant("cut_at"),
    /** Its name until its last rename, since a swap may take two steps. */
    formerName: text("former_name"),
    renamedAt: instant("renamed_at"),
    swap: jsonb("swap").$type<Swap>(),
    settings: jsonb("settings").$type<StoredSettings>(),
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

/**
 * One row for each row of the owner's that a discard touched. An entry is the item of its discarded record,
 * so that a bulk discard writes one row for each record. There are no foreign keys, for the same reason.
 */
export const items = salvage.table(
  "items",
  {
    id: serialId("id").primaryKey(),
    /** Null on the entry itself. */
    entryId: bigId("entry_id"),
    /** Null when the owner's app set the flag. */
    batchId: bigId("batch_id"),
    /** Flagged and left: the discard column's value, to tell our discard from a later one. */
    mark: instant("mark"),
    discardedAt: instant("discarded_at"),
    tableId: integer("table_id").notNull(),
    shapeId: integer("shape_id"),
    state: text("state", { enum: ["flagged", "moved", "left", "cut"] }).notNull(),
    key: keyText("key"),
    /** Moved: the whole row. Flagged and cut: the values that the discard overwrote. */
    body: text("body").array().$type<(string | null)[]>(),
    /** Cut: what the discard wrote instead. Flagged and moved: what the row came to hold, if triggers changed it. */
    cutTo: text("cut_to").array().$type<(string | null)[]>(),
    label: text("label"),
    tenant: text("tenant"),
    /** On an entry: its related rows by table id, so that a page of the bin counts nothing. */
    related: jsonb("related").$type<Record<string, number>>(),
    /** When its copy was taken, among those of its batch. Null for a copy that release 0.1.0 took. */
    moment: integer("moment"),
    /** It went by TRUNCATE, which runs no row triggers. */
    truncated: boolean("truncated"),
    /** By the clock, which places it among the changes of its record. Null for an item of release 0.1.0. */
    caughtAt: instant("caught_at"),
    /** One of the owner's triggers deleted it. */
    derived: boolean("derived"),
    /** On an entry that was split off another, whose due date it keeps: what that date depends on. */
    retainedAs: jsonb("retained_as").$type<{ tableId: number; tenant: string | null; discardedAt: string }>(),
    /** On a copy: an earlier holder of its key went at this time, and has since returned without all of its children. */
    keyTakenAfter: instant("key_taken_after"),
  },
  (t) => [
    index("items_record").on(t.tableId, t.key),
    uniqueIndex("items_taken_in_once")
      .on(t.tableId, t.key)
      .where(sql`batch_id is null and state = 'flagged'`),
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
