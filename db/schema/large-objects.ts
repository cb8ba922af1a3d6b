import { bigint, index, jsonb, primaryKey, text, uuid } from "drizzle-orm/pg-core";
import { bigId, bytea, instant, oid, salvage, transactionId } from "./salvage";

/** What an oid in a deleted row stood for when the row went. The key is no sequence, as with `captures`. */
export const largeObjects = salvage.table(
  "large_objects",
  {
    id: uuid("id").primaryKey(),
    /** `vacuumlo` spares any object that a column of this type names, and so also one that Salvage may not read. */
    object: oid("object").notNull(),
    /** The transaction that deleted the row. */
    xid: transactionId("xid").notNull(),
    began: instant("began").notNull(),
    /** Null if the oid was no large object's. */
    owner: text("owner"),
    /** Null for the default. A null grantee is PUBLIC. */
    grants: jsonb("grants").$type<{ grantee: string | null; privilege: string; grantable: boolean }[]>(),
    comment: text("comment"),
    /** Of the content. Null if none was copied. */
    digest: text("digest"),
  },
  (t) => [index("large_objects_transaction").on(t.xid, t.object)],
);

export const largeObjectChunks = salvage.table(
  "large_object_chunks",
  {
    copyId: uuid("copy_id")
      .notNull()
      .references(() => largeObjects.id, { onDelete: "cascade" }),
    start: bigint("start", { mode: "bigint" }).notNull(),
    data: bytea("data").notNull(),
  },
  (t) => [primaryKey({ columns: [t.copyId, t.start] })],
);

/** The items that need a copy. There is no foreign key to them, since every other table's restores would pay for it. */
export const largeObjectUses = salvage.table(
  "large_object_uses",
  {
    itemId: bigId("item_id").notNull(),
    copyId: uuid("copy_id").notNull(),
  },
  (t) => [primaryKey({ columns: [t.itemId, t.copyId] })],
);
