import { jsonb, text } from "drizzle-orm/pg-core";
import { salvage } from "./salvage";

export const settings = salvage.table("settings", {
  name: text("name").primaryKey(),
  /** Always an object: Drizzle parses a stored JSON string twice. */
  value: jsonb("value").$type<Record<string, unknown>>().notNull(),
});

export const secrets = salvage.table("secrets", {
  name: text("name").primaryKey(),
  value: text("value").notNull(),
});
