import { customType, pgSchema, timestamp, type PgTimestampStringBuilderInitial } from "drizzle-orm/pg-core";

// Left out of index.ts, so that drizzle-kit writes no CREATE SCHEMA: the migration runner makes it.
export const salvage = pgSchema("salvage");

export function instant(name: string): PgTimestampStringBuilderInitial<string> {
  return timestamp(name, { withTimezone: true, mode: "string" });
}

/** A record's key. Compared bytewise, which is fast and the same on every server. */
export const keyText = customType<{ data: string }>({ dataType: () => 'text collate "C"' });

/** Follows its table through a rename, and through a dump and reload. */
export const regclass = customType<{ data: string }>({ dataType: () => "regclass" });

export const transactionId = customType<{ data: string }>({ dataType: () => "xid8" });

export const bytea = customType<{ data: Buffer }>({ dataType: () => "bytea" });

export const oid = customType<{ data: number }>({ dataType: () => "oid" });

/** Ids outgrow a JavaScript number, so they travel as text. */
export const bigId = customType<{ data: string }>({ dataType: () => "bigint" });
export const serialId = customType<{ data: string; default: true }>({ dataType: () => "bigserial" });
