import { randomUUID } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import { isAmong, jsonb, sql } from "@/db";
import { knownTable } from "@/db/handles";
import { tables } from "@/db/schema";
import type { Catalog, Resource } from "@/lib/catalog";
import { configuredColumn, configuredTable } from "@/lib/catalog/configured";
import { canHold } from "@/lib/catalog/encoding";
import { readRegistry, updateRegistry } from "@/lib/catalog/registry";
import { partsOf, storedSettingsOf, toStore } from "@/lib/catalog/stored-settings";
import { patched, settingAt, settingsIn, type AccessPatch, type SettingsPatch } from "@/lib/config/patch";
import { resourceSettings, type ResourceSettings } from "@/lib/config/resource-settings";
import { readSetting, writeSetting } from "@/lib/config/settings";
import { isRefusal, Refusal } from "@/lib/core/refusal";
import { StartAgain, type Change } from "@/lib/door/door";
import { requireConfig } from "@/lib/door/installation";

export interface SettingsEdit {
  resources?: Map<Resource, SettingsPatch>;
  /** By the schema's name. */
  schemas?: Map<string, AccessPatch>;
}

/**
 * Stores settings, for every process from its next request on. Gives the catalog as the resources' settings make it.
 * The caller writes the event.
 */
export async function storeSettings(change: Change, edit: SettingsEdit): Promise<Catalog> {
  const { tx, catalog } = change;
  const { resources = new Map<Resource, SettingsPatch>(), schemas = new Map<string, AccessPatch>() } = edit;
  // Without the file, nobody can tell what it locks.
  requireConfig(change.current.installation);
  await change.run(sql`select pg_advisory_xact_lock(hashtext('salvage.settings'))`);
  await requireUnchanged(change);

  const wanted = [...resources].map(([resource, patch]) => [resource, checked(catalog, resource, patch)] as const);
  const after = catalog.supposing(new Map(wanted.map(([{ id }, settings]) => [id, settings])));
  const broken = after.closed.find(({ id }) => !catalog.closed.some((each) => each.id === id));
  if (broken) throw new Refusal("invalid", `That does not fit "${broken.name}". ${broken.reason}`);

  if (wanted.length > 0) {
    const byId = wanted.map(([resource, settings]) => [resource.id, toStore(catalog.resources, resource, settings)]);
    const ids = wanted.map(([{ id }]) => id);
    const settings = sql`${jsonb(Object.fromEntries(byId))} -> ${tables.id}::text`;
    await updateRegistry(tx, { settings }, isAmong(knownTable.id, ids));
  }
  const bySchema = [...schemas].map(([name, patch]) => [name, schemaSettings(catalog, name, patch)]);
  if (bySchema.length > 0) await writeSetting(tx, "schemas", Object.fromEntries(bySchema));
  await writeSetting(tx, "config", { version: randomUUID() });
  return after;
}

/** The file sets this, so nothing that is stored could take effect. */
export function isLocked({ schemas }: Catalog, { inFile, schema, formerSchema }: Resource, path: string[]): boolean {
  const [key] = path;
  const inSchema = (name: string | null): boolean =>
    key === "access" && settingAt(schemas.file.get(name ?? schema), path) !== undefined;
  const byItsTwin = (key === "tenant" || key === "shared") && (inFile?.tenant ?? inFile?.shared) !== undefined;
  return settingAt(inFile, path) !== undefined || byItsTwin || inSchema(schema) || inSchema(formerSchema);
}

/** Someone else may have saved between the reading of the catalog and the lock. */
async function requireUnchanged({ tx, catalog }: Change): Promise<void> {
  const stored = storedSettingsOf(catalog.resources, await readRegistry(tx));
  const same =
    catalog.resources.every((resource) => isDeepStrictEqual(resource.stored, stored.get(resource.id) ?? {})) &&
    isDeepStrictEqual(Object.fromEntries(catalog.schemas.stored), await readSetting(tx, "schemas"));
  if (!same) throw new StartAgain();
}

function checked(catalog: Catalog, resource: Resource, patch: SettingsPatch): ResourceSettings {
  const given = settingsIn(patch).filter(([, value]) => value !== null);
  const [locked] = given.find(([path]) => isLocked(catalog, resource, path)) ?? [];
  if (locked) throw lockedByFile(`${locked.join(".")} of "${resource.name}"`);
  const settings = wellFormed(catalog, patched(resource.stored, patch));
  try {
    requireNames(catalog, resource, patched({}, patch));
  } catch (error) {
    throw isRefusal(error) ? new Refusal("invalid", String(error.details.problem)) : error;
  }
  return settings;
}

const longestText = 200;

function wellFormed({ encoding }: Catalog, settings: ResourceSettings): ResourceSettings {
  const issue = resourceSettings.safeParse(settings).error?.issues[0];
  if (issue) throw new Refusal("invalid", `${z.core.toDotPath(issue.path)}: ${issue.message}`.replace(/^: /, ""));
  JSON.stringify(settings, (name, value: unknown) => {
    if (typeof value === "string" && value.length > longestText)
      throw new Refusal("invalid", `The text for ${name} may have at most ${longestText} characters.`);
    const texts = typeof value === "string" ? name + value : name;
    if (/[\0\p{Surrogate}]/u.test(texts) || !canHold(encoding, texts))
      throw new Refusal("invalid", "A setting contains a character that this database cannot store.");
    return value;
  });
  return settings;
}

/** The catalog passes over a stored name that is gone, and so would not notice a wrong one. */
function requireNames({ resources }: Catalog, resource: Resource, given: ResourceSettings): void {
  const { title, discardedBy, list, columns = {}, relations = {} } = given;
  const requireColumns = (table: Resource, names: (string | undefined)[]): void => {
    for (const name of names) if (name !== undefined) configuredColumn(table, name, "");
  };
  requireColumns(resource, [title, discardedBy, list?.sort, list?.columns, Object.keys(columns)].flat());
  for (const [name, relation] of Object.entries(relations)) {
    const parts = partsOf(name);
    const { where = {}, references = [] } = typeof relation === "string" ? {} : relation;
    requireColumns(configuredTable(resources, parts.table, ""), [...parts.columns, ...Object.keys(where)]);
    requireColumns(resource, references);
  }
}

function schemaSettings(catalog: Catalog, name: string, access: AccessPatch): ResourceSettings {
  if (!catalog.resources.some(({ schema }) => schema === name))
    throw new Refusal("not-found", `There is no table in a schema "${name.slice(0, 200)}".`);
  const isInFile = ([path, value]: [string[], unknown]): boolean =>
    value !== null && settingAt(catalog.schemas.file.get(name), path) !== undefined;
  const [locked] = settingsIn({ access }).find(isInFile) ?? [];
  if (locked) throw lockedByFile(`${locked.join(".")} of the schema "${name}"`);
  return wellFormed(catalog, patched(catalog.schemas.stored.get(name) ?? {}, { access }));
}

function lockedByFile(what: string): Refusal {
  return new Refusal("conflict", `The config file sets ${what}. Change it there, and restart Salvage.`);
}
