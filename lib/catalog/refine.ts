import { getTableColumns } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import { getTableConfig, type PgTable } from "drizzle-orm/pg-core";
import { configMistake, suggestion } from "@/lib/config/mistakes";
import type { Config, RelationConfig, ResourceConfig } from "@/lib/config/schema";
import { isRefusal } from "@/lib/core/refusal";
import { link, resourceName } from "./build";
import { close, closeDependents, closedTables, lostName } from "./closing";
import type { Derivations } from "./derivations";
import { guessTitle } from "./guesses";
import { hideAsLastSeen, renamedSecrets } from "./last-seen";
import { maskedByConfig, spreadMasks } from "./spread-masks";
import type { Belonging, ClosedTable, Column, Registered, Resource } from "./types";
import { nounOf, uncapitalised } from "./words";

interface Configured {
  resource: Resource;
  config: ResourceConfig;
  place: string;
}

interface Circumstances {
  registry: Registered[];
  derivations: Derivations;
  /** A mistake now comes from a migration, so it closes its resource where at the start it would be thrown. */
  started: boolean;
  configMissing: boolean;
}

/** Applies the config to freshly built resources, and works out what depends on it. Gives the tables that it closed. */
export function refine(resources: Resource[], config: Config, circumstances: Circumstances): ClosedTable[] {
  const { registry, derivations, started, configMissing } = circumstances;
  const given = config.resources ?? [];
  const names = new Set(given.map(nameOf));
  const missing = new Set([...names].filter((name) => !resources.some((resource) => resource.name === name)));
  const configured = given.flatMap((own, index) =>
    started && missing.has(nameOf(own)) ? [] : attach(resources, own, `resources[${index}]`),
  );
  for (const [index, { resource, place }] of configured.entries()) {
    if (configured.findIndex((other) => other.resource === resource) < index) {
      throw configMistake(`${place}.table`, `"${resource.name}" is configured twice.`);
    }
  }
  const registered = new Map(registry.map((table) => [table.id, table]));
  for (const resource of resources) {
    const table = registered.get(resource.id);
    if (!table) continue;
    const lost = names.has(resource.name) ? undefined : lostName(table, registry, names);
    if (lost)
      resource.closed = `It was called "${lost}", which the config names. The config must name it by its new name.`;
    if (configMissing) hideAsLastSeen(resource, table.lastSeen);
  }

  const apply = (step: (each: Configured) => void): void => {
    for (const each of configured.filter(({ resource }) => !resource.closed)) {
      try {
        step(each);
      } catch (error) {
        if (!started || !isRefusal(error)) throw error;
        each.resource.closed = error.message;
      }
    }
  };
  apply(refineColumns);
  apply(refineWorkflow);
  apply(({ resource, config: own, place }) => {
    for (const [name, relation] of Object.entries(own.relations ?? {})) {
      const given = typeof relation === "string" ? { rule: relation } : relation;
      refineRelation(resources, resource, name, given, `${place}.relations["${name}"]`);
    }
  });
  apply((each) => {
    each.resource.owner = belonging(each, "owner");
    each.resource.tenant = belonging(each, "tenant");
  });
  closeDependents(resources);
  apply(checkChains);

  // Before the masks spread, since a closed table's secret may be a key that others hold.
  for (const resource of resources) {
    const was = registered.get(resource.id)?.lastSeen;
    if (was && resource.closed) hideAsLastSeen(resource, was);
    if (was && resource.config.columns) for (const [column] of renamedSecrets(resource, was)) column.masked = true;
  }
  spreadMasks(resources, derivations);
  const hasTenants = given.some(({ tenant }) => tenant);
  for (const resource of resources) deriveDefaults(resource, hasTenants);
  apply(refineTitle);

  closeDependents(resources);
  for (const resource of resources) if (resource.closed) close(resource, resource.closed);
  return closedTables(resources, registry, missing);
}

/** A column by its name in the database or its property in the config's Drizzle table. */
function configuredColumn(resource: Resource, name: string, place: string): Column {
  const column = resource.columns.find((each) => each.name === name) ?? resource.properties.get(name);
  if (column) return column;
  const names = resource.columns.map((each) => each.name);
  throw configMistake(place, `"${resource.name}" has no column "${name}".${suggestion(name, names)}`);
}

function configuredTable(resources: Resource[], name: string, place: string): Resource {
  const resource = resources.find((each) => each.name === name || `public.${each.name}` === name);
  if (resource) return resource;
  const names = resources.map((each) => each.name);
  throw configMistake(place, `There is no table "${name}".${suggestion(name, names)}`);
}

function nameOf({ table }: ResourceConfig): string {
  if (typeof table === "string") return table.replace(/^public\./, "");
  const { schema = "public", name } = getTableConfig(table as PgTable);
  return resourceName(schema, name);
}

function attach(resources: Resource[], config: ResourceConfig, place: string): Configured {
  const { table } = config;
  const resource = configuredTable(resources, nameOf(config), `${place}.table`);
  for (const [property, { name }] of Object.entries(typeof table === "string" ? {} : getTableColumns(table))) {
    const column = [name, toSnakeCase(name)].flatMap((each) => resource.columns.filter((c) => c.name === each))[0];
    if (column) resource.properties.set(property, column);
  }
  resource.config = config;
  resource.hidden = config.hidden ?? false;
  if (config.label) {
    resource.label = config.label;
    resource.noun = nounOf(uncapitalised(config.label));
  }
  return { resource, config, place };
}

function refineColumns({ resource, config, place }: Configured): void {
  for (const [name, settings] of Object.entries(config.columns ?? {})) {
    const column = configuredColumn(resource, name, `${place}.columns`);
    column.label = settings?.label ?? column.label;
    column.hidden = settings?.hidden ?? column.hidden;
    column.money = settings?.money ?? false;
    column.masked = settings?.masked ?? column.masked;
    column.counter = settings?.counter ?? false;
    column.ignoreChanges = settings?.ignoreChanges ?? false;
    if (column.counter && column.kind !== "integer" && column.kind !== "decimal")
      throw configMistake(
        `${place}.columns.${name}.counter`,
        `A counter is a number, and "${name}" is ${column.type}.`,
      );
    if ((column.counter || column.ignoreChanges) && resource.key.includes(column))
      throw configMistake(`${place}.columns.${name}`, `"${name}" is the key, by which the journal knows a record.`);
  }
  if (config.discardColumn === false) resource.discardColumn = null;
  else if (config.discardColumn) {
    const column = configuredColumn(resource, config.discardColumn, `${place}.discardColumn`);
    if (column.generated || !(column.kind === "boolean" || (column.kind.startsWith("timestamp") && column.nullable))) {
      throw configMistake(`${place}.discardColumn`, `"${column.name}" must be a nullable timestamp or a boolean.`);
    }
    resource.discardColumn = column;
  }
  if (config.discardedBy) {
    resource.discardedBy = configuredColumn(resource, config.discardedBy, `${place}.discardedBy`);
    if (!resource.discardColumn) {
      throw configMistake(`${place}.discardedBy`, `"${resource.name}" has no discard column, so its rows are moved.`);
    }
  }
}

function refineWorkflow({ resource, config: { workflow }, place }: Configured): void {
  if (!workflow) return;
  resource.stateColumn = configuredColumn(resource, workflow.column, `${place}.workflow.column`);
  const known = resource.stateColumn.enumValues;
  const states = [workflow.initial, ...workflow.transitions.flatMap(({ from, to }) => [from, to].flat())];
  const unknown = known && states.find((state) => typeof state === "string" && !known.includes(state));
  if (unknown) throw configMistake(`${place}.workflow`, `There is no state "${unknown}".${suggestion(unknown, known)}`);
}

function refineRelation(all: Resource[], parent: Resource, name: string, given: RelationConfig, place: string): void {
  const dot = name.lastIndexOf(".");
  if (dot < 1) {
    const known = parent.children.map((relation) => relation.name);
    throw configMistake(place, `Write a relation as "table.column".${suggestion(name, known)}`);
  }
  const child = configuredTable(all, name.slice(0, dot), place);
  const names = name.slice(dot + 1).split(",");
  const columns = names.map((column) => configuredColumn(child, column.trim(), place));
  const existing = parent.children
    .filter((other) => other.child === child && other.columns.length === columns.length)
    .filter((other) => other.columns.every((column) => columns.includes(column)));
  if (existing.length > 0) {
    if (given.where || given.references) throw configMistake(place, "It has a foreign key, so give only its rule.");
    for (const relation of existing) Object.assign(relation, { rule: given.rule, configured: true });
    return;
  }

  const references = given.references?.map((column) => configuredColumn(parent, column, place)) ?? parent.key;
  if (references.length !== columns.length) {
    throw configMistake(place, `It has ${columns.length} columns, and refers to ${references.length}.`);
  }
  if (child.kind === "view") throw configMistake(place, `"${child.name}" is a view, which holds no rows of its own.`);
  const where = Object.entries(given.where ?? {}).map(([column, value]) => ({
    column: configuredColumn(child, column, `${place}.where`),
    value,
  }));
  const { rule } = given;
  link({ child, columns, parent, references, rule, configured: true, foreignKey: null, where, cutColumns: columns });
}

function belonging({ resource, config, place }: Configured, what: "owner" | "tenant"): Belonging | null {
  const given = config[what];
  if (!given) return null;
  if (what === "tenant" && config.shared)
    throw configMistake(`${place}.shared`, "It has a tenant, so it is not shared.");
  if (typeof given === "string") return { column: configuredColumn(resource, given, `${place}.${what}`) };

  const column = configuredColumn(resource, given.through, `${place}.${what}.through`);
  const [through] = resource.parents
    .filter((relation) => relation.columns.includes(column))
    .sort((a, b) => a.columns.length - b.columns.length);
  if (through) return { through };
  const links = resource.parents.flatMap((relation) => relation.columns.map((each) => each.name));
  const problem = `"${column.name}" refers to no other table.${suggestion(column.name, links)}`;
  throw configMistake(`${place}.${what}.through`, problem);
}

function checkChains({ resource, place }: Configured): void {
  for (const what of ["owner", "tenant"] as const) {
    const seen = new Set([resource]);
    for (let step = resource[what]; step && "through" in step; step = step.through.parent[what]) {
      const { parent } = step.through;
      if (!parent[what]) throw configMistake(`${place}.${what}.through`, `"${parent.name}" declares no ${what}.`);
      if (seen.has(parent)) throw configMistake(`${place}.${what}.through`, "It leads round in a circle.");
      seen.add(parent);
    }
  }
}

function deriveDefaults(resource: Resource, hasTenants: boolean): void {
  resource.readOnlyReason = readOnlyReason(resource);
  resource.strategy = resource.readOnlyReason ? "read-only" : resource.discardColumn ? "flag" : "move";
  if (resource.strategy === "read-only") resource.discardColumn = null;
  resource.adminOnly = hasTenants && !resource.tenant && !resource.config.shared;
  resource.title = guessTitle(resource.tableName, resource.columns);
  for (const { columns, references } of resource.parents) {
    const [column] = columns;
    if (column && references.length === 1 && !resource.config.columns?.[column.name]?.label) {
      column.label = column.label.replace(/ ID$/, "");
    }
  }
}

function readOnlyReason(resource: Resource): string | null {
  if (resource.kind === "view") return "It is a view, which has no rows of its own to discard.";
  if (resource.kind === "foreign") return "It is a foreign table, whose rows live on another server.";
  if (!resource.privileges.select) return "Salvage's database role has no SELECT privilege on it.";
  if (resource.key.length === 0) {
    return "It has no primary key and no unique, not-null key, so one row cannot be told from another.";
  }
  return null;
}

function refineTitle({ resource, config, place }: Configured): void {
  if (!config.title) return;
  const title = [config.title].flat().map((name) => configuredColumn(resource, name, `${place}.title`));
  const secret = maskedByConfig(resource, true).find((column) => title.includes(column));
  if (secret) throw configMistake(`${place}.title`, `"${secret.name}" is masked. Unmask it under columns first.`);
  // A mask that the config does not spell out may come with a migration or an upgrade, which must not stop the start.
  const open = title.filter((column) => !column.masked);
  if (open.length > 0) resource.title = open;
}
