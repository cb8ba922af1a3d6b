import { configMistake, suggestion } from "@/lib/config/mistakes";
import { layered, type ResourceSettings } from "@/lib/config/resource-settings";
import type { Config } from "@/lib/config/schema";
import { isRefusal } from "@/lib/core/refusal";
import { close, closeDependents, closedTables, lostName } from "./closing";
import { attachFile, nameOf, type Configured } from "./configured";
import type { Derivations } from "./derivations";
import { guessGroups, tellNamesakesApart } from "./groups";
import { guessColumnLabels, setTitles } from "./guesses";
import { hideAsLastSeen, renamedSecrets } from "./last-seen";
import { refineColumns, refineFlag, refineList, refineTitle, refineWorkflow } from "./refine-columns";
import { checkChains, refineBelonging, refineRelations } from "./refine-relations";
import { spreadMasks } from "./spread-masks";
import { stillApplying } from "./stored-settings";
import type { Catalog, ClosedTable, Registered, Resource } from "./types";
import { nounOf, uncapitalised } from "./words";

interface Circumstances {
  registry: Registered[];
  derivations: Derivations;
  /** What was set in the dashboard, by table id. */
  stored: Map<number, ResourceSettings>;
  schemas: Catalog["schemas"];
  /** A mistake now comes from a migration, so it closes its resource where at the start it would be thrown. */
  started: boolean;
  configMissing: boolean;
}

/** Applies the config to freshly built resources, and works out what depends on it. Gives the tables that it closed. */
export function refine(resources: Resource[], config: Config, circumstances: Circumstances): ClosedTable[] {
  const { registry, derivations, stored, schemas, started, configMissing } = circumstances;
  const given = config.resources ?? [];
  const names = new Set(given.map(nameOf));
  const missing = new Set([...names].filter((name) => !resources.some((resource) => resource.name === name)));
  const places = new Map<Resource, string>();
  for (const [index, own] of given.entries()) {
    const place = `resources[${index}]`;
    if (!started || !missing.has(nameOf(own))) places.set(attachFile(resources, own, place), place);
  }
  for (const resource of resources) {
    resource.stored = stored.get(resource.id) ?? {};
    if (stored.has(resource.id) && !places.has(resource)) places.set(resource, "its settings");
  }
  guessGroups(resources);
  const configured = [...places].map(([resource, place]) => configure(resources, resource, place));
  tellNamesakesApart(resources);
  if (!started) checkSchemas(resources, config);

  const registered = new Map(registry.map((table) => [table.id, table]));
  const inUse = new Set(resources.map(({ schema }) => schema));
  for (const resource of resources) {
    const table = registered.get(resource.id);
    const former = table?.lastSeen.schema;
    const wasRenamed =
      former !== undefined && !inUse.has(former) && (schemas.file.has(former) || schemas.stored.has(former));
    resource.formerSchema = wasRenamed ? former : null;
    resource.access = accessTo(resource, schemas);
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
        const byFileAlone = Object.keys(each.resource.stored).length === 0;
        each.resource.closed = byFileAlone ? error.message : String(error.details.problem);
      }
    }
  };
  apply(refineColumns);
  apply(refineFlag);
  apply(refineWorkflow);
  apply((each) => refineRelations(resources, each));
  apply(refineBelonging);
  closeDependents(resources);
  apply(checkChains);

  // Before the masks spread, since a closed table's secret may be a key that others hold.
  for (const resource of resources) {
    const was = registered.get(resource.id)?.lastSeen;
    if (was && resource.closed) hideAsLastSeen(resource, was);
    if (was && resource.inFile?.columns) for (const [column] of renamedSecrets(resource, was)) column.masked = true;
  }
  spreadMasks(resources, derivations);
  const hasTenants = [...given, ...stored.values()].some(({ tenant }) => tenant);
  for (const resource of resources) deriveDefaults(resource, hasTenants);
  apply(refineTitle);
  apply(refineList);

  closeDependents(resources);
  for (const resource of resources) if (resource.closed) close(resource, resource.closed);
  return closedTables(resources, registry, missing);
}

function configure(resources: Resource[], resource: Resource, place: string): Configured {
  const config: Resource["config"] = layered(
    stillApplying(resources, resource, resource.stored),
    resource.inFile ?? {},
  );
  resource.config = config;
  resource.hidden = config.hidden ?? false;
  if (config.group && config.group !== resource.group) {
    resource.group = config.group;
    resource.shortLabel = resource.label;
  }
  if (config.label) {
    resource.label = config.label;
    resource.shortLabel = config.label;
    resource.noun = nounOf(uncapitalised(config.label));
  }
  return { resource, config, place };
}

function checkSchemas(resources: Resource[], config: Config): void {
  const known = [...new Set(resources.map(({ schema }) => schema))];
  const unknown = Object.keys(config.schemas ?? {}).find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw configMistake("schemas", `There is no table in a schema "${unknown}".${suggestion(unknown, known)}`);
}

/** For each role and team: the file's rule before a stored one, and a resource's own before its schema's. */
function accessTo({ schema, formerSchema, stored, inFile }: Resource, schemas: Catalog["schemas"]): Resource["access"] {
  const ofSchema = (source: Catalog["schemas"]["file"]): Resource["access"] => ({
    ...source.get(formerSchema ?? schema)?.access,
    ...source.get(schema)?.access,
  });
  return { ...ofSchema(schemas.stored), ...stored.access, ...ofSchema(schemas.file), ...inFile?.access };
}

function deriveDefaults(resource: Resource, hasTenants: boolean): void {
  resource.readOnlyReason = readOnlyReason(resource);
  resource.strategy = resource.readOnlyReason ? "read-only" : resource.flag ? "flag" : "move";
  if (resource.strategy === "read-only") resource.flag = null;
  resource.adminOnly = resource.config.internal === true || (hasTenants && !resource.tenant && !resource.config.shared);
  setTitles(resource);
  guessColumnLabels(resource);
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
