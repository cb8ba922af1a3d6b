import type { Table } from "drizzle-orm";
import type { Config, ResourceConfig } from "./schema";

export function defineConfig(config: Config): Config {
  return config;
}

/** Adds types only: with a Drizzle table, column names and guards follow its columns. */
export function resource<T extends Table | string>(config: ResourceConfig<T>): ResourceConfig {
  return config as unknown as ResourceConfig;
}
