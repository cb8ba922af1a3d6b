import { getTableColumns } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import { getTableConfig, type PgTable } from "drizzle-orm/pg-core";
import { configMistake, suggestion } from "@/lib/config/mistakes";
import type { ResourceConfig } from "@/lib/config/schema";
import { resourceName } from "./build";
import { renamedColumns } from "./stored-settings";
import type { Column, Resource } from "./types";

// Finds the tables and columns that a config names.

/** A resource, with what the file and the dashboard say of it. */
export interface Configured {
  resource: Resource;
  config: Resource["config"];
  /** For messages: where in the file it stands. */
  place: string;
}

export function nameOf({ table }: ResourceConfig): string {
  if (typeof table === "string") return table.replace(/^public\./, "");
  const { schema = "public", name } = getTableConfig(table as PgTable);
  return resourceName(schema, name);
}

export function configuredTable(resources: Resource[], name: string, place: string): Resource {
  const resource = resources.find((each) => each.name === name || `public.${each.name}` === name);
  if (resource) return resource;
  const names = resources.map((each) => each.name);
  throw configMistake(place, `There is no table "${name}".${suggestion(name, names)}`);
}

/** A column by its name in the database or its property in the config's Drizzle table. */
export function configuredColumn(resource: Resource, name: string, place: string): Column {
  const column = resource.columns.find((each) => each.name === name) ?? resource.properties.get(name);
  if (column) return column;
  const names = resource.columns.map((each) => each.name);
  throw configMistake(place, `"${resource.name}" has no column "${name}".${suggestion(name, names)}`);
}

/** Gives the resource that an entry of the file is for, and tells it of that entry. */
export function attachFile(resources: Resource[], config: ResourceConfig, place: string): Resource {
  const { table } = config;
  const resource = configuredTable(resources, nameOf(config), `${place}.table`);
  if (resource.inFile) throw configMistake(`${place}.table`, `"${resource.name}" is configured twice.`);
  for (const [property, { name }] of Object.entries(typeof table === "string" ? {} : getTableColumns(table))) {
    const column = [name, toSnakeCase(name)].flatMap((each) => resource.columns.filter((c) => c.name === each))[0];
    if (column) resource.properties.set(property, column);
  }
  // Under the names that stored settings use, so that the file wins over those.
  const inDatabase = (name: string): string =>
    resource.columns.some((each) => each.name === name) ? name : (resource.properties.get(name)?.name ?? name);
  const relations = Object.entries(config.relations ?? {}).map(([name, each]) => [
    name.replace(/^public\.(?=.*\.)/, "").replace(/\s*,\s*/g, ","),
    each,
  ]);
  resource.inFile = {
    ...renamedColumns(config, inDatabase),
    relations: config.relations && Object.fromEntries(relations),
  };
  return resource;
}
