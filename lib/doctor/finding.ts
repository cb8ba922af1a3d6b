import { quote } from "@/db";
import type { Resource } from "@/lib/catalog";

export const topics = {
  privileges: "Missing privileges",
  replica: "The replica is not in use",
  access: "Access rules about a team that does not exist",
  flags: "Tables with two ways to mark a deleted row",
  orphans: "Kept rows under a discarded parent",
  indexes: "Missing indexes",
  unique: "Unique indexes that count discarded rows",
  protection: "Deletes that are not caught",
  journal: "The journal's size",
  roles: "Other roles with access to Salvage's schema",
  publication: "Salvage's schema is published",
  "read-only": "Read-only tables",
};

export interface Finding {
  topic: keyof typeof topics;
  table: string;
  problem: string;
  /** The statements that mend it. Salvage never runs them. */
  sql: string | null;
}

/** How many findings of a topic, and rows of a table, a summary shows. */
export const summarised = { findings: 5, rows: 10 };

export function qualified({ schema, tableName }: Resource): string {
  return `${quote(schema)}.${quote(tableName)}`;
}

/** PostgreSQL cannot build a partitioned table's index concurrently. */
export function concurrently(resource: Resource): string {
  return resource.kind === "partitioned" ? "" : " CONCURRENTLY";
}
