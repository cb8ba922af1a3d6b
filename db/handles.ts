import { sql } from "drizzle-orm";
import { handle } from "./query";
import * as schema from "./schema";

// Salvage's own tables, for set-based SQL. Each is named for one of its rows: `from ${item} where ${item.key} = ...`.

export const item = handle(schema.items);
/** An item that is an entry. Conditions on the bin's entries are written over this one. */
export const entry = handle(schema.items, "entry");
export const batch = handle(schema.batches);
export const batchCount = handle(schema.batchCounts);
export const journalHour = handle(schema.journalHours);
/** A change in the journal. */
export const journalled = handle(schema.changes);
export const undoneRun = handle(schema.undone);
export const shape = handle(schema.shapes);
export const hold = handle(schema.holds);
export const grant = handle(schema.grants);
export const knownTable = handle(schema.tables);
export const capture = handle(schema.captures);
export const capturedRow = handle(schema.capturedRows);
export const capturedChange = handle(schema.capturedChanges);
export const event = handle(schema.events);
export const eventKey = handle(schema.eventKeys);
export const eventValue = handle(schema.eventValues);
export const largeObject = handle(schema.largeObjects);
export const largeObjectUse = handle(schema.largeObjectUses);
export const knownTenant = handle(schema.tenants);
export const endpoint = handle(schema.endpoints);
export const delivery = handle(schema.deliveries);

export const itemIds = sql`salvage.items_id_seq`;
export const nextItemId = sql<string>`nextval('${itemIds}')`;
export const nextBatchId = sql<string>`nextval('salvage.batches_id_seq')`;
