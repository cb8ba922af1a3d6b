// All that it takes to write a statement.
export { sql, SQL } from "drizzle-orm";
export { flatten } from "./flatten";
export * from "./query";
export * from "./sql";
