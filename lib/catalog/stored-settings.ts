import type { StoredSettings } from "@/db/schema";
import { defined, type RelationConfig, type ResourceSettings, type Rule } from "@/lib/config/resource-settings";
import { configName } from "./relations";
import { placeColumns, storedColumns, type Shape } from "./shapes";
import type { Registered, Resource } from "./types";

// What an admin sets in the dashboard is stored with the columns that its tables had then, so that it follows a rename.
// Nobody edits it together with a migration, as they would the file.

/** By table id, in today's names. A table that a migration swapped out still holds the same secrets, and keeps its masks. */
export function storedSettingsOf(resources: Resource[], registry: Registered[]): Map<number, ResourceSettings> {
  const byId = new Map(resources.map((resource) => [resource.id, resource]));
  const found = new Map<number, ResourceSettings>();
  const add = (id: number | null | undefined, stored: StoredSettings): void => {
    const resource = byId.get(id ?? 0);
    if (resource) found.set(resource.id, inTodaysNames(stored, resource, byId));
  };
  for (const { swap, settings } of registry)
    if (settings)
      add(swap?.retiredId, { ...settings, values: { ...settings.values, relations: {}, label: undefined } });
  for (const { id, settings } of registry) if (settings) add(id, settings);
  return found;
}

export function toStore(resources: Resource[], resource: Resource, values: ResourceSettings): StoredSettings {
  const shapeOf = ({ origin, columns }: Resource): Shape => ({ origin, columns: storedColumns(columns) });
  const names = new Set(Object.keys(values.relations ?? {}).map((name) => partsOf(name).table));
  const children = resources.filter(({ name }) => names.has(name));
  // A bare rule is for a foreign key and lapses with it, while an object declares a relation of its own.
  const relations = Object.entries(values.relations ?? {}).map(([name, given]) => {
    const relation = typeof given === "string" ? { rule: given } : given;
    return [name, hasForeignKey(resource, name) ? relation.rule : relation];
  });
  return {
    values: { ...values, ...(values.relations && { relations: Object.fromEntries(relations) }) },
    own: shapeOf(resource),
    children: children.map((child) => ({ id: child.id, name: child.name, ...shapeOf(child) })),
  };
}

/** Without what is about a column or a referring table that is gone. A missing owner, tenant or discard column stays a mistake. */
export function stillApplying(resources: Resource[], resource: Resource, given: ResourceSettings): ResourceSettings {
  const has = (table: Resource | undefined, names: string[]): boolean =>
    names.every((name) => table?.columns.some((column) => column.name === name));
  const existing = (names: string[] = []): string[] | undefined => {
    const left = names.filter((name) => has(resource, [name]));
    return left.length > 0 ? left : undefined;
  };
  const columns = Object.entries(given.columns ?? {}).filter(([name]) => has(resource, [name]));
  const relations = Object.entries(given.relations ?? {}).filter(([name, relation]) => {
    const { table, columns: linking } = partsOf(name);
    const { where = {}, references = [] } = typeof relation === "string" ? {} : relation;
    const child = resources.find((each) => each.name === table);
    return has(child, [...linking, ...Object.keys(where)]) && has(resource, references);
  });
  const { list, title, discardedBy } = given;
  return defined({
    ...given,
    title: existing([title ?? []].flat()),
    discardedBy: existing([discardedBy ?? []].flat())?.[0],
    list: list && defined({ ...list, columns: existing(list.columns), sort: existing([list.sort ?? []].flat())?.[0] }),
    columns: given.columns && Object.fromEntries(columns),
    relations: given.relations && Object.fromEntries(relations),
  });
}

/** A name for which there is no column today stays as it is, since a migration may be rolled back. */
function inTodaysNames(stored: StoredSettings, resource: Resource, byId: Map<number, Resource>): ResourceSettings {
  const values = stored.values as ResourceSettings;
  const own = renamer(stored.own, resource);
  const { relations } = values;
  const relationsToday = Object.entries(relations ?? {}).flatMap(
    ([name, relation]): [string, Rule | RelationConfig][] => {
      const parts = partsOf(name);
      const was = stored.children.find((each) => each.name === parts.table);
      const child = was && byId.get(was.id);
      if (!was || !child) return typeof relation === "string" ? [] : [[name, relation]];
      const theirs = renamer(was, child);
      const today = `${child.name}.${parts.columns.map(theirs).join(",")}`;
      if (hasForeignKey(resource, today)) return [[today, typeof relation === "string" ? relation : relation.rule]];
      if (typeof relation === "string") return [];
      const { rule, references, where } = relation;
      return [[today, defined({ rule, references: references?.map(own), where: where && rekeyed(where, theirs) })]];
    },
  );
  return defined({ ...renamedColumns(values, own), relations: relations && Object.fromEntries(relationsToday) });
}

/** The same settings with other names for the resource's own columns. Relations stay as they are. */
export function renamedColumns(values: ResourceSettings, own: (name: string) => string): ResourceSettings {
  const { title, list, columns, discardColumn: flag, discardedBy } = values;
  const belonging = (given: ResourceSettings["owner"]): ResourceSettings["owner"] =>
    typeof given === "object" ? { through: own(given.through) } : given && own(given);
  return defined({
    ...values,
    title: Array.isArray(title) ? title.map(own) : title && own(title),
    list: list && defined({ ...list, columns: list.columns?.map(own), sort: list.sort && own(list.sort) }),
    columns: columns && rekeyed(columns, own),
    discardColumn: typeof flag === "object" ? { ...flag, name: own(flag.name) } : flag && own(flag),
    discardedBy: discardedBy && own(discardedBy),
    owner: belonging(values.owner),
    tenant: belonging(values.tenant),
  });
}

function hasForeignKey({ children }: Resource, name: string): boolean {
  return children.some((relation) => relation.foreignKey && configName(relation) === name);
}

/** The tables whose stored settings use names or column numbers that have changed since, with what to store instead. */
export function renewedSettings(resources: Resource[], registry: Registered[]): [Registered, StoredSettings][] {
  const byId = new Map(resources.map((resource) => [resource.id, resource]));
  const hasMoved = (was: Shape & { name?: string }, now: Resource | undefined): boolean =>
    now !== undefined &&
    (was.origin !== now.origin ||
      (was.name ?? now.name) !== now.name ||
      placeColumns(was, now).some((column, at) => column && column.name !== was.columns[at]?.name));
  return registry.flatMap((table): [Registered, StoredSettings][] => {
    const { settings, id } = table;
    const resource = byId.get(id);
    if (!settings || !resource) return [];
    const outdated =
      hasMoved(settings.own, resource) || settings.children.some((child) => hasMoved(child, byId.get(child.id)));
    return outdated ? [[table, toStore(resources, resource, inTodaysNames(settings, resource, byId))]] : [];
  });
}

function renamer(was: Shape, resource: Resource): (name: string) => string {
  const placed = placeColumns(was, resource);
  return (name) => placed[was.columns.findIndex((column) => column.name === name)]?.name ?? name;
}

function rekeyed<Value>(byName: Record<string, Value>, rename: (name: string) => string): Record<string, Value> {
  return Object.fromEntries(Object.entries(byName).map(([name, value]) => [rename(name), value]));
}

/** Of a relation's name, such as "billing.invoices.shop_id,number". */
export function partsOf(name: string): { table: string; columns: string[] } {
  const dot = name.lastIndexOf(".");
  const columns = name.slice(dot + 1).split(",");
  return { table: name.slice(0, Math.max(dot, 0)), columns: columns.map((column) => column.trim()) };
}
