import { configName, type Catalog, type Column, type Resource } from "@/lib/catalog";
import { settingsIn } from "@/lib/config/patch";
import { settingsShape, type ResourceSettings, type Rule } from "@/lib/config/resource-settings";
import { readSetting } from "@/lib/config/settings";
import type { Current } from "@/lib/core/current";
import { read } from "@/lib/door/door";
import { anyResource } from "./resources";

export interface ResourceLine extends Pick<Resource, "name" | "label" | "strategy" | "hidden"> {
  internal: boolean;
  closed: boolean;
  /** Where it has settings other than its access. */
  set: ("dashboard" | "file")[];
}

/** All that a resource's settings page shows. Plain data, so it can be sent to a browser. */
export interface SettingsView extends Pick<Resource, "name" | "label" | "readOnlyReason"> {
  closed: string | null;
  /** It has pages to link to. */
  visible: boolean;
  stored: ResourceSettings;
  /** What the file sets, and so locks. */
  file: ResourceSettings;
  /** What holds with nothing stored. */
  usual: {
    label: string;
    title: string[];
    discardColumn: string | null;
    retentionDays: number;
  };
  columns: ColumnFacts[];
  /** The foreign keys that refer to it, each with the rule that it has unless one is set. */
  foreignKeys: { name: string; rule: Rule }[];
  key: string[];
  /** For a new relation: every table, with its columns. */
  tables: { name: string; columns: string[] }[];
  groups: string[];
}

export interface ColumnFacts extends Pick<Column, "name" | "label" | "type" | "kind" | "enumValues" | "nullable"> {
  /** With nothing stored for this resource. */
  masked: boolean;
  generated: boolean;
  /** The resource that it refers to. */
  parent: string | null;
}

export function listResourceSettings(current: Current): Promise<ResourceLine[]> {
  const hasSettings = (settings: object | null): boolean =>
    Object.keys(settings ?? {}).some((key) => key !== "table" && key !== "access");
  return read(current, "resources.read", async ({ catalog }) =>
    catalog.resources.map(({ name, label, strategy, hidden, config, closed, stored, inFile }) => ({
      ...{ name, label, strategy, hidden, internal: config.internal === true, closed: closed !== undefined },
      set: [...(hasSettings(stored) ? ["dashboard" as const] : []), ...(hasSettings(inFile) ? ["file" as const] : [])],
    })),
  );
}

export function readResourceSettings(current: Current, name: string): Promise<SettingsView> {
  return read(current, "resources.read", async ({ catalog, tx }) => {
    const resource = anyResource(catalog, name);
    const bare = withNothingStored(catalog, resource);
    const tables = catalog.resources.filter(({ kind }) => kind !== "view");
    return {
      name: resource.name,
      label: resource.label,
      readOnlyReason: resource.readOnlyReason,
      closed: resource.closed ?? null,
      visible: !resource.hidden,
      stored: resource.stored,
      file: plainPart(resource),
      usual: {
        label: bare.label,
        title: bare.title.map((column) => column.name),
        discardColumn: bare.flag?.column.name ?? null,
        retentionDays: (await readSetting(tx, "retention")).days,
      },
      columns: bare.columns.map((column) => factsOf(resource, column)),
      foreignKeys: bare.children.flatMap((each) =>
        each.foreignKey ? { name: configName(each), rule: each.rule } : [],
      ),
      key: resource.key.map((column) => column.name),
      tables: tables.map((table) => ({ name: table.name, columns: table.columns.map((column) => column.name) })),
      groups: [...new Set(catalog.resources.flatMap(({ config }) => config.group ?? []))],
    };
  });
}

function withNothingStored(catalog: Catalog, resource: Resource): Resource {
  if (settingsIn(resource.stored).length === 0) return resource;
  return catalog.supposing(new Map([[resource.id, {}]])).byId.get(resource.id) ?? resource;
}

function factsOf({ parents }: Resource, column: Column): ColumnFacts {
  const { name, label, type, kind, enumValues, nullable, masked, generated } = column;
  const relation = parents.find(({ columns }) => columns.some((each) => each.name === name));
  return { name, label, type, kind, enumValues, nullable, masked, generated, parent: relation?.parent.name ?? null };
}

/** Without the file's functions and Drizzle tables. */
function plainPart({ inFile }: Resource): ResourceSettings {
  return Object.fromEntries(Object.entries(inFile ?? {}).filter(([key]) => key in settingsShape));
}
