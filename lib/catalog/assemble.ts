import type { ResourceSettings, SchemaSettings } from "@/lib/config/resource-settings";
import type { Config } from "@/lib/config/schema";
import { buildResources } from "./build";
import type { Structure } from "./introspect";
import { wasSecret } from "./last-seen";
import { keySaltOf } from "./public-keys";
import { refine } from "./refine";
import type { Catalog, ConfigState, Registered } from "./types";

/** All that was read from the database for one catalog. */
interface Reading {
  config: Config;
  configState: ConfigState;
  readAt: string;
  structure: Structure;
  registry: Registered[];
  schemas: Record<string, SchemaSettings>;
  /** From it comes each table's `keySalt`. */
  secret: string;
}

/**
 * Puts a catalog together, with no further question to the database. Unless `started`, a mistake in the config is thrown.
 * It changes the `resources`, so those that are given must be freshly built.
 */
export function assemble(
  reading: Reading,
  stored: Map<number, ResourceSettings>,
  { started = true, resources = buildResources(reading.structure) } = {},
): Catalog {
  const { config, configState, readAt, structure, registry, secret } = reading;
  const ids = new Map(registry.map(({ oid, id }) => [oid, id]));
  for (const resource of resources) {
    resource.id = ids.get(resource.oid) ?? 0;
    resource.keySalt = keySaltOf(secret, resource.id);
  }
  const gone = registry.filter(({ oid }) => oid === null);
  const goneSecrets = gone.filter((table) => table.lastSeen.key.some(({ name, kind }) => wasSecret(table, name, kind)));
  const goneRetentions = gone.flatMap(({ id, settings }) => {
    const days = settings?.values.retentionDays;
    return typeof days === "number" ? [[id, days] as const] : [];
  });
  const schemas = {
    file: new Map(Object.entries(config.schemas ?? {})),
    stored: new Map(Object.entries(reading.schemas)),
  };
  const { derivations, encoding } = structure;
  const configMissing = configState === "missing";
  return {
    closed: refine(resources, config, { registry, derivations, stored, schemas, started, configMissing }),
    configState,
    readAt,
    goneNames: new Set(gone.map(({ name }) => name)),
    goneKeySalts: new Map(goneSecrets.map(({ id }) => [id, keySaltOf(secret, id)])),
    goneRetentions: new Map(goneRetentions),
    encoding,
    schemas,
    resources,
    byName: new Map(resources.map((resource) => [resource.name, resource])),
    byId: new Map(resources.map((resource) => [resource.id, resource])),
    supposing: (settings) => assemble(reading, new Map([...stored, ...settings])),
  };
}
